//! Estimates the light at a place in a filmed street from the street's own textures, for an actor that stands there.
//!
//! A picture shows light times albedo, so two albedos are assumed: of asphalt, and of the brightest things nearby.
//! The road under the actor, beside the bright part of the road, then tells how much of the sun reaches it.

use eigendrive_core::geo::{LocalFrame, Vec3, Vec3d};
use eigendrive_street::{Header, KeyFrames, PathPoint};

use crate::actor_light::{ActorLight, mirrored_sky};
use crate::frame_data::StreetFrame;
use crate::light_samples::{LightSamples, Mean, REGIONS, Region, luminance};
use crate::street_fade::StreetFade;

const ASPHALT_ALBEDO: f32 = 0.17;
const HIGHLIGHT_ALBEDO: f32 = 0.5;
/// A road that is burnt out says no more than that the light is strong.
const BRIGHTEST: f32 = 1.7;
/// A sheet this far from the actor counts a quarter.
const NEAR_M: f64 = 20.0;
/// The road this far around an actor tells whether it is in the shade.
const SHADE_M: f32 = 3.5;
/// The sun's share of the light on the road, under cloud and under a clear sky.
const SUN_SHARES: [f32; 2] = [0.2, 0.84];
/// Stains take this share from the road's brightness, and only shadows take the second.
const SHADOW_CONTRASTS: [f32; 2] = [0.35, 0.65];
/// An actor this far from the path is lit by the street, and from the second by the world.
const ASIDE_M: [f32; 2] = [12.0, 20.0];
/// With less light than this on the road, vehicles have their lamps on.
const DUSK: f32 = 0.12;

/// The samples of the sheets around an eye, each with the gain that it is shown at.
pub struct StreetLight<'a> {
    header: &'a Header,
    frame: LocalFrame,
    eye_m: f64,
    fade: Option<StreetFade>,
    sheets: Vec<(&'a LightSamples, f32)>,
}

impl<'a> StreetLight<'a> {
    pub fn new(street: &StreetFrame<'a>) -> Self {
        let header = street.pager.street.header();
        let eye_m = street.eye.on_path.station_m;
        let keys = KeyFrames::of(header, &street.eye);
        let sheets = street.pager.sheets_near(eye_m).filter_map(|(segment, resident)| {
            let gain = resident.sheet.visibility(header, segment, &street.eye, keys)?.gain;
            Some((
                resident.light_samples.get_or_init(|| LightSamples::of(header, &resident.sheet)),
                gain * gain,
            ))
        });
        Self { header, frame: street.frame, eye_m, fade: street.fade, sheets: sheets.collect() }
    }

    /// The light at a point in ECEF, which is the world's as far as the street does not show there. `sun` is in east,
    /// north and up, if the user has said where it is.
    pub fn at(&self, point: Vec3d, world: &ActorLight, sun: Option<Vec3>) -> ActorLight {
        let place = self.header.path.locate_near(self.frame.local(point), self.eye_m);
        let shown = self.fade.map_or(1.0, |fade| {
            let beside =
                ((ASIDE_M[1] - place.right_m.hypot(place.up_m)) / (ASIDE_M[1] - ASIDE_M[0])).clamp(0.0, 1.0);
            beside * fade.of_road(place.station_m, self.header.is_layered())
        });
        let Some(colours) = (shown > 0.0).then(|| self.colours(place)).flatten() else { return *world };
        let right = self.header.path.frame(place.station_m).right.cast();
        let mut light = colours.light(right, sun.filter(|sun| sun.z > 0.1));
        light.sun = self.frame.ecef_from_local.cast() * light.sun;
        world.towards(&light, shown)
    }

    /// `None` until something of the street is paged in.
    fn colours(&self, place: PathPoint) -> Option<StreetColours> {
        let mut regions = [Mean::default(); REGIONS];
        let mut road = Mean::default();
        for &(samples, gain) in &self.sheets {
            let apart =
                samples.station_m.map_or(0.0, |station_m| (station_m - place.station_m) / NEAR_M) as f32;
            let share = (1.0 + apart * apart).powi(-2);
            regions.iter_mut().zip(samples.regions).for_each(|(sum, own)| *sum += own.scaled(gain, share));
            road += samples.road_near(place, SHADE_M).scaled(gain, 1.0);
        }
        let colour = |region: Region| regions[region as usize].colour();
        let highlights = colour(Region::Highlights)?;
        let lit_road = colour(Region::LitRoad).unwrap_or(highlights * ASPHALT_ALBEDO / HIGHLIGHT_ALBEDO);
        let shaded_road = colour(Region::ShadedRoad).unwrap_or(lit_road);
        // Where the road was not seen, it is taken to be partly lit.
        road += Mean::of(shaded_road.lerp(&lit_road, 0.6), 0.3);
        let either_side = colour(Region::Left).or(colour(Region::Right)).unwrap_or(lit_road);
        Some(StreetColours {
            sky: colour(Region::Sky).unwrap_or(Vec3::repeat(luminance(highlights))),
            sides: [Region::Left, Region::Right].map(|side| colour(side).unwrap_or(either_side)),
            highlights,
            shadows: colour(Region::Shadows)?,
            lit_road,
            shaded_road,
            road_here: road.colour()?,
        })
    }
}

