//! The chunk-culling paper's table, measured again: a flat grid of 1024×1024 cells of 1 m, seen from the middle
//! of one edge. Chunks are tested with the pager's own test, and drawn as strips by the terrain's own pass.

use std::time::Instant;

use eigendrive_core::geo::{Attitude, Frustum, Geodetic, Lens, LocalFrame, Sphere, Vec3d};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_render::{Buffers, FrameData, Gpu, Offscreen, Summing, Uploader, WorldFrame};
use eigendrive_world::mesh::{Mesh, RESTART, Vertex};
use eigendrive_world::{Draw, Material, PageUploader, Placement};
use serde_json::json;

const CELLS: usize = 1024;
const CHUNKS: [usize; 8] = [1, 2, 4, 8, 16, 32, 64, 128];
const FIELDS_DEG: [f64; 4] = [30.0, 60.0, 90.0, 120.0];
/// The paper's eye is at ground level, from where nothing would be drawn.
const EYE_M: f64 = 2.0;
/// The fastest of so many frames counts.
const FRAMES: usize = 3;

/// Frame time for each field of view and chunk size, and its ratio to that with no culling.
pub fn culling(progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let frame = LocalFrame::new(Geodetic::default());
    let uploader = Uploader::new(&gpu);
    let mut offscreen = Offscreen::new(&gpu, Summing::Nothing);
    let point = |x: f64, y: f64| frame.ecef_from_local * Vec3d::new(x - CELLS as f64 / 2.0, y, 0.0);
    let posts = (0..(CELLS + 1).pow(2)).map(|at| point((at % (CELLS + 1)) as f64, (at / (CELLS + 1)) as f64));
    let vertices = posts.map(|post| Vertex { position: post.cast().into(), ..Vertex::default() }).collect();
    let grid = uploader.mesh(&Mesh { vertices, indices: vec![0], ..Mesh::default() });
    let image = uploader.image(&[image::RgbaImage::from_pixel(2, 2, [90, 130, 70, 255].into())], false);
    let pose = frame.ecef_pose(&frame.pose(Geodetic::new(0.0, 0.0, EYE_M), Attitude::default()));
    // The milliseconds of a frame and of its tests, and the share of the cells that it drew.
    let mut time = |hfov_deg: f64, side: usize, culls: bool| -> Result<[f64; 3]> {
        let lens = Lens::pinhole(1280, 720, hfov_deg);
        let started = Instant::now();
        let frustum = Frustum::new(&pose, &lens);
        let half_m = side as f64 / 2.0;
        let corners = (0..CELLS).step_by(side).flat_map(|y| (0..CELLS).step_by(side).map(move |x| (x, y)));
        let bounds = |x: usize, y: usize| Sphere {
            centre: frame.origin_ecef + point(x as f64 + half_m, y as f64 + half_m),
            radius_m: half_m * 2f64.sqrt(),
        };
        let kept: Vec<_> = corners.filter(|&(x, y)| !culls || frustum.intersects(&bounds(x, y))).collect();
        let tests_ms = 1e3 * started.elapsed().as_secs_f64();
        let mut indices = Vec::new();
        for (left, y) in
            kept.iter().flat_map(|&(left, bottom)| (bottom..bottom + side).map(move |y| (left, y)))
        {
            indices.extend(
                (left..=left + side)
                    .flat_map(|x| [y + 1, y].map(|y| (y * (CELLS + 1) + x) as u32))
                    .chain([RESTART]),
            );
        }
        let mesh = Buffers { indices: uploader.indices(&indices), ..grid.clone() };
        let material = Material::Terrain(image.clone(), [0.0; 4]);
        let draws = vec![Draw {
            clusters: None,
            cell: None,
            mesh,
            placement: Placement::Once(frame.origin_ecef),
            indices: 0..indices.len() as u32,
            material,
            distance_m: 0.0,
        }];
        let world = Some(WorldFrame {
            actors: Vec::new(),
            placed_lights: Default::default(),
            draws,
            pose,
            lighting: Default::default(),
            light_maps: None,
            headlights: None,
            has_sky: true,
            quality: eigendrive_render::Quality::of(&gpu),
            detail_px: 0.0,
        });
        offscreen.draw(&FrameData {
            coarser: 1.0,
            street: None,
            other_streets: Vec::new(),
            world,
            lens,
            rank: 0,
            fog_per_m: 0.0,
            debug_view: Default::default(),
            complete: true,
        })?;
        Ok([
            1e3 * started.elapsed().as_secs_f64(),
            tests_ms,
            (kept.len() * side * side) as f64 / (CELLS * CELLS) as f64,
        ])
    };
    let mut fastest = |hfov_deg, side, culls| {
        let times = (0..FRAMES).map(|_| time(hfov_deg, side, culls)).collect::<Result<Vec<_>>>()?;
        progress
            .step()
            .map(|()| times.into_iter().fold([f64::MAX; 3], |a, b| [0, 1, 2].map(|at| a[at].min(b[at]))))
    };
    progress.begin("Timing chunks", FIELDS_DEG.len() * (CHUNKS.len() + 1));
    let mut rows = Vec::new();
    for hfov_deg in FIELDS_DEG {
        let [all_ms, ..] = fastest(hfov_deg, CELLS, false)?;
        for side in CHUNKS {
            let [frame_ms, tests_ms, share] = fastest(hfov_deg, side, true)?;
            rows.push(json!({
                "hfov_deg": hfov_deg,
                "chunk": side,
                "frame_ms": rounded(frame_ms, 1),
                "tests_ms": rounded(tests_ms, 3),
                "drawn": rounded(share, 3),
                "over_all": rounded(frame_ms / all_ms, 2),
            }));
        }
    }
    Ok(figures(json!({ "gpu": gpu.name, "table": rows })))
}
