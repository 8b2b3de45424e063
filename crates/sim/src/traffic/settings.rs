//! Who is about, besides the driver and what an experiment places.

use eigendrive_world::Omitted;

/// There are never more ambient vehicles.
pub const MOST_VEHICLES: usize = 500;

/// How dense the ambient traffic is, and which of the road's other users are there at all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ambient {
    /// Vehicles for each kilometre of each lane. If it is given, it takes the place of a number of vehicles.
    pub density_per_km: Option<f64>,
    /// Whether there are ambient vehicles, whatever their number or density.
    pub cars: bool,
    /// Whether the vehicles that stand in the world are there.
    pub parked_cars: bool,
    /// Whether the people who stand in the world, and those who use its crossings, are there.
    pub people: bool,
}

impl Default for Ambient {
    fn default() -> Self {
        Self { density_per_km: None, cars: true, parked_cars: true, people: true }
    }
}

impl Ambient {
    /// The world's models that are switched off.
    pub fn omitted(&self) -> Omitted {
        Omitted { vehicles: !self.parked_cars, people: !self.people }
    }
}
