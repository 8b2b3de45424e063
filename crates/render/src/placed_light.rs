//! Gives the models that a world has placed a contact shadow, and in a filmed street that street's light and a
//! shadow on its road.

use eigendrive_core::geo::Vec3d;
use eigendrive_world::{Draw, Placement};
use foldhash::HashMap;

use crate::actor_light::ActorLight;
use crate::actor_model::{Actor, Appearance, ShadowCaster};
use crate::actor_uniforms::ActorUniforms;
use crate::dynamic_models::ActorDraw;
use crate::light_samples::luminance;
use crate::upload::Uploader;

/// No street shows farther off than this.
const FARTHEST_M: f64 = 130.0;
/// A contact shadow fades out between these distances.
const CONTACT_M: [f64; 2] = [40.0, 60.0];
/// What is taller is a tree or a building, which its box says little about.
const TALLEST_M: f32 = 4.0;

/// By the origin of each instance that is near, or that stands in a filmed street.
#[derive(Default)]
pub struct PlacedLights(HashMap<[u64; 3], [f32; 3]>);

impl PlacedLights {
    /// With the shadows of those instances, for an eye in ECEF.
    pub fn measure(
        draws: &[Draw<Uploader>],
        eye: Vec3d,
        light_at: &dyn Fn(Vec3d) -> ActorLight,
    ) -> (Self, Vec<ActorDraw>) {
        let mut lights = Self::default();
        let mut shadows = Vec::new();
        for draw in draws {
            let (Placement::Each(places), Some(clusters)) = (&draw.placement, &draw.clusters) else {
                continue;
            };
            let caster = ShadowCaster::within(clusters.extent());
            for &(origin, axes) in places.iter().filter(|(origin, _)| (origin - eye).norm() < FARTHEST_M) {
                let light = light_at(origin);
                let near =
                    ((CONTACT_M[1] - (origin - eye).norm()) / (CONTACT_M[1] - CONTACT_M[0])).min(1.0) as f32;
                let opacity = near.max(light.filmed);
                let measured = [
                    luminance(light.groundlight),
                    luminance(light.skylight + 0.8 * light.sunlight),
                    light.filmed,
                ];
                // A model has a draw for each of its textures.
                let is_new =
                    opacity > 0.0 && lights.0.insert(origin.map(f64::to_bits).into(), measured).is_none();
                if is_new && (axes * caster.to).norm() < TALLEST_M {
                    let appearance = Appearance { casters: vec![caster], ..Appearance::default() };
                    let actor = Actor { model: 0, origin, axes, appearance, opacity, is_cockpit: false };
                    shadows.push(ActorDraw {
                        uniforms: ActorUniforms::of_placed(&actor, &light, eye),
                        surface: None,
                        is_cockpit: false,
                    });
                }
            }
        }
        (lights, shadows)
    }

    /// The street's light from below and from above, and its share of the instance's light, which may be 0.
    pub fn of(&self, origin: &Vec3d) -> [f32; 3] {
        self.0.get(&<[u64; 3]>::from(origin.map(f64::to_bits))).copied().unwrap_or_default()
    }
}
