//! The faces of road signs, as flat coloured shapes. Here x is to the reader's right and y up, in metres from the
//! middle of the face.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_8, TAU};

use eigendrive_core::geo::Vec2;
use eigendrive_core::geo::polygon::right_of;

use crate::Rgb;

const WHITE: Rgb = [250, 250, 246];
const BLACK: Rgb = [20, 20, 22];
const RED: Rgb = [214, 30, 34];
const BLUE: Rgb = [20, 84, 176];
const YELLOW: Rgb = [250, 196, 30];
/// The width of each lane's part of a lane board.
const LANE_PANEL_M: f32 = 0.7;
/// Each character is one stroke through points of a grid 4 wide and 8 high, which are written as x and y.
const STROKES: [(char, &str); 14] = [
    ('0', "10 01 07 18 38 47 41 30 10"),
    ('1', "16 38 30"),
    ('2', "07 18 38 47 45 01 00 40"),
    ('3', "07 18 38 47 45 34 24 34 43 41 30 10 01"),
    ('4', "30 38 02 42"),
    ('5', "48 08 05 35 44 41 30 10 01"),
    ('6', "47 38 18 07 01 10 30 41 44 35 05"),
    ('7', "08 48 10"),
    ('8', "14 05 07 18 38 47 45 34 14 03 01 10 30 41 43 34"),
    ('9', "01 10 30 41 47 38 18 07 04 13 43"),
    ('O', "10 01 07 18 38 47 41 30 10"),
    ('P', "00 08 38 47 45 34 04"),
    ('S', "47 38 18 07 05 14 34 43 41 30 10 01"),
    ('T', "08 48 28 20"),
];

/// What a road sign shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SignFace {
    /// A red octagon with the word STOP.
    Stop,
    /// A triangle on its point.
    GiveWay,
    /// A number in a red ring.
    SpeedLimit(u16),
    /// A walker on a blue square.
    Crossing,
    /// A white bar on a red disc.
    NoEntry,
    /// A yellow diamond.
    Priority,
    /// An exclamation mark in a triangle.
    Warning,
    /// A board with an arrow for one lane and a cross for each of the others.
    Lanes {
        /// How many lanes the board stands for.
        count: u8,
        /// The arrow's lane, from 0 on the left. Without one the board is blank.
        target: Option<u8>,
    },
}

/// The shapes of one colour. Each layer lies over those before it.
pub struct Layer {
    /// The colour of all its shapes.
    pub colour: Rgb,
    /// Convex, and anticlockwise as the reader sees them.
    pub shapes: Vec<Vec<Vec2>>,
}

impl SignFace {
    /// Its shapes from back to front. The first layer is the plate.
    pub fn layers(self) -> Vec<Layer> {
        let plain = |colour, shape| Layer { colour, shapes: vec![shape] };
        let ink = |colour, shapes| Layer { colour, shapes };
        let triangle = |radius_m, sign: f32| regular(3, radius_m, sign * FRAC_PI_2);
        match self {
            Self::Stop => vec![
                plain(WHITE, regular(8, 0.48, FRAC_PI_8)),
                plain(RED, regular(8, 0.45, FRAC_PI_8)),
                ink(WHITE, lettering("STOP", 0.033)),
            ],
            Self::GiveWay => vec![plain(RED, triangle(0.55, -1.0)), plain(WHITE, triangle(0.35, -1.0))],
            Self::SpeedLimit(number) => vec![
                plain(RED, regular(20, 0.42, 0.0)),
                plain(WHITE, regular(20, 0.32, 0.0)),
                ink(BLACK, lettering(&number.min(999).to_string(), if number < 100 { 0.038 } else { 0.03 })),
            ],
            Self::Crossing => {
                let limbs = [[-0.1, -0.13, 0.0, -0.02], [0.09, -0.13, 0.0, -0.02], [0.0, -0.02, 0.02, 0.08]];
                let mut walker: Vec<_> = limbs.map(|ends| bar(ends, 0.04)).into();
                walker.push(bar([0.02, 0.11, 0.02, 0.12], 0.05));
                vec![plain(BLUE, rectangle(0.7, 0.7)), plain(WHITE, triangle(0.33, 1.0)), ink(BLACK, walker)]
            }
            Self::NoEntry => vec![plain(RED, regular(20, 0.38, 0.0)), plain(WHITE, rectangle(0.58, 0.14))],
            Self::Priority => vec![plain(WHITE, regular(4, 0.45, 0.0)), plain(YELLOW, regular(4, 0.3, 0.0))],
            Self::Warning => vec![
                plain(RED, triangle(0.55, 1.0)),
                plain(WHITE, triangle(0.38, 1.0)),
                ink(BLACK, vec![bar([0.0, 0.0, 0.0, 0.17], 0.06), bar([0.0, -0.12, 0.0, -0.11], 0.06)]),
            ],
            Self::Lanes { count, target } => {
                let width_m = LANE_PANEL_M * f32::from(count);
                vec![
                    plain(BLACK, rectangle(width_m + 0.16, 1.16)),
                    plain(WHITE, rectangle(width_m + 0.06, 1.06)),
                    ink(BLACK, target.map(|target| lane_symbols(count, target)).unwrap_or_default()),
                ]
            }
        }
    }
}

