//! A small street with known truth, filmed by ray casting. It bends and climbs, one facade is set back,
//! one leans, the camera changes speed and halts, and a magenta car roof is in view.

use std::f64::consts::{FRAC_PI_2, PI};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use image::{Rgb, RgbImage};
use nalgebra::{Rotation3, Vector2, Vector3};
use rayon::prelude::*;

use crate::program::{eigendrive, json};

pub const FRAMES: usize = 60;
pub const SIZE: [u32; 2] = [640, 320];
pub const CAMERA_HEIGHT_M: f64 = 1.9;
const RADIUS_M: f64 = 200.0;
const GRADE: f64 = 0.04;
const WALL_HEIGHT_M: f64 = 8.0;
pub const SIDE_STREET_M: [f64; 2] = [20.0, 32.0];
const FRAMES_PER_S: f64 = 10.0;

/// The true distance to the left and the right facade.
pub fn walls_m(station_m: f64) -> [f64; 2] {
    [9.0, if station_m < 20.0 { 6.0 } else { 8.0 }]
}

pub fn station_of(frame: usize) -> f64 {
    (0..frame).map(|before| 0.8 * ((before.abs_diff(30) as f64 - 2.0) / 8.0).clamp(0.0, 1.0)).sum()
}

fn plan(station_m: f64, right_m: f64) -> Vector2<f64> {
    let (sin, cos) = (station_m / RADIUS_M).sin_cos();
    Vector2::new(RADIUS_M - (RADIUS_M - right_m) * cos, (RADIUS_M - right_m) * sin)
}

#[derive(Clone, Copy)]
pub struct Camera {
    position: Vector3<f64>,
    heading_rad: f64,
    pitch_rad: f64,
    sees_foreground: bool,
    has_side_street: bool,
    /// The station of a magenta car's near end, and how far its left side is to the right of the path.
    car_m: Option<[f64; 2]>,
}

impl Camera {
    pub fn at(station_m: f64, right_m: f64, height_m: f64, turn_deg: f64) -> Self {
        let place = plan(station_m, right_m);
        let heading_rad = station_m / RADIUS_M + turn_deg.to_radians();
        Self {
            position: place.push(GRADE * place.y + height_m),
            heading_rad,
            pitch_rad: GRADE * heading_rad.cos(),
            sees_foreground: false,
            has_side_street: false,
            car_m: None,
        }
    }

    /// In the same street with a parked car and a pole.
    pub fn with_foreground(self) -> Self {
        Self { sees_foreground: true, ..self }
    }

    /// In the same street with a side street to the right, between the stations of [`SIDE_STREET_M`].
    pub fn with_side_street(self) -> Self {
        Self { has_side_street: true, ..self }
    }

    /// With a magenta car at a station of the path.
    pub fn following(self, station_m: f64) -> Self {
        Self { car_m: Some([station_m, -0.6]), ..self }
    }

    /// With that car in the lane to the left.
    pub fn meeting(self, station_m: f64) -> Self {
        Self { car_m: Some([station_m, -4.0]), ..self }
    }

    pub fn pitched(self, up_deg: f64) -> Self {
        Self { pitch_rad: self.pitch_rad + up_deg.to_radians(), ..self }
    }

    /// `lat,lon,alt_m` with the street's start on the equator.
    pub fn place(&self) -> [f64; 3] {
        [self.position.y / 110_574.276, 10.0 + self.position.x / 111_319.491, self.position.z]
    }

    /// `lat,lon,alt_m,heading_deg,pitch_deg,roll_deg`.
    pub fn row(&self) -> String {
        let [lat, lon, alt] = self.place();
        format!(
            "{lat:.10},{lon:.10},{alt:.4},{:.4},{:.4},0",
            self.heading_rad.to_degrees(),
            self.pitch_rad.to_degrees()
        )
    }

    pub fn photograph(&self, [width, height]: [u32; 2], hfov_deg: f64) -> RgbImage {
        let focal = f64::from(width) / 2.0 / (hfov_deg / 2.0).to_radians().tan();
        self.expose([width, height], |x, y| {
            Some(Vector3::new(x - f64::from(width) / 2.0, focal, f64::from(height) / 2.0 - y))
        })
    }

    pub fn panorama(&self) -> RgbImage {
        self.expose(SIZE, |x, y| {
            let azimuth = 2.0 * PI * x / f64::from(SIZE[0]) - PI;
            let elevation = FRAC_PI_2 - PI * y / f64::from(SIZE[1]);
            let ray = Vector3::new(
                azimuth.sin() * elevation.cos(),
                azimuth.cos() * elevation.cos(),
                elevation.sin(),
            );
            let on_roof = ray * (-0.6 / ray.z);
            (ray.z >= 0.0 || on_roof.x.abs() > 0.7 || !(-0.8..1.1).contains(&on_roof.y)).then_some(ray)
        })
    }

