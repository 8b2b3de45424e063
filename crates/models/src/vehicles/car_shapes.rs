//! The proportions of each kind of car, and of the van.

use eigendrive_sim::CARS_M;
use eigendrive_world::Rgb;

use super::fittings::Axles;

/// A lower body with a cabin on it. Pairs run from the back to the front.
pub struct CarShape {
    pub name: &'static str,
    pub paint: Rgb,
    pub axles: Axles,
    /// The height of the sills.
    pub floor_m: f32,
    /// The top of the lower body from tail to nose, as y and z.
    pub top_line: [[f32; 2]; 5],
    /// Where the cabin meets the lower body, and where its roof ends.
    pub cabin_ends_m: [f32; 2],
    pub roof_ends_m: [f32; 2],
    pub roof_m: f32,
    /// Where the side windows begin, and the pillars between them.
    pub windows_from_m: f32,
    pub pillars_m: &'static [f32],
    /// Where the side's doors meet the wings and each other.
    pub door_edges_m: &'static [f32],
    /// How near to the middle the tail lamps come, and how tall they are.
    pub tail_lamps_m: [f32; 2],
    /// Half the width of the grille, and its height.
    pub grille_m: [f32; 2],
    /// The width of the dark plastic round the arches and along the sills.
    pub cladding_m: f32,
}

const SALOON: CarShape = CarShape {
    name: "saloon",
    paint: [36, 62, 118],
    axles: Axles { ahead_m: [-1.3, 1.4], wheel_m: 0.325, spokes: 10 },
    floor_m: 0.2,
    top_line: [[-2.25, 1.01], [-1.5, 1.03], [0.0, 0.97], [1.2, 0.96], [2.25, 0.77]],
    cabin_ends_m: [-1.85, 1.25],
    roof_ends_m: [-0.98, 0.3],
    roof_m: 1.45,
    windows_from_m: -1.4,
    pillars_m: &[-0.22, -1.0],
    door_edges_m: &[-1.1, -0.2, 0.88],
    tail_lamps_m: [0.36, 0.13],
    grille_m: [0.36, 0.14],
    cladding_m: 0.008,
};

const HATCHBACK: CarShape = CarShape {
    name: "hatchback",
    paint: [168, 28, 30],
    axles: Axles { ahead_m: [-1.3, 1.2], wheel_m: 0.31, spokes: 5 },
    top_line: [[-1.98, 1.03], [-1.3, 1.04], [0.0, 0.97], [1.1, 0.96], [1.98, 0.76]],
    cabin_ends_m: [-1.92, 1.2],
    roof_ends_m: [-1.5, 0.25],
    roof_m: 1.47,
    windows_from_m: -1.25,
    pillars_m: &[-0.28],
    door_edges_m: &[-1.08, -0.26, 0.76],
    tail_lamps_m: [0.48, 0.17],
    grille_m: [0.38, 0.07],
    ..SALOON
};

/// In the order of [`CARS_M`], whose lengths they have.
pub static CARS: [CarShape; CARS_M.len()] = [
    SALOON,
    CarShape {
        name: "crossover",
        paint: [166, 170, 176],
        axles: Axles { ahead_m: [-1.33, 1.36], wheel_m: 0.36, spokes: 5 },
        floor_m: 0.27,
        top_line: [[-2.25, 1.15], [-1.5, 1.16], [0.0, 1.09], [1.2, 1.08], [2.25, 0.95]],
        cabin_ends_m: [-2.19, 1.2],
        roof_ends_m: [-1.8, 0.35],
        roof_m: 1.63,
        windows_from_m: -1.72,
        pillars_m: &[-0.22, -1.12],
        door_edges_m: &[-1.12, -0.2, 0.84],
        tail_lamps_m: [0.3, 0.12],
        grille_m: [0.38, 0.22],
        cladding_m: 0.05,
    },
    HATCHBACK,
    CarShape {
        name: "city-car",
        paint: [222, 178, 54],
        axles: Axles { ahead_m: [-1.33, 1.25], wheel_m: 0.3, spokes: 7 },
        top_line: [[-1.98, 1.0], [-1.3, 1.01], [0.0, 0.99], [1.3, 0.98], [1.98, 0.82]],
        cabin_ends_m: [-1.94, 1.42],
        roof_ends_m: [-1.72, 0.5],
        roof_m: 1.57,
        windows_from_m: -1.62,
        pillars_m: &[-0.2, -1.05],
        tail_lamps_m: [0.6, 0.28],
        cladding_m: 0.025,
        ..HATCHBACK
    },
    CarShape {
        name: "coupe",
        paint: [44, 92, 72],
        axles: Axles { ahead_m: [-1.2, 1.22], wheel_m: 0.32, spokes: 6 },
        top_line: [[-1.98, 0.95], [-1.25, 0.98], [-0.1, 0.92], [1.0, 0.9], [1.98, 0.7]],
        cabin_ends_m: [-1.8, 0.95],
        roof_ends_m: [-0.75, 0.05],
        roof_m: 1.35,
        windows_from_m: -1.15,
        pillars_m: &[-0.55],
        door_edges_m: &[-0.55, 0.72],
        tail_lamps_m: [0.12, 0.09],
        ..HATCHBACK
    },
    CarShape {
        name: "estate",
        paint: [232, 233, 230],
        axles: Axles { ahead_m: [-1.35, 1.52], wheel_m: 0.33, spokes: 7 },
        top_line: [[-2.4, 1.01], [-1.5, 1.02], [0.0, 0.98], [1.3, 0.97], [2.4, 0.79]],
        cabin_ends_m: [-2.33, 1.32],
        roof_ends_m: [-1.9, 0.38],
        roof_m: 1.49,
        windows_from_m: -1.95,
        pillars_m: &[-0.15, -1.1],
        door_edges_m: &[-1.12, -0.13, 0.98],
        tail_lamps_m: [0.42, 0.15],
        ..SALOON
    },
];

pub static VAN: CarShape = CarShape {
    name: "van",
    paint: [232, 233, 230],
    axles: Axles { ahead_m: [-1.6, 1.78], wheel_m: 0.36, spokes: 0 },
    floor_m: 0.28,
    top_line: [[-2.7, 1.3], [-1.3, 1.3], [0.6, 1.3], [1.9, 1.28], [2.7, 1.02]],
    cabin_ends_m: [-2.69, 2.12],
    roof_ends_m: [-2.62, 1.05],
    roof_m: 2.4,
    windows_from_m: 0.5,
    pillars_m: &[],
    door_edges_m: &[-0.9, 0.38, 1.36],
    tail_lamps_m: [0.76, 0.42],
    grille_m: [0.46, 0.26],
    cladding_m: 0.06,
};