fn lane_symbols(count: u8, target: u8) -> Vec<Vec<Vec2>> {
    let symbol = |lane: u8| {
        let x = LANE_PANEL_M * (f32::from(lane) + 0.5 - f32::from(count) / 2.0);
        if lane == target {
            let head = vec![Vec2::new(x - 0.32, 0.02), Vec2::new(x + 0.32, 0.02), Vec2::new(x, 0.48)];
            [bar([x, -0.35, x, 0.0], 0.24), head]
        } else {
            [-0.16, 0.16].map(|lean| bar([x - lean, -0.16, x + lean, 0.16], 0.07))
        }
    };
    (0..count).flat_map(symbol).collect()
}

fn regular(corners: u8, radius_m: f32, first_rad: f32) -> Vec<Vec2> {
    let angles_rad = (0..corners).map(|corner| first_rad + TAU * f32::from(corner) / f32::from(corners));
    angles_rad.map(|angle_rad| Vec2::new(angle_rad.cos(), angle_rad.sin()) * radius_m).collect()
}

fn rectangle(width_m: f32, height_m: f32) -> Vec<Vec2> {
    [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]
        .map(|(x, y)| Vec2::new(x * width_m, y * height_m))
        .into()
}

/// A stroke between two points, with square ends that reach past them.
fn bar([x0, y0, x1, y1]: [f32; 4], width_m: f32) -> Vec<Vec2> {
    let from = Vec2::new(x0, y0);
    let to = Vec2::new(x1, y1);
    let right = right_of(to - from) * width_m / 2.0;
    let ahead = Vec2::new(-right.y, right.x);
    vec![from - ahead - right, from - ahead + right, to + ahead + right, to + ahead - right]
}

/// A centred line of characters, whose grid has cells of `cell_m`.
fn lettering(text: &str, cell_m: f32) -> Vec<Vec<Vec2>> {
    const PITCH: f32 = 6.0;
    let strokes = text.chars().filter_map(|character| STROKES.iter().find(|known| known.0 == character));
    let mut bars = Vec::new();
    for (at, (_, stroke)) in strokes.enumerate() {
        let left = PITCH * (at as f32 - text.len() as f32 / 2.0) + 1.0;
        let points: Vec<_> = stroke
            .as_bytes()
            .chunks(3)
            .map(|digits| [left + f32::from(digits[0] - b'0'), f32::from(digits[1] - b'0') - 4.0])
            .collect();
        let sides = points.array_windows().map(|&[[x0, y0], [x1, y1]]| [x0, y0, x1, y1]);
        bars.extend(sides.map(|ends| bar(ends.map(|cells| cells * cell_m), 1.15 * cell_m)));
    }
    bars
}

#[cfg(test)]
mod tests {
    use eigendrive_core::geo::polygon::{area, contains};

    use super::*;

    #[test]
    fn every_shape_faces_the_reader_and_lies_on_its_plate() {
        use SignFace::*;
        let board = Lanes { count: 3, target: Some(2) };
        for face in
            [Stop, GiveWay, SpeedLimit(80), SpeedLimit(130), Crossing, NoEntry, Priority, Warning, board]
        {
            let layers = face.layers();
            for shape in layers[1..].iter().flat_map(|layer| &layer.shapes) {
                assert!(area(shape) > 0.0, "{face:?}");
                assert!(shape.iter().all(|&corner| contains(&layers[0].shapes[0], corner)), "{face:?}");
            }
        }
    }

    #[test]
    fn a_lane_board_is_blank_until_it_has_a_target_and_then_has_its_arrow_there() {
        let ink = |target| SignFace::Lanes { count: 3, target }.layers().pop().unwrap().shapes;
        assert!(ink(None).is_empty());
        let is_inked = |target, x| ink(Some(target)).iter().any(|shape| contains(shape, Vec2::new(x, 0.4)));
        assert!(is_inked(0, -0.7) && !is_inked(0, 0.7) && is_inked(2, 0.7));
    }
}
