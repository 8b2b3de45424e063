//! A depth map of what stands around the eye, as a distant light sees it.
//!
//! What casts into it stands still, so it is kept from frame to frame. It is a window of 4×4 tiles onto an endless
//! grid, and wraps round: as the eye moves on, the row of tiles that it leaves behind is redrawn as the row ahead.

use eigendrive_core::geo::Vec3d;
use eigendrive_world::Draw;
use nalgebra::{Matrix3, Vector2};
use wgpu::TextureUsages;

use crate::pipeline::DEPTH_FORMAT;
use crate::shadow_pass::{Casters, ShadowPass, TileView};
use crate::{Gpu, Uploader};

const TILES: i64 = 4;
/// Shadows end this share of the map's side from the eye. A tile enters the window at 3/8, and may wait until then.
const REACH: f64 = 0.35;
/// The depths along the light that the map can hold.
const DEPTH_M: f64 = 16_000.0;

/// Where a light comes from.
#[derive(Clone, Copy, PartialEq)]
pub struct LightSpace {
    /// A point near the eye, in ECEF.
    pub origin: Vec3d,
    /// Its rows are the map's two axes, and the way to the light.
    pub from_ecef: Matrix3<f64>,
}

/// What a shader needs of a shadow map.
#[derive(Clone)]
pub struct ShadowView {
    pub depths: wgpu::TextureView,
    pub space: LightSpace,
    side_m: f64,
}

impl ShadowView {
    /// A map that shades nothing.
    pub fn blank(gpu: &Gpu) -> Self {
        Self::new(gpu, 1, 1.0)
    }

    fn new(gpu: &Gpu, texels: usize, side_m: f64) -> Self {
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
        let depths = gpu.texture([texels; 2], DEPTH_FORMAT, usage).create_view(&Default::default());
        Self { depths, space: LightSpace { origin: Vec3d::zeros(), from_ecef: Matrix3::identity() }, side_m }
    }

    /// The eye's place in the map and its depth there, then the share of the map that a metre is.
    pub fn eye_and_scale(&self, eye: Vec3d) -> [f32; 4] {
        let place = self.space.from_ecef * (eye - self.space.origin);
        let [u, v] = [place.x, place.y].map(|metres| (metres / self.side_m).rem_euclid(1.0));
        [u, v, 0.5 + place.z / DEPTH_M, self.side_m.recip()].map(|part| part as f32)
    }
}

pub struct ShadowMap {
    pub view: ShadowView,
    /// For each tile of the window: which of the grid it shows, and the fingerprint of its casters.
    tiles: [(Option<Vector2<i64>>, u64); (TILES * TILES) as usize],
    /// The tile whose casters were last compared with what it shows.
    checked: usize,
}

impl ShadowMap {
    pub fn new(gpu: &Gpu, texels: usize, side_m: f64) -> Self {
        Self { view: ShadowView::new(gpu, texels, side_m), tiles: Default::default(), checked: 0 }
    }

    /// How far from the eye something may stand and cast a shadow that shows, unless the sun is low.
    pub fn caster_reach_m(&self) -> f64 {
        0.6 * self.view.side_m
    }

    /// Redraws each tile that shows the wrong place and is within reach, and one more that is out of date. With
    /// `is_thorough`, no tile within reach is left out of date.
    pub fn update(
        &mut self,
        (gpu, pass, encoder): (&Gpu, &ShadowPass, &mut wgpu::CommandEncoder),
        space: LightSpace,
        eye: Vec3d,
        draws: &[Draw<Uploader>],
        is_thorough: bool,
    ) {
        if std::mem::replace(&mut self.view.space, space) != space {
            self.tiles.iter_mut().for_each(|tile| tile.0 = None);
        }
        let tile_m = self.view.side_m / TILES as f64;
        let eye_tiles = (space.from_ecef * (eye - space.origin)).xy() / tile_m;
        let first = eye_tiles.map(|tiles| tiles.round() as i64 - TILES / 2);
        let texels = self.view.depths.texture().width() / TILES as u32;
        let mut may_draw_ahead = true;
        self.checked = (self.checked + 1) % self.tiles.len();
        for (slot, (shown, fingerprint)) in self.tiles.iter_mut().enumerate() {
            let corner = Vector2::new(slot as i64 % TILES, slot as i64 / TILES);
            let wanted = first + (corner - first).map(|tiles| tiles.rem_euclid(TILES));
            let middle = wanted.cast::<f64>().add_scalar(0.5);
            let is_in_reach = (middle - eye_tiles).amax() - 0.5 < REACH * TILES as f64;
            let is_due = match *shown == Some(wanted) {
                true => is_thorough && is_in_reach || slot == self.checked,
                false => is_in_reach || std::mem::take(&mut may_draw_ahead),
            };
            if !is_due {
                continue;
            }
            let scales = Vec3d::new(2.0 / tile_m, -2.0 / tile_m, DEPTH_M.recip());
            let view = TileView {
                middle: space.origin + space.from_ecef.tr_mul(&(middle * tile_m).push(0.0)),
                half_side_m: tile_m / 2.0,
                clip_from_ecef: Matrix3::from_diagonal(&scales) * space.from_ecef,
            };
            let casters = Casters::of(draws, &view);
            let has_moved = shown.replace(wanted) != Some(wanted) && *fingerprint != 0;
            if std::mem::replace(fingerprint, casters.fingerprint) != casters.fingerprint || has_moved {
                let square = [corner.x as u32 * texels, corner.y as u32 * texels, texels];
                pass.draw(gpu, encoder, &self.view.depths, square, &casters);
            }
        }
    }
}
