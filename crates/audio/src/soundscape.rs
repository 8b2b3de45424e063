//! What can be heard from the driver's seat at one moment.

/// The state that the continuous sounds follow. The default is silence.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Soundscape {
    /// The engine's speed. At 0 it is off.
    pub engine_rpm: f32,
    /// How hard the engine works, from 0 to 1.
    pub engine_load: f32,
    /// The car's speed, whichever way it moves.
    pub speed_mps: f32,
    /// The acceleration that the tyres carry, along and across together. They squeal near their limit.
    pub tyre_load_mps2: f32,
    /// Whether the indicator's lamp is lit. Its relay clicks at each change.
    pub indicator_lit: bool,
    /// The speed of a collision that has just begun.
    pub impact_mps: Option<f32>,
    /// The vehicles around the car.
    pub traffic: Vec<OtherVehicle>,
}

/// A vehicle, relative to the driver's head.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OtherVehicle {
    /// How far it is to the right, negative to the left.
    pub right_m: f32,
    /// The straight distance to it.
    pub distance_m: f32,
    /// Its speed over the road.
    pub speed_mps: f32,
    /// How fast the distance shrinks.
    pub closing_mps: f32,
}
