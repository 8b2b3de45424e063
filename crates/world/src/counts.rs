//! How many objects of each kind a world has, or an edit adds.

use serde::{Deserialize, Serialize};

use crate::{Kind, Object};

/// Numbers of objects by kind. They are negative where an edit removes objects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    /// Buildings, each counted once however many parts it has.
    pub buildings: i64,
    /// Drivable ways of the inputs, and filmed streets.
    pub roads: i64,
    /// Trees, models and other props.
    pub props: i64,
}

impl Counts {
    pub(super) fn of(objects: &[Object]) -> Self {
        let count =
            |kind| objects.iter().filter(|object| object.counted && object.kind == kind).count() as i64;
        Self { buildings: count(Kind::Building), roads: count(Kind::Road), props: count(Kind::Prop) }
    }

    pub(super) fn add(&mut self, other: Self) {
        self.buildings = self.buildings.saturating_add(other.buildings);
        self.roads = self.roads.saturating_add(other.roads);
        self.props = self.props.saturating_add(other.props);
    }

    pub(super) fn negated(self) -> Self {
        Self { buildings: -self.buildings, roads: -self.roads, props: -self.props }
    }
}
