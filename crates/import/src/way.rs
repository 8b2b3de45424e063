//! A road as a map gives it: a line, a section, and the rules of its traffic.

use eigendrive_core::geo::LonLat;
use eigendrive_world::{LaneKind, Section, SignKind, Turn};

/// A drivable line, before it has a profile.
pub struct Way {
    pub id: String,
    /// Tags or properties, as keys and values.
    pub attributes: Vec<(String, String)>,
    /// Ways are joined where they share a number.
    pub points: Vec<(i64, LonLat)>,
    pub section: Section,
    /// Of two ways that cross, the one with the higher layer goes over.
    pub layer: i8,
    pub rules: WayRules,
}

/// What a map says of a way's traffic, beyond its section.
#[derive(Default)]
pub struct WayRules {
    /// Along the way and against it, each from the driver's left. Lanes that are not listed are plain.
    pub lanes: [Vec<LaneRule>; 2],
    /// The speed limit against the way, if it is not the section's.
    pub backward_mps: Option<f32>,
    /// Whether the limit is the map's own, and not assumed.
    pub has_limit: bool,
    pub bans_overtaking: bool,
    /// See [`Approach::precedence`](eigendrive_world::Approach::precedence).
    pub precedence: i8,
    pub marks: Vec<WayMark>,
    pub restrictions: Vec<Restriction>,
}

pub struct LaneRule {
    pub kind: LaneKind,
    pub limit_mps: Option<f32>,
    pub arrows: Vec<Turn>,
}

/// Something beside a road or on it that controls traffic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MarkKind {
    Signals,
    Stop,
    GiveWay,
    Crossing { zebra: bool, has_signals: bool },
    Sign(SignKind),
}

/// Such a thing at one of a way's nodes.
#[derive(Clone, Copy)]
pub struct WayMark {
    pub place: LonLat,
    pub kind: MarkKind,
    /// Whether it is for the traffic along the way, if the map says.
    pub forward: Option<bool>,
    /// Whether a sign at a junction is for the main road too.
    pub is_for_all: bool,
}

/// A turn from the end of a way that is banned, or else is the only one allowed.
#[derive(Clone)]
pub struct Restriction {
    /// The id of the way that it leads to.
    pub to: String,
    /// The ids of the ways that it runs through. Most have none, and hold at one junction.
    pub via: Vec<String>,
    pub is_only: bool,
}
