//! The equi-angular cubemap of GoPro's `.360`, into which the camera has already warped its lenses.
//!
//! The first track holds the left, front and right faces. The second holds the bottom, back and top faces, on their
//! sides. The seam between the lenses runs down the middle of each track's outer faces. Each half of such a face
//! comes from one lens and goes on a little past the seam, so those faces are wider than high.

use std::f32::consts::FRAC_PI_2;
use std::io::{Read, Seek};

use eigendrive_core::geo::Vec3;

use crate::capture::remap::Blend;
use crate::capture::{klv, mp4};

/// The MAX's 5.6K mode squeezes its outer faces. This is its track's width over its height, and its overlap in faces.
const SQUEEZED: [f32; 2] = [4096.0 / 1344.0, 32.0 / 1344.0];

pub(super) struct Cubemap {
    /// Of a face, and so of a track.
    height_px: f32,
    /// The width of an outer face.
    outer_px: f32,
    /// How far each half goes past the seam, as a share of a face.
    overlap: f32,
}

impl Cubemap {
    /// `None` unless tracks of this size hold three faces. The overlap is the one that `file` states, or else the one
    /// that fills the track.
    pub fn new(size: [usize; 2], file: &mut (impl Read + Seek)) -> Option<Self> {
        let [width_px, height_px] = size.map(|px| px as f32);
        let aspect = Some(width_px / height_px).filter(|aspect| (3.0..3.3).contains(aspect))?;
        let usual = if (aspect - SQUEEZED[0]).abs() < 1e-3 { SQUEEZED[1] } else { (aspect - 3.0) / 4.0 };
        let overlap = stated_overlap(file).unwrap_or(usual);
        Some(Self { height_px, outer_px: (width_px - height_px) / 2.0, overlap })
    }

    /// The track and its pixel that show a direction, and in an overlap the other lens's too.
    pub fn locate(&self, direction: Vec3) -> Blend<(usize, [f32; 2])> {
        let [x, y, z] = [direction.x, direction.y, direction.z];
        // In either track's own axes, its faces are the left, the front and the right.
        let is_first = x.abs() >= z.abs().max(-y) || y >= z.abs();
        let (track, [right, ahead, up]) = if is_first { (0, [x, y, z]) } else { (1, [z, -y, x]) };
        let along = |side: f32, depth: f32| 0.5 + (side / depth).atan() / FRAC_PI_2;
        if ahead >= right.abs() {
            let place =
                [self.outer_px + self.height_px * along(right, ahead), self.height_px * along(-up, ahead)];
            return ((track, place), None);
        }
        let across = along(-ahead * right.signum(), right.abs());
        let row_px = self.height_px * along(-up, right.abs());
        let start_px = if right < 0.0 { 0.0 } else { self.outer_px + self.height_px };
        let in_half = |half: usize| {
            let stored = (across + 2.0 * self.overlap * half as f32) / (1.0 + 2.0 * self.overlap);
            (track, [start_px + self.outer_px * stored, row_px])
        };
        let own = usize::from(across > 0.5);
        let other_share = 0.5 - 0.5 * (across - 0.5).abs() / self.overlap.max(1e-9);
        (in_half(own), (other_share > 0.0).then(|| (in_half(1 - own), other_share)))
    }
}

/// The camera's settings give the overlap, and the width of an outer face before it is squeezed, in pixels.
fn stated_overlap(file: &mut (impl Read + Seek)) -> Option<f32> {
    let (_, movie) = mp4::movie(file)?;
    let settings = mp4::contents(&movie, &[b"moov", b"udta", b"GPMF"])?;
    let devices = klv::nested(settings, b"DEVC").chain([settings]);
    let mut numbers = klv::integers(devices.flat_map(|device| klv::nested(device, b"PMOD")).next()?);
    let overlap_px = numbers.next()?;
    Some((overlap_px / (numbers.next()? - 2.0 * overlap_px)) as f32)
        .filter(|share| (0.0..0.1).contains(share))
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    #[test]
    fn the_seam_is_read_from_both_halves_at_the_overlap_that_the_file_states() {
        let columns_px = |size, file: Vec<u8>| {
            let (own, other) = Cubemap::new(size, &mut Cursor::new(file)).unwrap().locate(-Vec3::x());
            let (other, share) = other.unwrap();
            assert_eq!(share, 0.5);
            [own.1[0].round(), other.1[0].round()]
        };
        assert_eq!(columns_px([2272, 736], Vec::new()), [368.0, 400.0]);
        assert_eq!(columns_px([4096, 1344], Vec::new()), [657.0, 719.0]);
        let numbers = [50, 1100, 1100].map(u32::to_be_bytes).concat();
        let settings = [&b"DEVC\0\x01\0\x14PMODL\x04\0\x03"[..], &numbers].concat();
        let file =
            [b"GPMF", b"udta", b"moov"].into_iter().fold(settings, |inner, name| mp4::boxed(name, &inner));
        assert_eq!(columns_px([3100, 1000], file), [477.0, 573.0]);
    }
}
