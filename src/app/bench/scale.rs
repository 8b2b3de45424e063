//! Whether a world's size matters to its first frame and to memory. Two cities of textured blocks are generated,
//! one of 100 MB and one of the size asked for, and both are deleted afterwards.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::paging::drop_from_cache;
use crate::app::driver_lens;
use crate::app::summary::{Figures, figures, rounded};
use crate::base::{IoContext, Progress, Result};
use crate::geo::{Attitude, Chart, Geodetic, LocalFrame, Pose, Vec2, Vec3, Vec3d};
use crate::import::{build_generated, noise};
use crate::render::{Allowance, Camera, Gpu, Offscreen, Scenery, Summing};
use crate::store::Extent;
use crate::street::Eye;
use crate::world::{Face, Faces, Kind, Object, Scene, Shape, Sink, Texture, World};

const MIDDLE: Geodetic = Geodetic::new(45.0, 10.0, 50.0);
/// A block has one texture of its own, and this many buildings a side.
const BLOCK_M: f32 = 320.0;
const BUILDINGS: usize = 5;
const FLIGHT_FRAMES: usize = 150;

/// Keeps what a texture is stored as, so that it need be encoded only once.
#[derive(Default)]
struct Encoded(Mutex<Vec<Vec<u8>>>);

impl Sink for Encoded {
    fn put(&self, bytes: &[u8]) -> Result<Extent> {
        self.0.lock().iter_mut().for_each(|levels| levels.push(bytes.to_vec()));
        Ok(Extent::default())
    }
}

fn building(id: String, origin: Geodetic, texture: &Texture, random: &mut fastrand::Rng) -> Object {
    let (half_m, height_m, corner) = (
        10.0 + 12.0 * random.f32(),
        12.0 + 30.0 * random.f32(),
        Vec2::new(random.f32(), random.f32()) * 0.75,
    );
    let plan = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y)| Vec2::new(x, y) * half_m);
    let uv = [(0.0, 0.25), (0.25, 0.25), (0.25, 0.0), (0.0, 0.0)].map(|(u, v)| corner + Vec2::new(u, v));
    let face = |corners: [Vec3; 4]| Face {
        corners: corners.to_vec(),
        triangles: vec![0, 1, 2, 0, 2, 3],
        colour: [150; 3],
        texture: Some((0, uv.to_vec())),
    };
    let walls = crate::geo::polygon::sides(&plan)
        .map(|(a, b)| face([a.push(0.0), b.push(0.0), b.push(height_m), a.push(height_m)]));
    let faces = walls.chain([face(plan.map(|point| point.push(height_m)))]).collect();
    Object::new(id, Kind::Building, origin, Shape::Faces(Faces { textures: vec![texture.clone()], faces }))
}

/// Returns the city's width.
fn generate(path: &Path, bytes: f64, progress: &Progress) -> Result<f32> {
    let grain = |x: u32, y: u32, channel: u32| {
        noise(f64::from(x) / 1.5 + 300.0 * f64::from(channel), f64::from(y) / 1.5)
    };
    let image = image::RgbImage::from_fn(1024, 1024, |x, y| {
        [0, 1, 2].map(|c| (90.0 + 120.0 * grain(x, y, c)) as u8).into()
    });
    let (encoded, chart) = (Encoded::default(), Chart::new(MIDDLE));
    let (size, levels) = (Texture::store(image, &encoded)?.size, encoded.0.into_inner().unwrap_or_default());
    let side = (bytes / levels.concat().len() as f64).sqrt().ceil() as usize;
    build_generated(path, progress, |sink, add| {
        progress.begin("Generating", side * side);
        (0..side * side).into_par_iter().try_for_each(|block| {
            let texture =
                Texture { size, levels: levels.iter().map(|level| sink.put(level)).collect::<Result<_>>()? };
            let (corner, mut random) = (
                Vec2::new((block % side) as f32, (block / side) as f32).add_scalar(-((side / 2) as f32)),
                fastrand::Rng::with_seed(block as u64),
            );
            for lot in 0..BUILDINGS * BUILDINGS {
                let within = Vec2::new((lot % BUILDINGS) as f32, (lot / BUILDINGS) as f32).add_scalar(0.5)
                    / BUILDINGS as f32;
                add(building(
                    format!("{block}/{lot}"),
                    chart.geodetic(((corner + within) * BLOCK_M).push(0.0)),
                    &texture,
                    &mut random,
                ))?;
            }
            progress.step()
        })
    })?;
    Ok(side as f32 * BLOCK_M)
}

