//! The camera, light and fog of one frame, as `shaders/world/frame.wgsl` takes them.

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::{Geodetic, LocalFrame, Vec3, Vec3d};
use eigendrive_street::NEAR_M;
use eigendrive_world::mesh::{Cluster, Clusters};
use nalgebra::Matrix3;

use crate::{FrameData, WorldFrame};

/// The terrain sinks by this share of the detail threshold.
const SINKING: f64 = 0.7;
/// The terrain never sinks by more than this.
const DEEPEST_SINKING_M: f32 = 5.0;

/// Between the headlights, in the axes of the car's body.
const HEADLIGHTS_M: Vec3d = Vec3d::new(0.0, 2.0, 0.7);

/// `FrameUniforms` in `shaders/world/frame.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct FrameUniforms {
    right_and_near: [f32; 4],
    up_and_sinking: [f32; 4],
    forward_and_altitude: [f32; 4],
    ecef_from_local: [[f32; 4]; 3],
    sun_and_fog: [f32; 4],
    sunlight_and_darkness: [f32; 4],
    skylight_and_deepest_sinking: [f32; 4],
    groundlight_and_sky_fog: [f32; 4],
    /// The zenith, the horizon, the glow and the haze.
    sky_colours: [[f32; 4]; 4],
    ecef_from_sun: [[f32; 4]; 3],
    shadows: [[f32; 4]; 3],
    eye_in_lamp_map: [f32; 4],
    /// Their place and strength, and their axes: right, forward and up.
    headlights: [[f32; 4]; 4],
}

impl FrameUniforms {
    pub fn of(
        WorldFrame { pose, lighting, light_maps, headlights, detail_px, .. }: &WorldFrame,
        FrameData { lens, fog_per_m, .. }: &FrameData,
    ) -> Self {
        let frame = LocalFrame::new(Geodetic::from_ecef(pose.position));
        let [across, up] = lens.clip_rows().map(|row| pose.rotation * row.cast());
        let with = |axis: Vec3d, last: f64| axis.push(last).cast().into();
        let maps = light_maps.as_ref();
        let ecef_from_sun =
            maps.map_or(Matrix3::identity(), |maps| maps.shadows[0].space.from_ecef.transpose());
        let from_lamp_map = maps.map_or(Vec3d::zeros(), |maps| pose.position - maps.lamps.middle);
        let car = headlights.unwrap_or(*pose);
        Self {
            right_and_near: with(across, NEAR_M.into()),
            up_and_sinking: with(up, SINKING * detail_px / f64::from(lens.px_per_rad())),
            forward_and_altitude: with(pose.forward(), frame.origin.alt_m),
            ecef_from_local: [Vec3d::x(), Vec3d::y(), Vec3d::z()]
                .map(|axis| with(frame.ecef_from_local * axis, 0.0)),
            sun_and_fog: with(frame.ecef_from_local * lighting.sun.cast(), (*fog_per_m).into()),
            sunlight_and_darkness: lighting.sunlight.push(lighting.darkness).into(),
            skylight_and_deepest_sinking: lighting.skylight.push(DEEPEST_SINKING_M).into(),
            groundlight_and_sky_fog: lighting.groundlight.push(lighting.sky_fog).into(),
            sky_colours: [lighting.zenith, lighting.horizon, lighting.glow, lighting.haze_colour]
                .map(|colour| colour.push(0.0).into()),
            ecef_from_sun: [0, 1, 2].map(|axis| with(ecef_from_sun.column(axis).into(), 0.0)),
            shadows: maps.map_or([[0.0, 0.0, 1.0, 0.0]; 3], |maps| {
                maps.shadows.each_ref().map(|shadow| shadow.eye_and_scale(pose.position))
            }),
            eye_in_lamp_map: with(frame.ecef_from_local.inverse() * from_lamp_map, 0.0),
            headlights: [
                with(car.position + car.rotation * HEADLIGHTS_M - pose.position, headlights.is_some().into()),
                with(car.rotation * Vec3d::x(), 0.0),
                with(car.forward(), 0.0),
                with(car.rotation * Vec3d::z(), 0.0),
            ],
        }
    }

    /// Takes a cluster's box to clip space, as the shader takes a mesh with this origin and these axes.
    pub fn corners(
        &self,
        clusters: &Clusters,
        origin: Vec3,
        axes: Matrix3<f32>,
        sinks: bool,
    ) -> impl Fn(&Cluster) -> [Vec3; 8] + use<> {
        let rows = [self.right_and_near, self.up_and_sinking, self.forward_and_altitude];
        let clip_from_ecef = Matrix3::from_fn(|row, column| rows[row][column]);
        let clip_from_box = clip_from_ecef * axes * clusters.mesh_from_box;
        let origin = clip_from_ecef * origin;
        let sinking = Vec3::z() * if sinks { DEEPEST_SINKING_M } else { 0.0 };
        move |cluster| {
            let ends = [cluster.least - sinking, cluster.most];
            std::array::from_fn(|corner| {
                origin + clip_from_box * Vec3::from_fn(|axis, _| ends[corner >> axis & 1][axis])
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::size_in;

    #[test]
    fn the_uniforms_have_the_shaders_size() {
        assert_eq!(
            size_in(include_str!("../../../shaders/world/frame.wgsl"), "FrameUniforms"),
            size_of::<FrameUniforms>()
        );
    }
}
