//! The light of the street lamps around the eye, seen from above. One fetch then serves for any number of lamps.

use eigendrive_core::geo::{Geodetic, LocalFrame, Vec3, Vec3d};
use wgpu::util::{DeviceExt, TextureDataOrder};

use crate::Gpu;
use crate::gpu::plain_texture;

const TEXELS: usize = 256;
/// As in `shaders/world/light.wgsl`: the map's side, and the span of heights that it holds.
const SIDE_M: f32 = 384.0;
const HEIGHTS_M: f32 = 128.0;
/// It is painted again when the eye is this far from its middle.
const STRAY_M: f64 = 24.0;
/// A lamp's light is that of a point this far above the road, and ends at the second distance.
const MOUNTING_M: f32 = 8.0;
const POOL_M: f32 = 28.0;

#[derive(Clone)]
pub struct LampMap {
    /// The root of the light, and the height of the lamp that gives most of it.
    pub texels: wgpu::TextureView,
    /// In ECEF.
    pub middle: Vec3d,
    lamps: usize,
}

impl LampMap {
    pub fn new(gpu: &Gpu, middle: Vec3d, lamps: &[Vec3d]) -> Self {
        let (side, texels) = if lamps.is_empty() {
            (1, vec![[0; 2]])
        } else {
            let frame = LocalFrame::new(Geodetic::from_ecef(middle));
            (TEXELS, painted(lamps.iter().map(|&lamp| frame.local(lamp).cast())))
        };
        let descriptor =
            plain_texture([side; 2], wgpu::TextureFormat::Rg8Unorm, wgpu::TextureUsages::TEXTURE_BINDING);
        let texture = gpu.device.create_texture_with_data(
            &gpu.queue,
            &descriptor,
            TextureDataOrder::LayerMajor,
            texels.as_flattened(),
        );
        Self { texels: texture.create_view(&Default::default()), middle, lamps: lamps.len() }
    }

    pub fn update(&mut self, gpu: &Gpu, eye: Vec3d, lamps: &[Vec3d]) {
        if lamps.len() != self.lamps || !lamps.is_empty() && (eye - self.middle).norm() > STRAY_M {
            *self = Self::new(gpu, eye, lamps);
        }
    }
}

/// The outermost texels stay dark, since they stand for all that lies beyond.
fn painted(lamps: impl Iterator<Item = Vec3>) -> Vec<[u8; 2]> {
    let texel_m = SIDE_M / TEXELS as f32;
    // The sum of the light, the most from one lamp, and that lamp's height.
    let mut sums = vec![[0.0f32; 3]; TEXELS * TEXELS];
    for lamp in lamps.filter(|lamp| lamp.z.abs() < HEIGHTS_M / 2.0) {
        let place = (lamp.xy() / texel_m).add_scalar(TEXELS as f32 / 2.0);
        let span = |middle: f32| {
            ((middle - POOL_M / texel_m) as usize).max(1)
                ..((middle + POOL_M / texel_m) as usize).min(TEXELS - 1)
        };
        for (x, y) in span(place.y).flat_map(|y| span(place.x).map(move |x| (x, y))) {
            let away_m2 =
                ((x as f32 + 0.5 - place.x).powi(2) + (y as f32 + 0.5 - place.y).powi(2)) * texel_m * texel_m;
            let cosine = MOUNTING_M / (MOUNTING_M * MOUNTING_M + away_m2).sqrt();
            let light = cosine.powi(3) * (1.0 - away_m2 / (POOL_M * POOL_M)).max(0.0);
            let [sum, most, height_m] = &mut sums[y * TEXELS + x];
            *sum += light;
            if light >= *most {
                *most = light;
                *height_m = lamp.z;
            }
        }
    }
    let bytes = |[sum, _, height_m]: [f32; 3]| {
        [(sum / 1.5).sqrt(), 0.5 + height_m / HEIGHTS_M].map(|share| (255.0 * share) as u8)
    };
    sums.into_iter().map(bytes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lamp_makes_a_pool_of_light_and_the_border_stays_dark() {
        let texels = painted([Vec3::new(30.0, 0.0, 6.0), Vec3::new(-190.0, 0.0, 6.0)].into_iter());
        let row = &texels[TEXELS * TEXELS / 2..][..TEXELS];
        let light = |east_m: f32| row[((0.5 + east_m / SIDE_M) * TEXELS as f32) as usize][0];
        assert!(light(30.0) > 200 && light(45.0) < light(30.0) / 2 && light(-185.0) > 100);
        assert_eq!([light(0.0), row[0][0]], [0, 0]);
    }
}
