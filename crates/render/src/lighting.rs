//! The light of a frame, from the height of the sun and the fog.
//!
//! Light is linear, and already exposed: an eye adapts, so the night here is a fortieth of the day, not a millionth.

use eigendrive_core::geo::Vec3;
use eigendrive_world::Sky;

/// Lamps are lit while the sun is lower than this, and are at their brightest from the second.
const DUSK_DEG: [f32; 2] = [2.0, -6.0];
/// The sky is as foggy as something this far off, and the sun as something half as far.
const SKY_FOG_M: f32 = 600.0;
/// As in `shaders/slits.wgsl`.
const DAYLIT_FOG: [f32; 3] = [0.78, 0.8, 0.82];

/// The sun, the sky and the light that they give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lighting {
    /// Towards the sun, in east, north and up.
    pub sun: Vec3,
    /// Linear, on a surface that faces the sun.
    pub sunlight: Vec3,
    /// Linear, on level ground in the shade.
    pub skylight: Vec3,
    /// Linear, on a surface that faces down.
    pub groundlight: Vec3,
    /// The displayed colour overhead.
    pub zenith: Vec3,
    /// The displayed colour of the horizon, away from the sun.
    pub horizon: Vec3,
    /// What a low sun adds to the displayed sky around itself.
    pub glow: Vec3,
    /// The displayed colour that distant things fade to.
    pub haze_colour: Vec3,
    /// How much of the sky the fog hides.
    pub sky_fog: f32,
    /// From 0 by day to 1 at night. Above 0, lamps are lit.
    pub darkness: f32,
}

/// At each elevation of the sun in degrees: sunlight, skylight, groundlight, zenith, horizon and glow.
type Twilight = (f32, [[f32; 3]; 6]);

#[rustfmt::skip]
const TWILIGHT: [Twilight; 5] = [
    (-13.0, [[0.0; 3], [0.011, 0.014, 0.026], [0.007, 0.007, 0.009], [0.02, 0.03, 0.07], [0.07, 0.085, 0.13], [0.0; 3]]),
    (-6.0, [[0.0; 3], [0.045, 0.056, 0.105], [0.025, 0.026, 0.036], [0.09, 0.14, 0.31], [0.27, 0.28, 0.41], [0.5, 0.19, -0.05]]),
    (-1.0, [[0.0; 3], [0.17, 0.18, 0.27], [0.11, 0.1, 0.12], [0.21, 0.31, 0.55], [0.62, 0.55, 0.61], [0.5, 0.1, -0.3]]),
    (2.0, [[1.0, 0.44, 0.16], [0.25, 0.26, 0.36], [0.19, 0.16, 0.16], [0.26, 0.39, 0.65], [0.76, 0.68, 0.68], [0.4, 0.1, -0.28]]),
    (9.0, [[1.2, 0.86, 0.52], [0.36, 0.39, 0.49], [0.3, 0.26, 0.23], [0.31, 0.49, 0.79], [0.8, 0.8, 0.82], [0.22, 0.1, -0.08]]),
];
/// From this elevation up, the sky has the world's own colours.
const DAY_DEG: f32 = 24.0;

impl Lighting {
    /// The light under a world's sky, whose own sun `sun` replaces.
    pub fn new(sky: &Sky, sun: Option<Vec3>, fog_per_m: f32) -> Self {
        let sun = sun.unwrap_or(sky.sun);
        let elevation_deg = sun.z.clamp(-1.0, 1.0).asin().to_degrees();
        let [zenith, horizon] =
            [sky.zenith, sky.horizon].map(|rgb| rgb.map(|level| f32::from(level) / 255.0));
        let day =
            [[1.0, 0.92, 0.76], [0.39, 0.44, 0.55], [0.42, 0.39, 0.33], zenith, horizon, [0.06, 0.05, 0.02]];
        let keys = [&TWILIGHT[..], &[(DAY_DEG, day)]].concat();
        let next = keys.partition_point(|key| key.0 < elevation_deg).clamp(1, keys.len() - 1);
        let [(low_deg, low), (high_deg, high)] = [keys[next - 1], keys[next]];
        let share = ((elevation_deg - low_deg) / (high_deg - low_deg)).clamp(0.0, 1.0);
        let [sunlight, skylight, groundlight, zenith, horizon, glow] =
            std::array::from_fn(|at| Vec3::from(low[at]).lerp(&high[at].into(), share));
        let through_fog = (-0.5 * SKY_FOG_M * fog_per_m).exp();
        // What the fog takes from the sun comes from all sides instead.
        let scattered = sunlight * sun.z.max(0.0) * 0.7 * (1.0 - through_fog);
        let fog = Vec3::from(DAYLIT_FOG) * (skylight.y / day[1][1]).sqrt();
        Self {
            sun,
            sunlight: sunlight * through_fog,
            skylight: skylight + scattered,
            groundlight: groundlight + 0.4 * scattered,
            zenith,
            horizon,
            glow,
            haze_colour: horizon.lerp(&fog, (SKY_FOG_M * fog_per_m).min(1.0)),
            sky_fog: 1.0 - through_fog * through_fog,
            darkness: ((elevation_deg - DUSK_DEG[0]) / (DUSK_DEG[1] - DUSK_DEG[0])).clamp(0.0, 1.0),
        }
    }

    /// Whether lamps are lit.
    pub fn is_dark(&self) -> bool {
        self.darkness > 0.0
    }
}

impl Default for Lighting {
    fn default() -> Self {
        Self::new(&Sky::default(), None, 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(elevation_deg: f32, fog_per_m: f32) -> Lighting {
        let (up, level) = elevation_deg.to_radians().sin_cos();
        Lighting::new(&Sky::default(), Some(Vec3::new(level, 0.0, up)), fog_per_m)
    }

    #[test]
    fn the_light_reddens_and_fades_as_the_sun_sets_and_then_lamps_are_lit() {
        let skylight = (-90..=90).map(|elevation_deg| at(elevation_deg as f32, 0.0).skylight.y);
        assert!(skylight.map(|light| (1e4 * light).round()).is_sorted());
        let redness = |light: Lighting| light.sunlight.x / light.sunlight.z;
        assert!(redness(at(3.0, 0.0)) > 2.0 * redness(at(50.0, 0.0)));
        assert_eq!(at(-2.0, 0.0).sunlight, Vec3::zeros());
        assert_eq!([10.0, -30.0].map(|elevation_deg| at(elevation_deg, 0.0).darkness), [0.0, 1.0]);
    }

    #[test]
    fn thick_fog_takes_the_shadows_away_and_is_dark_at_night() {
        assert!(at(50.0, 0.03).sunlight.max() < 0.01);
        assert!(at(50.0, 0.03).skylight.y > 2.0 * at(50.0, 0.0).skylight.y);
        assert!(at(-30.0, 0.03).haze_colour.max() < 0.2);
    }
}
