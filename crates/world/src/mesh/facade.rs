//! The storeys, windows, doors and shops of a building's walls, chosen by its tags, its height and its key.

use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{Vec2, Vec3};
use fastrand::Rng;

use super::builder::MeshBuilder;
use super::style::{Finish, SurfaceStyle};
use crate::{Object, Rgb};

const SHUTTERS: [Rgb; 6] =
    [[74, 106, 88], [96, 122, 140], [112, 78, 56], [206, 204, 194], [132, 150, 132], [120, 52, 46]];
const SHOP_FRONTS: [Rgb; 7] =
    [[132, 36, 38], [30, 72, 56], [32, 52, 92], [44, 44, 48], [176, 124, 44], [92, 58, 40], [40, 104, 116]];
/// Values of `building`.
const HALLS: [&str; 7] =
    ["industrial", "warehouse", "hangar", "supermarket", "factory", "barn", "sports_hall"];
const HOMES: [&str; 6] = ["house", "detached", "terrace", "semidetached_house", "bungalow", "villa"];
const INSTITUTIONS: [&str; 7] =
    ["school", "church", "cathedral", "chapel", "hospital", "university", "civic"];
/// The finish of a wall with no openings repeats after this.
const BLANK_M: f32 = 3.0;

/// How all the walls of one building look.
pub struct Facade {
    upper: Finish,
    ground: Finish,
    blank: Finish,
    bay_m: f32,
    shutters: Rgb,
    /// Whole numbers that shift the bays and the storeys, so that no two buildings have the same variants.
    shift: Vec2,
    seed: usize,
}

impl Facade {
    pub fn new(object: &Object, wall: Rgb, height_m: f32, random: &mut Rng) -> Self {
        let [age, trade] = [random.f32(), random.f32()];
        let kind = object.attribute("building").unwrap_or_default();
        let material = object.attribute("building:material").or(object.attribute("building:facade:material"));
        let is_brick =
            material.map_or(wall[0] < 190 && wall[0].saturating_sub(wall[2]) > 60, |name| name == "brick");
        let is_modern = age < (height_m - 16.0) / 22.0 || material == Some("concrete");
        let upper = match material {
            Some("glass" | "mirror") => Finish::CurtainWall,
            Some("metal" | "steel" | "metal_plates") => Finish::Cladding,
            _ if is_brick => Finish::BrickWindows,
            _ if HALLS.contains(&kind) => Finish::Cladding,
            _ if kind == "office" || is_modern && trade < 0.25 && kind != "apartments" => Finish::CurtainWall,
            _ if is_modern || age < 0.12 && height_m > 11.0 => Finish::Balconies,
            _ if age < 0.6 => Finish::Shutters,
            _ => Finish::Windows,
        };
        let sells = ["shop", "amenity"].iter().any(|key| object.attribute(key).is_some())
            || ["retail", "commercial"].contains(&kind)
            || height_m > 10.0 && trade < 0.6;
        let ground = match upper {
            Finish::Cladding => upper,
            _ if sells && !HOMES.contains(&kind) && !INSTITUTIONS.contains(&kind) => Finish::Shops,
            Finish::BrickWindows => Finish::BrickDoors,
            _ => Finish::Doors,
        };
        Self {
            upper,
            ground,
            blank: if is_brick { Finish::Brick } else { Finish::Plaster },
            bay_m: if upper == Finish::Cladding { 4.5 } else { 2.7 + 0.7 * random.f32() },
            shutters: SHUTTERS[random.u32(..SHUTTERS.len() as u32) as usize],
            shift: Vec2::new(random.u8(..).into(), random.u8(1..).into()),
            seed: random.u8(..).into(),
        }
    }

    /// With no openings.
    pub fn blank(&self, colour: Rgb) -> SurfaceStyle {
        SurfaceStyle::new(self.blank, colour)
    }

    /// A wall holds a whole number of bays, which may be none.
    pub fn bays(&self, length_m: f32) -> f32 {
        (length_m / self.bay_m + 0.3).floor()
    }

    /// The style of the storeys above the ground, and the `uv` of their first bay's corner.
    pub fn storeys(&self, colour: Rgb) -> (SurfaceStyle, Vec2) {
        (SurfaceStyle { accent: self.shutters, ..SurfaceStyle::new(self.upper, colour) }, self.shift)
    }

    /// One wall, which faces to the right of its ends.
    pub fn wall(&self, builder: &mut MeshBuilder, wall: &Wall) {
        let &Wall { ends, foot_m, ground_m, eaves_m, storey_m, colour, has_ground_floor } = wall;
        let length_m = (ends[1] - ends[0]).norm();
        let bays = self.bays(length_m);
        let storeys = if storey_m > 0.0 { ((eaves_m - ground_m) / storey_m + 0.25).floor() } else { 0.0 };
        // A band between two heights, each with its `v` and how open it is to the sky.
        let mut band = |style: &SurfaceStyle, [first_u, span_u]: [f32; 2], edges: [[f32; 3]; 2]| {
            let normal = right_of(ends[1] - ends[0]).push(0.0);
            let corners = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(end, edge)| {
                let [up_m, v, openness] = edges[edge];
                let point: Vec3 = ends[end].push(up_m);
                builder.vertex(point, normal, Vec2::new(first_u + end as f32 * span_u, v), style, openness)
            });
            builder.triangles([0, 1, 2, 0, 2, 3].map(|at| corners[at]), style);
        };
        if bays < 1.0 || storeys < 1.0 {
            let edges = [(foot_m, 0.65), (eaves_m, 1.0)].map(|(up_m, open)| [up_m, up_m / BLANK_M, open]);
            return band(&self.blank(colour), [0.0, length_m / BLANK_M], edges);
        }
        let (upper, shift) = self.storeys(colour);
        let across = [shift.x + (7.0 * length_m).floor() % 64.0, bays];
        let v_at = |up_m: f32| (up_m - ground_m) / (eaves_m - ground_m) * storeys;
        if !has_ground_floor {
            let edges =
                [(foot_m, 0.75), (eaves_m, 1.0)].map(|(up_m, open)| [up_m, shift.y + v_at(up_m), open]);
            return band(&upper, across, edges);
        }
        let first_m = ground_m + (eaves_m - ground_m) / storeys;
        let accent = match self.ground {
            Finish::Shops => SHOP_FRONTS[(self.seed + length_m as usize) % SHOP_FRONTS.len()],
            _ => self.shutters,
        };
        // Below a `v` of 0, the shader stretches the plinth.
        let ground_floor = SurfaceStyle { accent, ..SurfaceStyle::new(self.ground, colour) };
        band(&ground_floor, across, [[foot_m, v_at(foot_m), 0.55], [first_m, 0.999, 0.9]]);
        if storeys > 1.0 {
            band(&upper, across, [[first_m, shift.y + 1.0, 0.9], [eaves_m, shift.y + storeys, 1.0]]);
        }
    }
}

/// One side of a building. Its heights are above the building's origin.
pub struct Wall {
    pub ends: [Vec2; 2],
    pub foot_m: f32,
    /// Where its lowest storey begins.
    pub ground_m: f32,
    pub eaves_m: f32,
    /// 0 for a wall without windows.
    pub storey_m: f32,
    pub colour: Rgb,
    pub has_ground_floor: bool,
}
