//! Whether a world's size matters to its first frame and to memory. Two cities of textured blocks are generated,
//! one of 100 MB and one of the size asked for, and both are deleted afterwards.

use std::path::Path;
use std::process::Command;
use std::sync::Mutex;

use eigendrive_core::geo::{Chart, Geodetic, Vec2, Vec3};
use eigendrive_core::store::Extent;
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_import::{build_generated, noise};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_world::{Face, Faces, Kind, Object, Shape, Sink, Texture};
use rayon::prelude::*;
use serde_json::{Value, json};

const MIDDLE: Geodetic = Geodetic::new(45.0, 10.0, 50.0);
/// A block has one texture of its own, and this many buildings a side.
const BLOCK_M: f32 = 320.0;
const BUILDINGS: usize = 5;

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
    let half_m = 10.0 + 12.0 * random.f32();
    let height_m = 12.0 + 30.0 * random.f32();
    let corner = Vec2::new(random.f32(), random.f32()) * 0.75;
    let plan = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y)| Vec2::new(x, y) * half_m);
    let uv = [(0.0, 0.25), (0.25, 0.25), (0.25, 0.0), (0.0, 0.0)].map(|(u, v)| corner + Vec2::new(u, v));
    let face = |corners: [Vec3; 4]| Face {
        corners: corners.to_vec(),
        triangles: vec![0, 1, 2, 0, 2, 3],
        colour: [150; 3],
        texture: Some((0, uv.to_vec())),
    };
    let walls = eigendrive_core::geo::polygon::sides(&plan)
        .map(|(a, b)| face([a.push(0.0), b.push(0.0), b.push(height_m), a.push(height_m)]));
    let faces = walls.chain([face(plan.map(|point| point.push(height_m)))]).collect();
    Object::new(id, Kind::Building, origin, Shape::Faces(Faces { textures: vec![texture.clone()], faces }))
}

fn generate(path: &Path, bytes: f64, progress: &Progress) -> Result<()> {
    let grain = |x: u32, y: u32, channel: u32| {
        noise(f64::from(x) / 1.5 + 300.0 * f64::from(channel), f64::from(y) / 1.5)
    };
    let image = image::RgbImage::from_fn(1024, 1024, |x, y| {
        [0, 1, 2].map(|c| (90.0 + 120.0 * grain(x, y, c)) as u8).into()
    });
    let encoded = Encoded::default();
    let chart = Chart::new(MIDDLE);
    let size = Texture::store(image, &encoded)?.size;
    let levels = encoded.0.into_inner().unwrap_or_default();
    let side = (bytes / levels.concat().len() as f64).sqrt().ceil() as usize;
    build_generated(path, progress, |sink, add| {
        progress.begin("Generating", side * side);
        (0..side * side).into_par_iter().try_for_each(|block| {
            let texture =
                Texture { size, levels: levels.iter().map(|level| sink.put(level)).collect::<Result<_>>()? };
            let corner =
                Vec2::new((block % side) as f32, (block / side) as f32).add_scalar(-((side / 2) as f32));
            let mut random = fastrand::Rng::with_seed(block as u64);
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
    })
    .map(drop)
}

/// In a process of its own, whose heap holds nothing left over from generating.
fn measure(path: &Path) -> Result<Value> {
    let run = |program| Command::new(program).args(["bench", "flight", "--json"]).arg(path).output();
    let output = std::env::current_exe().and_then(run).reading(path)?;
    let failed = |_| {
        Error::file(
            path,
            String::from_utf8_lossy(&output.stderr).trim(),
            "try `eigendrive bench flight` alone",
        )
    };
    serde_json::from_slice(&output.stdout).map_err(failed)
}

/// Compares the first frame and the memory of a large and a small world, which are generated in `folder`.
pub fn scale(folder: &Path, gigabytes: f64, progress: &Progress) -> Result<Figures> {
    let scratch = tempfile::tempdir_in(folder).writing(folder)?;
    let run = |name: &str, bytes: f64| {
        let path = scratch.path().join(name);
        generate(&path, bytes, progress).and_then(|()| measure(&path))
    };
    let small = run("small.world", 1e8)?;
    let large = run("large.world", 1e9 * gigabytes)?;
    let [first, whole] = ["first_frame_ms", "first_whole_frame_ms"].map(|key| {
        large[key].as_f64().zip(small[key].as_f64()).map(|(large, small)| rounded(large / small, 2))
    });
    Ok(figures(
        json!({ "small": small, "large": large, "first_frame_ratio": first, "first_whole_frame_ratio": whole }),
    ))
}
