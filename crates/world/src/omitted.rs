//! The kinds of model that a drive can leave out of a world.

use eigendrive_core::geo::Sphere;

use crate::{Instance, World};

/// Which models are not shown. A world does not say what its models are of, so they are told by their sizes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Omitted {
    /// Those from 3 to 13 m long, 1.4 to 2.8 m wide and 1.1 to 4.2 m tall.
    pub vehicles: bool,
    /// Those from 1.3 to 2.1 m tall, and from 0.2 to 1.1 m across each way.
    pub people: bool,
}

impl Omitted {
    /// Whether a model is one of those left out.
    pub fn covers(self, instance: &Instance) -> bool {
        let size_m = instance.model.size_m * instance.scale;
        let [width_m, length_m] = [size_m.xy().min(), size_m.xy().max()];
        let is_vehicle = (3.0..13.0).contains(&length_m)
            && (1.4..2.8).contains(&width_m)
            && (1.1..4.2).contains(&size_m.z);
        let is_person = (1.3..2.1).contains(&size_m.z) && width_m > 0.2 && length_m < 1.1;
        self.vehicles && is_vehicle || self.people && is_person
    }
}

impl World {
    /// Leaves some models out of what is drawn from now on. Nothing is written, and queries still find them.
    #[doc(hidden)]
    pub fn omit(&self, omitted: Omitted) {
        let mut history = self.history();
        if history.edits.omitted != omitted {
            let edits = std::sync::Arc::make_mut(&mut history.edits);
            edits.omitted = omitted;
            edits.touched.push(Sphere { radius_m: f64::MAX, ..Sphere::default() });
        }
    }
}
