//! The textures that light a world, which all the cameras of a frame share: shadows, street lamps and finishes.

use eigendrive_core::geo::{Geodetic, LocalFrame, Vec3d};
use eigendrive_world::{Draw, Material};
use nalgebra::Matrix3;

use crate::finishes::Finishes;
use crate::lamp_map::LampMap;
use crate::shadow_map::{LightSpace, ShadowMap, ShadowView};
use crate::shadow_pass::ShadowPass;
use crate::{Gpu, Lighting, Quality, Uploader};

/// The maps are measured from the nearest point of a grid this wide, until the eye is a whole step from it.
const ANCHOR_STEP_M: f64 = 4000.0;
/// The map of what is overhead, which comes after the sun's two.
const OVERHEAD: usize = 2;

/// The texels and the side in metres of the sun's far and near maps, and of the map of what is overhead.
fn sizes(quality: Quality) -> &'static [(usize, f64)] {
    match quality {
        Quality::Low => &[(2048, 320.0)],
        Quality::Medium => &[(2048, 480.0), (2048, 100.0), (1024, 240.0)],
        Quality::High => &[(4096, 720.0), (4096, 140.0), (2048, 360.0)],
    }
}

/// Handles on the maps as they are for one frame.
#[derive(Clone)]
pub struct LightMaps {
    pub(crate) shadows: [ShadowView; 3],
    pub(crate) lamps: LampMap,
    pub(crate) finishes: Finishes,
}

impl LightMaps {
    /// With no shadows, lamps or finishes.
    pub(crate) fn blank(gpu: &Gpu) -> Self {
        let shadow = ShadowView::blank(gpu);
        Self {
            shadows: std::array::from_fn(|_| shadow.clone()),
            lamps: LampMap::new(gpu, Vec3d::zeros(), &[]),
            finishes: Finishes::blank(gpu),
        }
    }
}

/// Keeps the maps up to date around the eye.
pub struct LightMapCache {
    maps: LightMaps,
    shadows: Vec<ShadowMap>,
    pass: ShadowPass,
    anchor: Vec3d,
}

impl LightMapCache {
    pub fn new(gpu: &Gpu, quality: Quality) -> Self {
        let maps = LightMaps { finishes: Finishes::new(gpu, quality), ..LightMaps::blank(gpu) };
        Self {
            shadows: sizes(quality)
                .iter()
                .map(|&(texels, side_m)| ShadowMap::new(gpu, texels, side_m))
                .collect(),
            pass: ShadowPass::new(gpu, &maps.finishes),
            maps,
            anchor: Vec3d::zeros(),
        }
    }

    /// How far around the eye the draws for [`Self::update`] should reach.
    pub fn caster_reach_m(&self) -> f64 {
        self.shadows[0].caster_reach_m()
    }

    /// Submits the commands that redraw what is out of date. Unless it `is_thorough`, it may take several frames.
    #[tracing::instrument(name = "shadows", level = "trace", skip_all)]
    pub fn update(
        &mut self,
        gpu: &Gpu,
        eye: Vec3d,
        lighting: &Lighting,
        casters: &[Draw<Uploader>],
        is_thorough: bool,
    ) -> LightMaps {
        if (eye - self.anchor).norm() > ANCHOR_STEP_M {
            self.anchor = (eye / ANCHOR_STEP_M).map(f64::round) * ANCHOR_STEP_M;
        }
        let local_from_ecef = LocalFrame::new(Geodetic::from_ecef(self.anchor)).ecef_from_local.inverse();
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        for (index, shadow) in self.shadows.iter_mut().enumerate() {
            let light = if index == OVERHEAD { Vec3d::z() } else { lighting.sun.cast() };
            let across = Vec3d::z().cross(&light).try_normalize(1e-6).unwrap_or_else(Vec3d::x);
            let from_local = Matrix3::from_columns(&[across, light.cross(&across), light]).transpose();
            let from_ecef = from_local * local_from_ecef.to_rotation_matrix().matrix();
            if index == OVERHEAD || lighting.sunlight.max() > 0.0 {
                let space = LightSpace { origin: self.anchor, from_ecef };
                shadow.update((gpu, &self.pass, &mut encoder), space, eye, casters, is_thorough);
                self.maps.shadows[index] = shadow.view.clone();
            }
        }
        gpu.queue.submit([encoder.finish()]);
        if lighting.is_dark() {
            let lamps = casters.iter().flat_map(|draw| match &draw.material {
                Material::Billboards(lamps) => &lamps[..],
                _ => &[],
            });
            self.maps.lamps.update(gpu, eye, &lamps.copied().collect::<Vec<_>>());
        }
        self.maps.clone()
    }
}
