//! What is around the driver that concerns traffic. It is gathered anew every so often.

use eigendrive_core::Result;
use eigendrive_core::geo::{Sphere, Vec3d};
use eigendrive_world::{Kind, Scene, Shape};

use super::occluder::Occluder;
use super::settings::Ambient;
use super::sight::{Sight, VIEW_M};
use crate::body::distance_m;
use crate::planning::{Conduct, Plan};
use crate::roads::{Roads, Spot, Survey};
use crate::surroundings::solid;

/// It is gathered anew once the driver has gone this far.
pub const RENEW_M: f64 = 100.0;
/// No ambient vehicle is farther off.
pub const FARTHEST_M: f64 = VIEW_M + 120.0;
/// Where there is no ambient traffic, only the driver's own way and signals matter.
const QUIET_RADIUS_M: f64 = 450.0;
/// Traffic keeps within the distance that holds this much of the kerbside lanes, but no nearer than this.
const KEPT_LANES_M: f64 = 7000.0;
const LEAST_REACH_M: f64 = 280.0;

#[derive(Default)]
pub struct Neighbourhood {
    pub centre: Vec3d,
    pub survey: Survey,
    pub sight: Sight,
    /// The world's models that stand on a carriageway.
    pub obstacles: Vec<Plan>,
    /// The distance within which the ambient traffic is kept, as far as that can be done unseen.
    pub reach_m: f64,
    /// The length of the lanes within reach, each by its share of traffic.
    pub lanes_km: f64,
    /// For each spot, the sum of the lengths so far, weighted likewise.
    weights_m: Vec<f64>,
}

/// Little traffic uses service roads and dead ends, if there are other roads.
fn share_of_traffic(spot: &Spot, is_sparse: bool) -> f64 {
    if is_sparse || spot.class > 0 && spot.leads_on { 1.0 } else { 0.05 }
}

impl Neighbourhood {
    pub fn gather(roads: &Roads, centre: Vec3d, ambient: &Ambient, has_traffic: bool) -> Result<Self> {
        let radius_m = if has_traffic { FARTHEST_M + RENEW_M } else { QUIET_RADIUS_M };
        let mut own =
            Self { centre, survey: Survey::new(roads, centre, radius_m, has_traffic)?, ..Self::default() };
        if let Scene::World(world) = &roads.scene {
            world.each_near(Sphere { centre: roads.frame.ecef(centre), radius_m }, &mut |object| {
                if object.kind == Kind::Building && has_traffic {
                    own.sight
                        .buildings
                        .extend(Occluder::of(object, roads.frame.position(object.origin).cast()));
                } else if let Shape::Model(instance) = &object.shape
                    && !ambient.omitted().covers(instance)
                    && let Some(body) = solid(instance, roads.frame.position(object.origin).cast())
                    && own.survey.is_on_carriageway(body.position, body.size_m[0].min(body.size_m[1]) / 2.0)
                {
                    own.obstacles.push(Plan::standing(body, Conduct::Fixed));
                }
            })?;
        }
        // The drive must not depend on the order that a build happened to write.
        own.obstacles.sort_by(|a, b| a.body.position.x.total_cmp(&b.body.position.x));
        let spots = &own.survey.spots;
        own.sight.openings =
            spots.iter().filter(|spot| spot.is_roofed).map(|spot| spot.position + Vec3d::z() * 2.0).collect();
        let off_m = |spot: &Spot| distance_m(&spot.position, &centre);
        let mut rings_m = [0.0; FARTHEST_M as usize / 20];
        for spot in spots.iter().filter(|spot| spot.lane == 0) {
            rings_m
                .iter_mut()
                .skip(off_m(spot) as usize / 20)
                .for_each(|length_m| *length_m += spot.step.norm());
        }
        own.reach_m =
            (20.0 * rings_m.partition_point(|&length_m| length_m <= KEPT_LANES_M) as f64).max(LEAST_REACH_M);
        let is_sparse = own.is_sparse();
        let weight_m = |spot: &Spot| spot.step.norm() * share_of_traffic(spot, is_sparse);
        own.lanes_km = spots.iter().filter(|spot| off_m(spot) < own.reach_m).map(weight_m).sum::<f64>() / 1e3;
        let sums_m = spots.iter().scan(0.0, |sum_m, spot| {
            *sum_m += weight_m(spot);
            Some(*sum_m)
        });
        own.weights_m = sums_m.collect();
        Ok(own)
    }

    /// Whether there are so few roads that traffic is kept on all of them, out to beyond the view.
    pub fn is_sparse(&self) -> bool {
        self.reach_m >= FARTHEST_M
    }

    /// The spot at a share of the way through all of them, by their weights.
    pub fn spot_at(&self, share: f64) -> Option<&Spot> {
        let wanted_m = share * self.weights_m.last()?;
        self.survey.spots.get(self.weights_m.partition_point(|&sum_m| sum_m < wanted_m))
    }
}
