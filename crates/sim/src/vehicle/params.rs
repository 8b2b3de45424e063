//! What kind of car it is. The mass and the geometry are by default those of CommonRoad's vehicle 2.

use std::path::Path;

use eigendrive_core::settings::{Document, FirstVersion, UpTo, Within};
use eigendrive_core::{Progress, Result};
use serde::{Deserialize, Serialize};

/// Within this factor of the default car's mass or length, its other values still suit.
const SIMILAR_FACTOR: f64 = 1.5;

/// A car's mass, geometry, tyres and drive train, with the keys of a car's TOML file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct VehicleParams {
    version: FirstVersion,
    /// The mass of the whole car.
    #[serde(deserialize_with = "Within::<100, 60_000>::read")]
    pub mass_kg: f64,
    /// The moment of inertia about the vertical axis.
    #[serde(deserialize_with = "Within::<50, 1_000_000>::read")]
    pub yaw_inertia_kg_m2: f64,
    /// From the centre of mass to the front axle, and to the rear.
    #[serde(deserialize_with = "UpTo::<8>::read")]
    pub axles_m: [f64; 2],
    /// The height of the centre of mass above the road.
    #[serde(deserialize_with = "Within::<0, 3>::read")]
    pub mass_height_m: f64,
    /// The length from bumper to bumper.
    #[serde(deserialize_with = "Within::<1, 20>::read")]
    pub length_m: f64,
    /// The width of the body.
    #[serde(deserialize_with = "UpTo::<3>::read")]
    pub width_m: f64,
    /// The coefficient of friction between the tyres and the road.
    #[serde(deserialize_with = "UpTo::<2>::read")]
    pub friction: f64,
    /// Front and rear: side force over friction and load, for a radian of slip.
    #[serde(deserialize_with = "Within::<2, 40>::read")]
    pub cornering_per_rad: [f64; 2],
    /// The limit on longitudinal acceleration, in either direction.
    #[serde(deserialize_with = "UpTo::<20>::read")]
    pub max_acceleration_mps2: f64,
    /// Above this, the most acceleration falls with speed.
    #[serde(deserialize_with = "UpTo::<100>::read")]
    pub switch_speed_mps: f64,
    /// The deceleration with the brake pedal fully down.
    #[serde(deserialize_with = "UpTo::<20>::read")]
    pub braking_mps2: f64,
    /// The steering wheel's angle over that of the front wheels.
    #[serde(deserialize_with = "Within::<1, 40>::read")]
    pub steering_ratio: f64,
    /// The greatest angle of the front wheels.
    #[serde(deserialize_with = "Within::<5, 60>::read")]
    pub full_lock_deg: f64,
    /// The drag coefficient times the frontal area.
    #[serde(deserialize_with = "Within::<0, 12>::read")]
    pub drag_area_m2: f64,
    /// The rolling resistance as a share of the car's weight.
    #[serde(deserialize_with = "Within::<0, 1>::read")]
    pub rolling_resistance: f64,
    /// The engine's peak torque.
    #[serde(deserialize_with = "Within::<1, 5000>::read")]
    pub torque_nm: f64,
    /// The engine's peak power.
    #[serde(deserialize_with = "Within::<1, 2000>::read")]
    pub power_kw: f64,
    /// The engine speed at which the limiter cuts the drive.
    #[serde(deserialize_with = "Within::<1500, 25_000>::read")]
    pub red_line_rpm: f64,
    /// Turns of the engine for one of the wheels, from the first gear on. Reverse is as the first.
    #[serde(deserialize_with = "UpTo::<100>::read")]
    pub gears: Vec<f64>,
    /// The rolling radius of the driven wheels.
    #[serde(deserialize_with = "UpTo::<2>::read")]
    pub wheel_radius_m: f64,
}

impl Default for VehicleParams {
    /// Its tyres make it understeer a little, as road cars do. The reference car is neutral.
    fn default() -> Self {
        Self {
            version: FirstVersion,
            mass_kg: 1_093.295_233_467_404_8,
            yaw_inertia_kg_m2: 1_791.599_530_012_285_6,
            axles_m: [1.156_195_706_4, 1.422_717_093_6],
            mass_height_m: 0.613_730_04,
            length_m: 4.5,
            width_m: 1.76,
            friction: 1.0489,
            cornering_per_rad: [13.0, 24.0],
            max_acceleration_mps2: 11.5,
            switch_speed_mps: 7.319,
            braking_mps2: 8.5,
            steering_ratio: 15.0,
            full_lock_deg: 35.0,
            drag_area_m2: 0.7,
            rolling_resistance: 0.014,
            torque_nm: 130.0,
            power_kw: 72.0,
            red_line_rpm: 6200.0,
            gears: vec![13.0, 7.8, 5.4, 4.0, 3.1],
            wheel_radius_m: 0.31,
        }
    }
}

impl VehicleParams {
    /// Reads a car's TOML file, and warns of values that do not fit together.
    pub fn read(path: &Path, progress: &Progress) -> Result<Self> {
        let document = Document::read(path)?;
        let car: Self = document.parse()?;
        for warning in car.warnings(&document) {
            progress.warn(format!("{}: {warning}", path.display()));
        }
        Ok(car)
    }

    /// Warnings about values that do not fit together.
    fn warnings(&self, document: &Document) -> Vec<String> {
        let usual = Self::default();
        let is_unlike = |own: f64, usual: f64| (own / usual).max(usual / own) > SIMILAR_FACTOR;
        let dependent: [(_, &[_]); 2] = [
            (is_unlike(self.mass_kg, usual.mass_kg), &["yaw_inertia_kg_m2", "torque_nm", "power_kw"]),
            (is_unlike(self.length_m, usual.length_m), &["axles_m", "width_m"]),
        ];
        let assumed: Vec<_> = dependent
            .into_iter()
            .filter(|(is_unlike, _)| *is_unlike)
            .flat_map(|(_, keys)| keys.iter().copied())
            .filter(|key| document.span_of(key).is_none())
            .collect();
        let mut warnings = Vec::new();
        if !assumed.is_empty() {
            warnings.push(format!(
                "it is far from the default car's {:.0} kg and {} m, but takes {} of its values from that car; give {}",
                usual.mass_kg,
                usual.length_m,
                assumed.len(),
                assumed.join(", ")
            ));
        }
        if self.wheelbase_m() > self.length_m {
            warnings.push("its axles are farther apart than it is long; check axles_m and length_m".into());
        }
        if !self.gears.is_sorted_by(|lower, higher| lower > higher) {
            warnings.push(
                "its gears' ratios do not fall from each to the next; list them from the first gear on"
                    .into(),
            );
        }
        warnings
    }

    pub(crate) fn wheelbase_m(&self) -> f64 {
        self.axles_m[0] + self.axles_m[1]
    }
}
