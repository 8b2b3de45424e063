//! One actor's place, pose, light and shadow, as `shaders/world/actors.wgsl` takes them.

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::{Vec2, Vec3, Vec3d};
use nalgebra::Isometry3;

use crate::actor_light::ActorLight;
use crate::actor_model::{Actor, ShadowCaster};

/// How far the road may lie above an actor's base: a modelled one with its markings, and a filmed one.
const ROAD_ERRORS_M: [f32; 2] = [0.07, 0.17];
/// A shadow's edge blurs by this much for each metre of height. In a filmed street the sun's place is a guess.
const PENUMBRAS: [f32; 2] = [0.04, 0.11];
/// A low sun's shadow is at most this many times longer than its caster is tall.
const LONGEST_SHADOW: f32 = 5.0;
/// What a caster on the ground takes from the displayed colour under it, and the height from which it takes none.
const CONTACT: f32 = 0.85;
const CONTACT_HEIGHT_M: f32 = 0.6;
/// The skyline that paint mirrors repeats after this distance.
const SKYLINE_M: f64 = 45.0;

/// `GroundShadow` in the shader.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct GroundShadow {
    middle: [f32; 2],
    half_sweep: [f32; 2],
    half_size: [f32; 2],
    penumbra: [f32; 2],
    foot: [f32; 2],
    contact: f32,
    contact_m: f32,
}

/// `ActorUniforms` in the shader.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct ActorUniforms {
    axes: [[f32; 4]; 3],
    origin_and_morph: [f32; 4],
    paint_and_opacity: [f32; 4],
    lamps: [f32; 4],
    sun_and_filmed: [f32; 4],
    sunlight_and_black: [f32; 4],
    skylight_and_travel: [f32; 4],
    groundlight_and_road_error: [f32; 4],
    sky_and_sun_shadow: [f32; 4],
    surroundings: [f32; 4],
    shadow_bounds: [f32; 4],
    lamp_places: [[f32; 4]; 2],
    shadows: [GroundShadow; 4],
    bones: [[[f32; 4]; 3]; 12],
    /// Makes its size a multiple of 256 bytes, as the offsets of uniforms must be.
    padding: [f32; 4],
}

impl GroundShadow {
    /// Lies out of any shadow's bounds.
    const NONE: Self = Self {
        middle: [1e3; 2],
        half_sweep: [0.0; 2],
        half_size: [0.0; 2],
        penumbra: [1.0; 2],
        foot: [0.0; 2],
        contact: 0.0,
        contact_m: 1.0,
    };

    /// `slope` is how far a shadow moves for each metre of height.
    fn of(caster: &ShadowCaster, slope: Vec2, penumbra: f32) -> Self {
        let ends = [caster.from, caster.to];
        let [from, to] = ends.map(|end| end.xy() + slope * end.z);
        // Light gets under what is narrow.
        let narrowest_m = caster.half_m[0].min(caster.half_m[1]);
        Self {
            middle: ((from + to) / 2.0).into(),
            half_sweep: ((to - from) / 2.0).into(),
            half_size: caster.half_m,
            penumbra: ends.map(|end| 0.03 + penumbra * end.z.max(0.0)),
            foot: caster.from.xy().into(),
            contact: if caster.from.z < CONTACT_HEIGHT_M {
                CONTACT * (0.55 + narrowest_m - caster.from.z).clamp(0.0, 1.0)
            } else {
                0.0
            },
            contact_m: (0.35 + 0.5 * narrowest_m).min(0.9),
        }
    }

    fn bounds(&self) -> [Vec2; 2] {
        let half_size = Vec2::from(self.half_size);
        let swept = (half_size + Vec2::from(self.half_sweep).abs()).add_scalar(self.penumbra[1]);
        let around = half_size.add_scalar(0.62 * self.contact_m);
        let [middle, foot] = [self.middle, self.foot].map(Vec2::from);
        [(middle - swept).inf(&(foot - around)), (middle + swept).sup(&(foot + around))]
    }
}

impl ActorUniforms {
    /// For an eye in ECEF. `morph` is how far the model's level has slid towards the next coarser.
    pub fn new(actor: &Actor, light: &ActorLight, eye: Vec3d, morph: f32) -> Self {
        let appearance = &actor.appearance;
        let by_share_filmed = |[modelled, filmed]: [f32; 2]| modelled + (filmed - modelled) * light.filmed;
        let sun = (actor.axes.transpose() * light.sun).normalize();
        let slope = -sun.xy() / sun.z.max(LONGEST_SHADOW.recip());
        let mut shadows = [GroundShadow::NONE; 4];
        let cast = shadows.iter_mut().zip(&appearance.casters).map(|(shadow, caster)| {
            *shadow = GroundShadow::of(caster, slope, by_share_filmed(PENUMBRAS));
            shadow.bounds()
        });
        let [least, most] = cast.reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])]).unwrap_or_default();
        let lamps = appearance.lamps;
        let [left, right] = lamps.indicators.map(f32::from);
        let with = |vector: Vec3, last: f32| vector.push(last).into();
        Self {
            axes: actor.axes.insert_row(3, 0.0).into(),
            origin_and_morph: with((actor.origin - eye).cast(), morph),
            paint_and_opacity: with(Vec3::from(appearance.paint.map(f32::from)) / 255.0, actor.opacity),
            lamps: [
                lamps.brake.into(),
                f32::from(lamps.is_driven) * (4.0 * light.darkness).min(1.0),
                left,
                right,
            ],
            sun_and_filmed: with(light.sun, light.filmed),
            sunlight_and_black: with(light.sunlight, light.black),
            skylight_and_travel: with(light.skylight, (actor.origin.sum() / SKYLINE_M).fract() as f32),
            groundlight_and_road_error: with(light.groundlight, by_share_filmed(ROAD_ERRORS_M)),
            sky_and_sun_shadow: with(light.sky, 1.0),
            surroundings: with(light.surroundings, 0.0),
            shadow_bounds: [least.x, least.y, most.x, most.y],
            lamp_places: appearance.lamp_places.map(|place| with(place, 0.0)),
            shadows,
            bones: std::array::from_fn(|bone| {
                let transform = appearance.bones.get(bone).copied().unwrap_or_else(Isometry3::identity);
                transform.to_matrix().remove_row(3).transpose().into()
            }),
            padding: [0.0; 4],
        }
    }

    /// For a model that a world has placed. It casts into the world's shadow map, which a filmed road does not show.
    pub fn of_placed(actor: &Actor, light: &ActorLight, eye: Vec3d) -> Self {
        let overhead = actor.axes.column(2).normalize();
        let light = ActorLight { sun: if light.filmed > 0.0 { light.sun } else { overhead }, ..*light };
        Self { sky_and_sun_shadow: light.sky.push(light.filmed).into(), ..Self::new(actor, &light, eye, 0.0) }
    }

    pub fn without_shadow(self) -> Self {
        Self { shadow_bounds: [0.0; 4], ..self }
    }

    pub fn has_shadow(&self) -> bool {
        self.shadow_bounds != [0.0; 4]
    }

    pub fn has_glare(&self) -> bool {
        self.lamps != [0.0; 4]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::actor_pass::SHADER;
    use crate::pipeline::size_in;
    use crate::world_shader::Variant;

    #[test]
    fn the_uniforms_have_the_shaders_size_and_can_follow_each_other_in_a_buffer() {
        let in_shader = size_in(&Variant::sources(&SHADER)[0], "ActorUniforms");
        assert_eq!(in_shader, std::mem::offset_of!(ActorUniforms, padding));
        assert_eq!(size_of::<ActorUniforms>() % 256, 0);
    }
}