    /// `ray_at` gives a direction in the camera's axes, or `None` where the roof is.
    pub fn expose(
        &self,
        [width, height]: [u32; 2],
        ray_at: impl Fn(f64, f64) -> Option<Vector3<f64>>,
    ) -> RgbImage {
        let rotation = Rotation3::from_euler_angles(self.pitch_rad, 0.0, -self.heading_rad);
        RgbImage::from_fn(width, height, |x, y| {
            let samples = [(0.125, 0.625), (0.375, 0.125), (0.625, 0.875), (0.875, 0.375)].map(|(dx, dy)| {
                let ray = ray_at(f64::from(x) + dx, f64::from(y) + dy);
                ray.map_or(Vector3::new(255.0, 0.0, 255.0), |ray| {
                    let ray = (rotation * ray).normalize();
                    self.car_m
                        .and_then(|place_m| car(place_m, self.position, ray))
                        .or_else(|| self.sees_foreground.then(|| foreground(self.position, ray)).flatten())
                        .unwrap_or_else(|| {
                            shade(
                                self.position,
                                ray,
                                if self.has_side_street { &WITH_SIDE_STREET } else { &FACADES },
                            )
                        })
                })
            });
            Rgb((samples.iter().sum::<Vector3<f64>>() / 4.0).map(|value| value as u8).into())
        })
    }
}

/// A facade's ends in plan, and how far it leans back for each metre of height.
type Facade = ([Vector2<f64>; 2], f64);

static FACADES: LazyLock<Vec<Facade>> = LazyLock::new(|| {
    let left = [-60.0, -20.0, -6.0, 6.0, 18.0, 30.0, 42.0, 60.0, 100.0].map(|station| plan(station, -9.0));
    let right = [(-60, 6), (-20, 6), (-6, 6), (7, 6), (20, 6), (20, 8), (32, 8), (44, 8), (60, 8), (100, 8)];
    let right = right.map(|(station, right)| plan(station.into(), right.into()));
    let leaning = left.windows(2).map(|pair| ([pair[0], pair[1]], 0.2));
    leaning.chain(right.windows(2).map(|pair| ([pair[0], pair[1]], 0.0))).collect()
});

static WITH_SIDE_STREET: LazyLock<Vec<Facade>> = LazyLock::new(|| {
    let mouth = SIDE_STREET_M.map(|station_m| plan(station_m, 8.0));
    let sides = SIDE_STREET_M.map(|station_m| ([plan(station_m, 8.0), plan(station_m, 90.0)], 0.0));
    FACADES.iter().copied().filter(|facade| facade.0 != mouth).chain(sides).collect()
});

/// Smooth random values from 0 to 1, which change over one unit.
fn noise(x: f64, y: f64) -> f64 {
    let at = |dx: f64, dy: f64| {
        let hash = ((x + dx).floor() as i64 * 374_761_393 + (y + dy).floor() as i64 * 668_265_263) as u32;
        f64::from((hash ^ hash >> 13).wrapping_mul(1_274_126_177) >> 16) / 65_536.0
    };
    let [s, t] = [x, y].map(|at| at - at.floor());
    (at(0.0, 0.0) * (1.0 - s) + at(1.0, 0.0) * s) * (1.0 - t)
        + (at(0.0, 1.0) * (1.0 - s) + at(1.0, 1.0) * s) * t
}

/// Two boxes on the left, by their least and greatest corners. Nothing stands before them.
fn foreground(from: Vector3<f64>, ray: Vector3<f64>) -> Option<Vector3<f64>> {
    let boxes = [([-6.0, 14.0, 0.55], [-4.3, 18.0, 2.0]), ([-4.2, 21.0, 0.8], [-3.95, 21.25, 6.0])];
    let point = boxes.into_iter().find_map(|(least, most)| entry(least.into(), most.into(), from, ray))?;
    Some(Vector3::new(30.0, 200.0, 90.0) * (0.5 + 0.5 * noise(2.0 * (point.x + point.y), 2.0 * point.z)))
}

fn car([station_m, right_m]: [f64; 2], from: Vector3<f64>, ray: Vector3<f64>) -> Option<Vector3<f64>> {
    let place = plan(station_m, right_m);
    let least = place.push(GRADE * place.y);
    let own = entry(least, least + Vector3::new(1.7, 4.0, 1.5), from, ray)? - least;
    Some(Vector3::new(240.0, 20.0, 240.0) * (0.4 + 0.6 * noise(5.0 * (own.x + own.y), 5.0 * own.z)))
}

/// Where a ray enters a box.
fn entry(
    least: Vector3<f64>,
    most: Vector3<f64>,
    from: Vector3<f64>,
    ray: Vector3<f64>,
) -> Option<Vector3<f64>> {
    let [a, b] = [least, most].map(|corner| (corner - from).component_div(&ray));
    let entry = a.inf(&b).max();
    let exit = a.sup(&b).min();
    (entry > 0.0 && entry < exit).then(|| from + ray * entry)
}

