//! A road user as the rest of the program sees it.

use crate::body::Body;

/// The length of each kind of car.
pub const CARS_M: [f64; 6] = [4.5, 4.5, 3.95, 3.95, 3.95, 4.8];

/// What a road user, or a thing that an experiment placed, looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActorKind {
    /// A car, by its index in [`CARS_M`].
    Car(usize),
    /// A delivery van, tall enough to hide a person.
    Van,
    /// A lorry without a trailer.
    Lorry,
    /// A single-deck bus.
    Bus,
    /// A person on a bicycle.
    Cyclist,
    /// A person on foot.
    Pedestrian,
    /// A traffic cone.
    Cone,
    /// A sign on a post, by the experiment's number for its face.
    Sign(u16),
    /// A user's model, by the experiment's number for its file.
    Model(u16),
}

impl ActorKind {
    /// Its usual length, width and height.
    pub fn size_m(self) -> [f64; 3] {
        match self {
            Self::Car(kind) => [CARS_M[kind % CARS_M.len()], 1.76, 1.5],
            Self::Van => [5.4, 2.0, 2.4],
            Self::Lorry => [8.5, 2.45, 3.4],
            Self::Bus => [11.0, 2.5, 3.1],
            Self::Cyclist => [1.75, 0.6, 1.75],
            Self::Pedestrian => [0.5, 0.5, 1.75],
            Self::Cone => [0.4, 0.4, 0.7],
            Self::Sign(_) => [0.2, 1.0, 2.5],
            Self::Model(_) => [1.0; 3],
        }
    }

    /// The word for it in logs and in experiments.
    pub fn name(self) -> &'static str {
        match self {
            Self::Car(_) => "car",
            Self::Van => "van",
            Self::Lorry => "lorry",
            Self::Bus => "bus",
            Self::Cyclist => "cyclist",
            Self::Pedestrian => "pedestrian",
            Self::Cone => "cone",
            Self::Sign(_) => "sign",
            Self::Model(_) => "model",
        }
    }

    /// A body of its usual size, at the origin.
    pub(super) fn body(self, speed_mps: f64) -> Body {
        let [length_m, width_m, _] = self.size_m();
        Body { speed_mps, size_m: [length_m, width_m], ..Body::default() }
    }
}

/// Names an actor for as long as it exists. No other in the same drive gets the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActorId(pub u32);

/// One of the others on the road, at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Actor {
    /// Stays the same from step to step.
    pub id: ActorId,
    /// Which model shows it.
    pub kind: ActorKind,
    /// Its place, size and motion, in the roads' frame.
    pub body: Body,
    /// −1 is left, 1 is right, 2 is both and 0 is off.
    pub indicator: i8,
    /// Whether the indicator's lamp is lit just now.
    pub blinking: bool,
    /// Whether an experiment placed it.
    pub is_scripted: bool,
    /// A parked vehicle shows no brake lamps.
    pub is_parked: bool,
}

impl Actor {
    /// An ambient actor with its indicator off.
    pub fn new(id: ActorId, kind: ActorKind, body: Body) -> Self {
        Self { id, kind, body, indicator: 0, blinking: false, is_scripted: false, is_parked: false }
    }
}
