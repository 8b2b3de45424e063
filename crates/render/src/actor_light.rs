//! The light around one actor, whether it comes from a world's sky or was measured in a filmed street.

use eigendrive_core::geo::Vec3;
use nalgebra::UnitQuaternion;

use crate::Lighting;

/// Houses and trees, as paint mirrors them in a world.
const SURROUNDINGS_ALBEDO: Vec3 = Vec3::new(0.24, 0.24, 0.2);

/// All of it is linear, and exposed as the picture is.
#[derive(Clone, Copy, Debug)]
pub struct ActorLight {
    /// Towards the sun, in ECEF.
    pub sun: Vec3,
    /// On a surface that faces the sun, on level ground in the shade, and on a surface that faces down.
    pub sunlight: Vec3,
    pub skylight: Vec3,
    pub groundlight: Vec3,
    /// What paint and glass mirror above the skyline, and below it.
    pub sky: Vec3,
    pub surroundings: Vec3,
    /// Glare in a camera's lens lets nothing be darker than this.
    pub black: f32,
    /// From 0 by day to 1 at night.
    pub darkness: f32,
    /// The share of it that was measured in a filmed street.
    pub filmed: f32,
}

/// Paint mirrors clouds and haze too, so it shows a paler sky than the mean.
pub fn mirrored_sky(sky: Vec3) -> Vec3 {
    sky.lerp(&Vec3::repeat(sky.mean()), 0.45)
}

impl ActorLight {
    pub fn of_world(lighting: &Lighting, ecef_from_local: &UnitQuaternion<f64>) -> Self {
        let sky = lighting.zenith.lerp(&lighting.horizon, 0.55).lerp(&lighting.haze_colour, lighting.sky_fog);
        Self {
            sun: ecef_from_local.cast() * lighting.sun,
            sunlight: lighting.sunlight,
            skylight: lighting.skylight,
            groundlight: lighting.groundlight,
            // The displayed sky is dimmer beside the ground than the real one.
            sky: 1.6 * mirrored_sky(sky.component_mul(&sky)),
            surroundings: (lighting.skylight + 0.3 * lighting.sunlight).component_mul(&SURROUNDINGS_ALBEDO),
            black: 0.0,
            darkness: lighting.darkness,
            filmed: 0.0,
        }
    }

    /// Part of the way to another light.
    pub fn towards(&self, other: &Self, share: f32) -> Self {
        let colour = |field: fn(&Self) -> Vec3| field(self).lerp(&field(other), share);
        let number = |field: fn(&Self) -> f32| field(self) + (field(other) - field(self)) * share;
        Self {
            sun: colour(|light| light.sun).try_normalize(1e-3).unwrap_or(other.sun),
            sunlight: colour(|light| light.sunlight),
            skylight: colour(|light| light.skylight),
            groundlight: colour(|light| light.groundlight),
            sky: colour(|light| light.sky),
            surroundings: colour(|light| light.surroundings),
            black: number(|light| light.black),
            darkness: number(|light| light.darkness),
            filmed: number(|light| light.filmed),
        }
    }
}
