//! The turn restrictions that a route is part of the way through.

use eigendrive_world::ViaRestriction;

use super::link::Link;

#[derive(Clone, Default)]
pub struct OpenRestrictions(Vec<ViaRestriction>);

impl OpenRestrictions {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn allows(&self, next: &Link) -> bool {
        !self.0.iter().any(|restriction| restriction.bans(next.placed.way))
    }

    /// Those that hold after going from one link to the next.
    pub fn after(&self, link: &Link, next: &Link) -> Self {
        let candidates = self.0.iter().chain(&link.placed.restrictions);
        Self(candidates.filter(|restriction| restriction.runs_through(next.placed.way)).cloned().collect())
    }
}
