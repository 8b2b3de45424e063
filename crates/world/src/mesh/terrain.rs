//! A tile's four chunks as triangle strips, each with a skirt, at four spacings.

use eigendrive_core::geo::{Geodetic, LocalFrame, Vec2, Vec3d};

use super::style::SurfaceStyle;
use super::{Finish, Layout, Mesh, RESTART};
use crate::Sky;
use crate::tile::{CELLS, CHUNK_CELLS, POSTS, Tile, post_of};

/// A chunk's posts and, around them, its skirt.
const SIDE: usize = CHUNK_CELLS + 3;
const STEPS: [usize; 4] = [1, 2, 4, 8];
/// The ground's grain has this many cells from pole to pole, which makes each 0.6 m, and repeats after so many.
const GRAIN_CELLS: f64 = (1 << 25) as f64;
const GRAIN_PERIOD: f64 = 1024.0;

impl Mesh {
    /// A vertex's colour is half of the light that was painted into the tile's image there.
    pub(crate) fn of_tile(tile: &Tile, sky: &Sky) -> Self {
        let posts = tile.key.posts(&tile.heights.metres());
        let span = GRAIN_CELLS / f64::from(1u32 << tile.key.level);
        let [east, north] =
            [tile.key.x, tile.key.y].map(|index| (f64::from(index) * span % GRAIN_PERIOD) as f32);
        let mut mesh = Self {
            origin: posts[posts.len() / 2].0,
            grain: [east, north, span as f32, span as f32],
            ..Self::default()
        };
        let local_from_ecef = LocalFrame::new(Geodetic::from_ecef(mesh.origin)).ecef_from_local.inverse();
        for chunk in 0..4 {
            let first = mesh.vertices.len();
            for (x, y) in (0..SIDE * SIDE).map(|at| (at % SIDE, at / SIDE)) {
                let [column, row] = [x, y].map(|at| at.clamp(1, SIDE - 2) - 1);
                let (point, up) = posts[post_of(chunk, column, row)];
                let drop_m = if [column + 1, row + 1] == [x, y] { 0.0 } else { tile.skirt_m };
                let uv = [chunk % 2 * CHUNK_CELLS + column, chunk / 2 * CHUNK_CELLS + row]
                    .map(|at| at as f32 / CELLS as f32);
                let position = (point - up * f64::from(drop_m) - mesh.origin).cast();
                let normal = normal_at(&posts, post_of(chunk, column, row));
                // Over a tile that spans a continent, each post has its own way up.
                let painted = sky.terrain_light((local_from_ecef * (normal - up) + Vec3d::z()).cast());
                let style = SurfaceStyle::new(Finish::Terrain, [(127.5 * painted) as u8; 3]);
                mesh.vertices.push(style.vertex(position, normal.cast(), Vec2::from(uv), 1.0));
            }
            let holed = (0..CHUNK_CELLS * CHUNK_CELLS)
                .any(|at| tile.is_hole(chunk, at % CHUNK_CELLS, at / CHUNK_CELLS));
            let steps = STEPS[..if holed { 1 } else { STEPS.len() }].iter().map(|&step| {
                let start = mesh.indices.len() as u32;
                strips(tile, chunk, step, first, &mut mesh.indices);
                mesh.end_cluster();
                (start..mesh.indices.len() as u32, error_m(&posts, chunk, step))
            });
            let layout = Layout::Chunk(steps.collect());
            mesh.layouts.push(layout);
        }
        mesh
    }
}

fn normal_at(posts: &[(Vec3d, Vec3d)], at: usize) -> Vec3d {
    let across = |place: usize, stride: usize| {
        posts[at + stride * usize::from(place < CELLS)].0 - posts[at - stride * usize::from(place > 0)].0
    };
    across(at % POSTS, 1).cross(&across(at / POSTS, POSTS)).try_normalize(1e-6).unwrap_or(posts[at].1)
}

fn strips(tile: &Tile, chunk: usize, step: usize, first: usize, indices: &mut Vec<u32>) {
    let lines: Vec<_> = [0].into_iter().chain((1..SIDE - 1).step_by(step)).chain([SIDE - 1]).collect();
    let cell = |line: usize| line.clamp(1, CHUNK_CELLS) - 1;
    for rows in lines.windows(2) {
        for &x in &lines {
            indices.extend([rows[1], rows[0]].map(|y| (first + y * SIDE + x) as u32));
            if x == SIDE - 1 || tile.is_hole(chunk, cell(x), cell(rows[0])) {
                indices.push(RESTART);
            }
        }
    }
}

/// How far the posts lie from a surface through every `step`th of them.
fn error_m(posts: &[(Vec3d, Vec3d)], chunk: usize, step: usize) -> f32 {
    let side = CHUNK_CELLS + 1;
    let errors = (0..side * side).filter(|_| step > 1).map(|at| {
        let [(x, u), (y, v)] = [at % side, at / side].map(|post| {
            let before = (post / step * step).min(CHUNK_CELLS - step);
            (before, (post - before) as f64 / step as f64)
        });
        let row = |y| posts[post_of(chunk, x, y)].0.lerp(&posts[post_of(chunk, x + step, y)].0, u);
        (row(y).lerp(&row(y + step), v) - posts[post_of(chunk, at % side, at / side)].0).norm_squared()
    });
    errors.fold(0.0, f64::max).sqrt() as f32
}

impl Tile {
    fn is_hole(&self, chunk: usize, x: usize, y: usize) -> bool {
        let cell = (chunk / 2 * CHUNK_CELLS + y) * CELLS + chunk % 2 * CHUNK_CELLS + x;
        self.holes.binary_search(&(cell as u16)).is_ok()
    }

    /// A chunk's surface in ECEF, without its skirt.
    pub(crate) fn chunk_triangles(&self, chunk: usize) -> Vec<[Vec3d; 3]> {
        let posts = self.key.posts(&self.heights.metres());
        let cells = (0..CHUNK_CELLS * CHUNK_CELLS).map(|at| (at % CHUNK_CELLS, at / CHUNK_CELLS));
        let triangles = cells.filter(|&(x, y)| !self.is_hole(chunk, x, y)).flat_map(|(x, y)| {
            let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)]
                .map(|(east, north)| posts[post_of(chunk, x + east, y + north)].0);
            [[a, b, c], [a, c, d]]
        });
        triangles.collect()
    }
}