fn shade(from: Vector3<f64>, ray: Vector3<f64>, facades: &[Facade]) -> Vector3<f64> {
    let mut colour = Vector3::new(150.0 - 80.0 * ray.z, 190.0 - 60.0 * ray.z, 240.0);
    let mut nearest = (from.z - GRADE * from.y) / (GRADE * ray.y - ray.z);
    if nearest > 0.0 {
        let ground = from + ray * nearest;
        let right_m = RADIUS_M - (ground.x - RADIUS_M).hypot(ground.y);
        let painted = (right_m + 1.75).abs() < 0.08 && ground.y.rem_euclid(5.0) < 2.5;
        colour = Vector3::repeat(if painted {
            220.0
        } else {
            45.0 + 60.0 * noise(2.0 * ground.x, 2.0 * ground.y)
        });
    } else {
        nearest = f64::MAX;
    }
    for &([start, end], lean) in facades {
        // Shearing the ray sets a leaning facade upright. It has its nominal distance 4.6 m up.
        let upright = |point: Vector3<f64>, pivot_m: f64| {
            point.xy() + Vector2::x() * lean * (point.z - GRADE * point.y - pivot_m)
        };
        let span = end - start;
        let offset = start - upright(from, 4.6);
        let heading = upright(ray, 0.0);
        let distance = offset.perp(&span) / heading.perp(&span);
        let share = offset.perp(&heading) / heading.perp(&span);
        let point = from + ray * distance;
        let along_m = point.x * 1.3 + point.y;
        let up_m = point.z - GRADE * point.y;
        if distance > 0.0 && distance < nearest && (0.0..=1.0).contains(&share) && up_m < WALL_HEIGHT_M {
            let window = noise((along_m / 0.9).floor(), (up_m / 1.1).floor()) > 0.7;
            let light = if window { 0.25 } else { 0.55 + 0.45 * noise(2.5 * along_m, 2.5 * up_m) };
            (nearest, colour) =
                (distance, Vector3::new(220.0, 130.0 + 70.0 * noise(along_m / 5.0, 0.0), 110.0) * light);
        }
    }
    colour
}

/// The capture, in each form that the product takes, and the street made from it with exact poses.
pub struct Filmed {
    pub frames: PathBuf,
    pub video: PathBuf,
    pub poses: PathBuf,
    pub track: PathBuf,
    pub street: PathBuf,
}

pub static FILMED: LazyLock<Filmed> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("filmed");
    let _ = std::fs::remove_dir_all(&folder);
    let [frames, video, poses, track, street] =
        ["frames", "capture.mp4", "poses.csv", "track.gpx", "test.street"].map(|name| folder.join(name));
    let cameras: Vec<_> =
        (0..FRAMES).map(|frame| Camera::at(station_of(frame), 0.0, CAMERA_HEIGHT_M, 0.0)).collect();
    save_frames(&frames, FRAMES, |frame| cameras[frame].panorama());
    let mut rows = String::from("frame,time_s,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg\n");
    let mut points = String::new();
    for (frame, camera) in cameras.iter().enumerate() {
        let time_s = frame as f64 / FRAMES_PER_S;
        let [lat, lon, alt] = camera.place();
        writeln!(rows, "{frame},{time_s},{}", camera.row()).unwrap();
        if frame % 5 == 0 {
            writeln!(points, r#"<trkpt lat="{lat}" lon="{lon}"><ele>{alt}</ele><time>2026-05-01T03:00:{time_s:04.1}Z</time></trkpt>"#).unwrap();
        }
    }
    std::fs::write(&poses, rows).unwrap();
    std::fs::write(
        &track,
        format!(r#"<gpx version="1.1" creator="test"><trk><trkseg>{points}</trkseg></trk></gpx>"#),
    )
    .unwrap();
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-v", "error", "-framerate", "10", "-i"]).arg(frames.join("%d.png"));
    ffmpeg.args([
        "-pix_fmt",
        "yuv420p",
        "-crf",
        "12",
        "-metadata",
        "creation_time=2026-05-01T03:00:00Z",
        "-movflags",
        "+faststart",
    ]);
    assert!(ffmpeg.arg(&video).status().unwrap().success());
    json(eigendrive().arg("compress").arg(&video).arg("--poses").arg(&poses).arg("-o").arg(&street));
    Filmed { frames, video, poses, track, street }
});

/// The names have no leading zeros, so only natural order gets them right.
pub fn save_frames(folder: &Path, count: usize, frame: impl Fn(usize) -> RgbImage + Sync) {
    std::fs::create_dir_all(folder).unwrap();
    (0..count)
        .into_par_iter()
        .for_each(|number| frame(number).save(folder.join(format!("{number}.png"))).unwrap());
}

pub fn psnr_db(a: &RgbImage, b: &RgbImage) -> f64 {
    assert_eq!(a.dimensions(), b.dimensions());
    let squares: f64 = a.iter().zip(b.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (255.0 * 255.0 * a.len() as f64 / squares).log10()
}

pub fn load(path: impl AsRef<Path>) -> RgbImage {
    image::open(path).unwrap().into_rgb8()
}
