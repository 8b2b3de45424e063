//! Whether the driver could see a place, in any direction: through the windscreen, in a mirror or from behind the car.

use eigendrive_core::Result;

use eigendrive_core::geo::Vec3d;
use eigendrive_world::Scene;

use super::occluder::Occluder;
use crate::body::{Body, distance_m};
use crate::roads::Roads;

/// Other road users are not drawn beyond this distance. A car would be about three pixels wide there.
pub const VIEW_M: f64 = 600.0;
/// Nothing nearer counts as hidden, since the view from above reaches so far.
const NEAREST_M: f64 = 90.0;
/// How far behind the car's middle each eye is, and how high: the driver's, the chase camera's, and the driver's a
/// moment later and earlier.
const EYES_M: [[f64; 2]; 4] = [[0.0, 1.3], [8.0, 4.0], [-3.0, 1.5], [3.0, 1.5]];
/// A line of sight this near to a tunnel or a passage may run through it.
const OPENING_M: f64 = 9.0;
const TERRAIN_SAMPLES: u32 = 8;

#[derive(Default)]
pub struct Sight {
    pub buildings: Vec<Occluder>,
    /// Points of tunnels and passages, a few metres apart.
    pub openings: Vec<Vec3d>,
}

impl Sight {
    /// Whether buildings or the terrain hide the top of a body that is `height_m` tall, all along it.
    pub fn is_occluded(&self, roads: &Roads, driver: &Body, body: &Body, height_m: f64) -> Result<bool> {
        if (body.position - driver.position).norm() < NEAREST_M {
            return Ok(false);
        }
        for [behind_m, up_m] in EYES_M {
            let eye = driver.position - driver.forward * behind_m + Vec3d::z() * up_m;
            for share in [0.0, -0.5, 0.5, -0.25, 0.25] {
                let target =
                    body.position + body.forward * share * (body.size_m[0] + 2.0) + Vec3d::z() * height_m;
                if !self.buildings.iter().any(|building| building.blocks(eye, target))
                    && !self.meets_terrain(roads, eye, target)?
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn is_open(&self, point: Vec3d) -> bool {
        self.openings.iter().any(|opening| distance_m(opening, &point) < OPENING_M)
    }

    fn meets_terrain(&self, roads: &Roads, eye: Vec3d, target: Vec3d) -> Result<bool> {
        let Scene::World(world) = &roads.scene else { return Ok(false) };
        for step in 1..=TERRAIN_SAMPLES {
            let point = eye.lerp(&target, f64::from(step) / f64::from(TERRAIN_SAMPLES + 1));
            let place = roads.frame.geodetic(point);
            if world.ground_m(place.lat_deg, place.lon_deg)? > place.alt_m + 1.0 && !self.is_open(point) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