/// The mean colours of each [`Region`] around a place, and of the road there.
#[derive(Clone, Copy)]
struct StreetColours {
    sky: Vec3,
    sides: [Vec3; 2],
    highlights: Vec3,
    shadows: Vec3,
    lit_road: Vec3,
    shaded_road: Vec3,
    road_here: Vec3,
}

impl StreetColours {
    /// With its sun in the street's frame, in which `right` is across the road.
    fn light(&self, right: Vec3, sun: Option<Vec3>) -> ActorLight {
        let brightness = |colour: Vec3| luminance(colour) + 1e-4;
        // Asphalt is nearly grey, so most of its tint is the light's.
        let tint = |road: Vec3| {
            (road.add_scalar(1e-4) / brightness(road)).map(|part| part.clamp(0.4, 2.0).powf(0.6))
        };
        let lit = (brightness(self.lit_road) / ASPHALT_ALBEDO * brightness(self.highlights)
            / HIGHLIGHT_ALBEDO)
            .sqrt()
            .min(BRIGHTEST);
        let here = lit * (brightness(self.road_here) / brightness(self.lit_road)).clamp(0.15, 1.2);
        let [on_left, on_right] = self.sides.map(brightness);
        // The side of the street that the sun is on shows its shaded faces.
        let lean = (2.0 * (on_left - on_right) / (on_left + on_right)).clamp(-0.9, 0.9);
        // Shadows on the road measure the sun's share. Where it has none, a burnt-out road or a blue sky hints at it.
        let burnt_out = 2.0 * (brightness(self.lit_road) - 0.35);
        let blueness = 1.7 * (self.sky.z - self.sky.x) / (self.sky.z + 1e-4);
        let hinted = burnt_out.max(blueness).clamp(SUN_SHARES[0], SUN_SHARES[1]);
        let measured = 1.0 - brightness(self.shaded_road) / brightness(self.lit_road);
        let has_shadows =
            ((measured - SHADOW_CONTRASTS[0]) / (SHADOW_CONTRASTS[1] - SHADOW_CONTRASTS[0])).clamp(0.0, 1.0);
        let sun_share = (hinted + (measured - hinted) * has_shadows).min(SUN_SHARES[1]);
        let diffuse = here.min(lit * (1.0 - sun_share));
        let sun = sun.unwrap_or((Vec3::z() + right * lean).normalize());
        let direct = tint(self.lit_road) * (here - diffuse);
        let skylight = tint(self.shaded_road) * diffuse;
        let surroundings = (self.sides[0] + self.sides[1]) / 2.0;
        ActorLight {
            sun,
            sunlight: direct / sun.z.max(0.5),
            skylight,
            // Whether the sun is ahead or behind is not known, so some of it reaches every upright face.
            groundlight: 0.7 * self.road_here + 0.5 * surroundings + 0.26 * direct,
            // A camera clips a pale sky, and what shades the road hides some of it.
            sky: mirrored_sky(self.sky) * (1.0 + 1.6 * self.sky.min() * here / lit),
            surroundings,
            black: 0.25 * self.shadows.min().min(0.02),
            darkness: (2.0 - 2.0 * lit / DUSK).clamp(0.0, 1.0),
            filmed: 1.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A street whose left side is in the sun, with shadows on its road.
    fn sunny(road_here: f32, exposure: f32) -> StreetColours {
        let grey = |level: f32| Vec3::repeat(level * exposure);
        StreetColours {
            sky: grey(0.8),
            sides: [grey(0.4), grey(0.1)],
            highlights: grey(0.6),
            shadows: grey(0.01),
            lit_road: grey(0.2),
            shaded_road: grey(0.05),
            road_here: grey(road_here),
        }
    }

    #[test]
    fn the_sun_shines_from_over_the_dark_side_and_not_on_what_stands_on_shaded_road() {
        let [lit, shaded] = [0.2, 0.05].map(|road_here| sunny(road_here, 1.0).light(Vec3::x(), None));
        assert!(lit.sun.x > 0.5 && lit.sunlight.y > 2.0 * lit.skylight.y);
        assert!(shaded.sunlight.max() < 1e-4);
        assert!((shaded.skylight.y / lit.skylight.y - 1.0).abs() < 0.25);
    }

    #[test]
    fn the_light_follows_the_exposure_and_lamps_are_lit_in_a_dark_street() {
        let [day, dim, night] = [1.0, 0.5, 0.03].map(|exposure| sunny(0.2, exposure).light(Vec3::x(), None));
        assert!((dim.sunlight.y / day.sunlight.y - 0.5).abs() < 0.01);
        assert_eq!([day.darkness, dim.darkness, night.darkness], [0.0, 0.0, 1.0]);
    }

    #[test]
    fn an_even_road_under_a_grey_sky_gives_faint_shadows_and_takes_the_tint_of_the_road() {
        let road = Vec3::new(0.16, 0.2, 0.26);
        let light =
            StreetColours { lit_road: road, shaded_road: 0.9 * road, road_here: road, ..sunny(0.2, 1.0) }
                .light(Vec3::x(), None);
        assert!(light.sunlight.y * light.sun.z < 0.3 * light.skylight.y);
        assert!(light.skylight.z > 1.2 * light.skylight.x);
    }
}