/// This process's memory that is not a mapped file, where the system tells. A software GPU's is part of it.
fn heap_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = |name| {
        status
            .lines()
            .find_map(|line| line.strip_prefix(name))?
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()
    };
    Some(1024 * (kilobytes("RssAnon:")? + kilobytes("RssShmem:")?))
}

fn camera(north_m: f32, velocity_mps: Vec3d) -> Camera {
    let pose = Pose {
        rotation: Attitude { heading_rad: 0.0, pitch_rad: -0.5, roll_rad: 0.0 }.rotation(),
        ..Pose::default()
    };
    let frame = LocalFrame::new(Chart::new(MIDDLE).geodetic(Vec3::new(0.0, north_m, 150.0)));
    Camera { velocity_mps, ..Camera::still(Eye { pose, ..Eye::default() }, frame, driver_lens(1280, 720)) }
}

fn measure(gpu: &Gpu, offscreen: &mut Offscreen, path: &Path, width_m: f32) -> Result<Value> {
    let open = || {
        World::open(path).map(|world| Scenery::new(gpu, &Scene::World(Arc::new(world)), Allowance::default()))
    };
    let (mut firsts_ms, mut cold) = (Vec::new(), true);
    for _ in 0..6 {
        cold &= drop_from_cache(path)?;
        let started = Instant::now();
        offscreen.draw(&open()?.shot(&camera(0.0, Vec3d::zeros()), true)?)?;
        firsts_ms.push(1e3 * started.elapsed().as_secs_f64());
    }
    // The first of all also compiles the shaders.
    firsts_ms[1..].sort_by(f64::total_cmp);
    let (mut scenery, before, mut most) = (open()?, heap_bytes(), (0, None));
    for frame in 0..FLIGHT_FRAMES {
        let north_m = width_m * (frame as f32 / FLIGHT_FRAMES as f32 - 0.5);
        offscreen.draw(&scenery.shot(&camera(north_m, Vec3d::y() * 100.0), true)?)?;
        most = (most.0.max(scenery.residency().world.unwrap_or_default().bytes), most.1.max(heap_bytes()));
    }
    let world = World::open(path)?;
    Ok(json!({
        "bytes": world.bytes(),
        "buildings": world.buildings(),
        "cold_cache": cold,
        "first_frame_ms": rounded(firsts_ms[3], 1),
        "gpu_bytes": most.0,
        "heap_bytes_before": before,
        "heap_bytes": most.1,
    }))
}

/// The worlds are written in `folder`.
pub fn scale(folder: &Path, gigabytes: f64, progress: &Progress) -> Result<Figures> {
    let (gpu, scratch) = (Gpu::headless()?, tempfile::tempdir_in(folder).writing(folder)?);
    let mut offscreen = Offscreen::new(&gpu, Summing::Nothing);
    let mut run = |name: &str, bytes: f64| {
        let path = scratch.path().join(name);
        measure(&gpu, &mut offscreen, &path, generate(&path, bytes, progress)?)
    };
    let (small, large) = (run("small.world", 1e8)?, run("large.world", 1e9 * gigabytes)?);
    let ratio = large["first_frame_ms"]
        .as_f64()
        .zip(small["first_frame_ms"].as_f64())
        .map(|(large, small)| rounded(large / small, 2));
    Ok(figures(
        json!({ "gpu": gpu.name, "budget_bytes": Allowance::default().budget_bytes, "small": small, "large": large, "first_frame_ratio": ratio }),
    ))
}
