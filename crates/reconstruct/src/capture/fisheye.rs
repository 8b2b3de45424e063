//! The parameters of two fisheye lenses: from a file, or fitted to a picture.
//!
//! Both lenses see the great circle between them. With the right field of view they agree along it, which
//! both finds that field and tells such a picture from a panorama of the same shape.

use std::f32::consts::TAU;
use std::path::Path;

use eigendrive_core::geo::{Fisheye, Vec3};
use eigendrive_core::{Error, Result, text};

use super::Channel;

const USUAL_FOV_DEG: f32 = 190.0;
/// The correlation along the seam that few panoramas reach by chance.
const AGREEING: f32 = 0.6;
const SEAM_SAMPLES: usize = 720;

/// Reads `RADIUS:`, `CENTER: x y` and `FOV:` for the left circle, then for the right. A centre counts from
/// the top left of its own half of the frame, or of the whole.
pub fn read(path: &Path, size: [usize; 2]) -> Result<[Fisheye; 2]> {
    let mut eyes = centred(size, USUAL_FOV_DEG);
    let mut seen = [0; 3];
    let remedy = "write RADIUS: PIXELS, CENTER: X Y and FOV: DEGREES on a line each, for each lens";
    let half_px = size[0] as f32 / 2.0;
    for (line, number) in text::read_at_most(path, text::SHORT_BYTES)?.lines().zip(1..) {
        let line = line.split('#').next().unwrap_or_default().to_ascii_uppercase();
        let mut words = line
            .split(|letter: char| letter.is_whitespace() || ":=,;".contains(letter))
            .filter(|word| !word.is_empty());
        let key = words.next().unwrap_or_default().replace("CENTRE", "CENTER");
        let Some(field) = ["RADIUS", "CENTER", "FOV"].iter().position(|known| key == *known) else {
            continue;
        };
        let values: Vec<f32> = words.map(|word| word.parse().unwrap_or(f32::NAN)).collect();
        // A field that is given once holds for both lenses.
        for (index, eye) in eyes.iter_mut().enumerate().skip(seen[field]) {
            match (field, &values[..]) {
                (0, &[radius_px]) if (0.25 * half_px..=half_px).contains(&radius_px) => {
                    eye.radius_px = radius_px
                }
                (1, &[x, y]) if (1.0..2.0 * half_px).contains(&x) && (1.0..size[1] as f32).contains(&y) => {
                    eye.centre = [x % half_px + index as f32 * half_px, y];
                }
                (2, &[fov_deg]) if (180.0..=250.0).contains(&fov_deg) => eye.fov_deg = fov_deg,
                _ => {
                    let cause = format!(
                        "line {number}: this {key} does not fit two lenses in {}×{}",
                        size[0], size[1]
                    );
                    return Err(Error::file(path, cause, remedy));
                }
            }
        }
        seen[field] += 1;
    }
    if seen == [0; 3] { Err(Error::file(path, "it describes no lens", remedy)) } else { Ok(eyes) }
}

/// Circles that fill their halves of the picture, with the field of view that fits best.
pub fn fit(picture: &Channel) -> [Fisheye; 2] {
    let fitted =
        Some(best_seam(picture)).filter(|(_, agreement)| *agreement > 0.4 * AGREEING).map(|best| best.0);
    centred([picture.width, picture.height], fitted.unwrap_or(USUAL_FOV_DEG))
}

pub fn is_pair(picture: &Channel) -> bool {
    (1.7..2.15).contains(&(picture.width as f32 / picture.height as f32))
        && (has_dark_corners(picture) || !has_pole(picture) && best_seam(picture).1 > AGREEING)
}

/// A panorama's top row is all one direction. That settles it in a street whose two sides look alike.
pub fn has_pole(picture: &Channel) -> bool {
    let top = || picture.row(0).iter().map(|&grey| f32::from(grey));
    let mean = top().sum::<f32>() / picture.width as f32;
    top().map(|grey| (grey - mean).abs()).sum::<f32>() < 4.0 * picture.width as f32
}

/// Circles that fill their halves of a picture of this size.
pub fn centred([width, height]: [usize; 2], fov_deg: f32) -> [Fisheye; 2] {
    let width = width as f32;
    let height = height as f32;
    [0.25, 0.75].map(|share| Fisheye {
        centre: [share * width, height / 2.0],
        radius_px: width / 4.0,
        fov_deg,
    })
}

/// The mean of the 2×2 pixels nearest to a place.
fn grey(picture: &Channel, [x, y]: [f32; 2]) -> f32 {
    picture
        .taps::<2>((x - 0.5) as i32, (y - 0.5) as i32, false)
        .as_flattened()
        .iter()
        .map(|&tap| f32::from(tap))
        .sum::<f32>()
        / 4.0
}

/// All eight are far darker than the middle of the circles' tops, which in a panorama lie in the same row.
fn has_dark_corners(picture: &Channel) -> bool {
    let at = |x: f32, y: f32| grey(picture, [x * picture.width as f32, y * picture.height as f32]);
    let corners = [0.02, 0.48, 0.52, 0.98].into_iter().flat_map(|x| [at(x, 0.06), at(x, 0.94)]);
    corners.fold(0.0, f32::max) + 10.0 < 0.5 * at(0.25, 0.06).min(at(0.75, 0.06))
}

/// The field of view at which the lenses agree best on the detail along their seam, and that correlation.
fn best_seam(picture: &Channel) -> (f32, f32) {
    let agreement = |fov_deg: f32| {
        let eyes = centred([picture.width, picture.height], fov_deg);
        let [front, back] = [0, 1].map(|eye| {
            let at = |sample: usize| {
                let (sin, cos) = (TAU * sample as f32 / SEAM_SAMPLES as f32).sin_cos();
                grey(picture, eyes[eye].project(Fisheye::turned(eye, Vec3::new(sin, 0.0, cos))))
            };
            // Capping the steps keeps the horizon, which any picture has on both sides, from deciding.
            (0..SEAM_SAMPLES)
                .map(|sample| (at(sample + 3) - at(sample)).clamp(-12.0, 12.0))
                .collect::<Vec<_>>()
        });
        let product =
            |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>() / SEAM_SAMPLES as f32;
        product(&front, &back) / ((product(&front, &front) * product(&back, &back)).sqrt() + 2.0)
    };
    let tried =
        (360..=450u16).map(|halves| f32::from(halves) / 2.0).map(|fov_deg| (fov_deg, agreement(fov_deg)));
    tried.fold((USUAL_FOV_DEG, 0.0), |best, other| if other.1 > best.1 { other } else { best })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lens_file_gives_each_circle_its_own_numbers_and_shares_those_given_once() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("lens.txt");
        std::fs::write(
            &file,
            "# front\nIMAGE:\nradius: 98\nCENTER: 101 99\nFOV: 195\n\nRADIUS: 97\nCENTER: 96, 100",
        )
        .unwrap();
        let [front, back] = read(&file, [400, 200]).unwrap();
        assert_eq!(front, Fisheye { centre: [101.0, 99.0], radius_px: 98.0, fov_deg: 195.0 });
        assert_eq!(back, Fisheye { centre: [296.0, 100.0], radius_px: 97.0, fov_deg: 195.0 });
        assert!(read(&file, [4000, 2000]).unwrap_err().to_string().contains("line 3"));
    }
}
