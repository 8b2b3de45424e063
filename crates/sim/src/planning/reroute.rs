//! Finds another way for a vehicle that is not let on along its own.

use eigendrive_core::Result;
use eigendrive_core::geo::Attitude;

use super::plan::{Plan, Surround};
use super::refusal::Cause;
use crate::roads::{Roads, Roaming, Route};

/// How long it waits for room in a full road, and for its turn.
const REROUTE_S: [f64; 2] = [6.0, 25.0];

impl Plan {
    /// Whether it has waited so long to be let on that any other way would do.
    pub fn wants_another_way(&self) -> bool {
        self.refusal.is_some_and(|refusal| {
            self.patience.refused_s > REROUTE_S[usize::from(refusal.cause != Cause::NoRoom)]
        })
    }

    /// A new route from where it stands, if it may set out on that at once.
    pub fn reroute(
        &mut self,
        (roads, route): (&Roads, &Route),
        roaming: Roaming,
        around: Surround,
    ) -> Result<Option<Route>> {
        let frame = route.line.frame(self.station_m);
        let heading_rad = Attitude::towards(frame.forward).heading_rad;
        let Some(mut next) = roads.route_near(frame.origin, heading_rad, 15.0, Some(roaming))? else {
            return Ok(None);
        };
        next.renumber(0.0, self.station_m);
        next.extend(roads, self.sight_m() + 30.0)?;
        let there = next.line.frame(self.station_m);
        if (there.origin - frame.origin).norm() > 0.15
            || there.forward.dot(&frame.forward) < 0.99
            || !self.shift.is_over(self.station_m)
        {
            return Ok(None);
        }
        let mut tried = self.on_way(self.shift);
        tried.update(&next, around);
        if tried.refusal.is_some() {
            return Ok(None);
        }
        *self = tried;
        Ok(Some(next))
    }
}
