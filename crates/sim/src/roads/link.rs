//! A link: a world's road between two nodes, in one direction.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{LocalFrame, Sphere, Vec2, Vec3d};
use eigendrive_world::{BACKWARD_LIMIT, Object, Road, Shape, World};

#[derive(Clone)]
pub struct Link {
    pub frame: LocalFrame,
    pub road: Arc<Road>,
    /// The end that it is entered by.
    pub from: usize,
    pub limit_mps: f32,
}

/// Its nodes, and its length, since two links may join the same two.
pub type LinkKey = ([u64; 2], u32);

impl Link {
    /// Each way that the roads near a point in ECEF may be driven, in an order that does not depend on the file's.
    pub fn near(world: &World, centre: Vec3d, radius_m: f64) -> Result<Vec<Self>> {
        let mut links = Vec::new();
        world.each_near(
            Sphere { centre, radius_m },
            &mut |Object { origin, shape, attributes, .. }| {
                let Shape::Road(road) = shape else { return };
                let frame = LocalFrame::new(*origin);
                if f64::from(road.locate(frame.local(centre).xy().cast()).distance_m) <= radius_m {
                    let road = Arc::new(road.clone());
                    let backward = attributes.iter().find(|(name, _)| name == BACKWARD_LIMIT);
                    let backward_kmh = backward.and_then(|(_, kmh)| kmh.parse::<f32>().ok());
                    let backward_mps =
                        backward_kmh.filter(|kmh| (1.0..1e3).contains(kmh)).map(|kmh| kmh / 3.6);
                    links.extend((0..2).filter(|&from| road.section.lanes[from] > 0).map(|from| Self {
                        frame,
                        road: Arc::clone(&road),
                        from,
                        limit_mps: backward_mps.filter(|_| from == 1).unwrap_or(road.section.speed_mps),
                    }));
                }
            },
        )?;
        links.sort_by_cached_key(Self::key);
        Ok(links)
    }

    /// Those that go on from its far end, other than back along it.
    pub fn onward(&self, world: &World) -> Result<Vec<Self>> {
        let mut links = Self::near(world, self.end(), 1.0)?;
        links.retain(|link| {
            link.nodes()[0] == self.nodes()[1] && (link.from == self.from || link.road != self.road)
        });
        Ok(links)
    }

    pub fn key(&self) -> LinkKey {
        (self.nodes(), self.road.length_m().to_bits())
    }

    pub fn nodes(&self) -> [u64; 2] {
        [self.from, 1 - self.from].map(|end| self.road.ends[end].node)
    }

    /// In ECEF.
    pub fn end(&self) -> Vec3d {
        self.frame.ecef(self.road.line[(1 - self.from) * (self.road.line.len() - 1)].cast())
    }

    pub fn sign(&self) -> f32 {
        [1.0, -1.0][self.from]
    }

    /// The direction of travel at one of the road's ends.
    fn direction(&self, end: usize) -> Vec2 {
        -right_of(self.road.ends[end].right).normalize() * self.sign()
    }

    /// How far one turns to the right, going on to another.
    pub fn turn_rad(&self, next: &Self) -> f32 {
        let (before, after) = (self.direction(1 - self.from), next.direction(next.from));
        after.perp(&before).atan2(after.dot(&before))
    }

    /// The middle of a lane, counted from the kerb, in `frame`.
    pub fn lane(&self, lane: u8, left_hand: bool, frame: &LocalFrame) -> Vec<Vec3d> {
        let section = &self.road.section;
        let inwards_m = f32::from(lane.min(section.lanes[self.from] - 1))
            * section.lane_m
            * if left_hand { 1.0 } else { -1.0 };
        let right_m = (section.kerb_lane_m(left_hand) + inwards_m) * self.sign();
        let mut points: Vec<_> = self
            .road
            .samples()
            .iter()
            .map(|sample| {
                frame.local(self.frame.ecef((sample.centre + (sample.right * right_m).push(0.0)).cast()))
            })
            .collect();
        if self.from == 1 {
            points.reverse();
        }
        points
    }
}
