//! Proxies: simplified copies of the larger objects, which a parent node shows in place of its children's.

use eigendrive_core::geo::polygon::{area, equal_rectangle, right_of, simplified};
use eigendrive_core::geo::{Vec2, Vec3};

use crate::{End, Face, Faces, Kind, Object, Prism, Rgb, Road, Section, Shape};

/// An object is left out once it is less than this many errors across.
const SMALLEST: f32 = 2.0;
/// Beyond this error a road is only paint on the terrain, a roof is flat, and a wall has no windows.
const FINEST_DETAIL_M: f32 = 4.0;
/// From there on, a building less than this many errors across is a plain block, however simple its model.
const PLAIN_BLOCK_ERRORS: f32 = 6.0;
/// A model stays as it is while each of its faces has, on average, this many errors squared.
const FACE_AREA: f32 = 1.5;

impl Object {
    /// A cheaper object that is off by about `error_m` at most.
    pub(super) fn proxy(self, error_m: f32) -> Option<Self> {
        let (least, most) = self.extent();
        let size = most - least;
        let footprint = self.shape.footprint();
        let across_m = footprint.as_ref().map_or(size.x, |ring| area(ring).abs().sqrt().max(size.z / 2.0));
        let is_tiny = self.kind == Kind::Building
            && error_m > FINEST_DETAIL_M
            && across_m < PLAIN_BLOCK_ERRORS * error_m;
        let shape = match self.shape {
            Shape::Road(road) if error_m <= FINEST_DETAIL_M && !road.section.is_roofed() => {
                Shape::Road(simplified_road(&road, error_m))
            }
            Shape::Road(_) | Shape::Junction(_) => return None,
            _ if across_m < SMALLEST * error_m => return None,
            Shape::Prism(prism) => Shape::Prism(simplified_prism(&prism, error_m)),
            Shape::Faces(faces) if is_coarse(&faces, error_m) && !is_tiny => Shape::Faces(faces),
            Shape::Faces(faces) if self.kind == Kind::Building => {
                let ring = footprint?.iter().map(|point| point.push(least.z)).collect();
                let [wall, roof] = [false, true].map(|level| mean_colour(&faces.faces, level));
                let prism =
                    Prism { rings: vec![ring], top_m: most.z, storey_m: 0.0, pitched: false, wall, roof };
                Shape::Prism(simplified_prism(&prism, error_m))
            }
            Shape::Faces(mut faces) => {
                faces.faces.retain(|face| face.normal().norm() > 0.1 * error_m * error_m);
                Shape::Faces(Some(faces).filter(|faces| !faces.faces.is_empty())?)
            }
            other => other,
        };
        Some(Self { id: String::new(), attributes: Vec::new(), shape, ..self })
    }
}

fn is_coarse(faces: &Faces, error_m: f32) -> bool {
    let area_m2: f32 = faces.faces.iter().map(|face| face.normal().norm() / 2.0).sum();
    area_m2 > FACE_AREA * error_m * error_m * faces.faces.len() as f32
}

/// Of the faces that are more level than upright, or of the others.
fn mean_colour(faces: &[Face], level: bool) -> Rgb {
    let weighted = faces.iter().map(|face| {
        let normal = face.normal();
        let weight = if level { normal.z.max(0.0) } else { normal.xy().norm() } + 1e-6;
        Vec3::from(face.colour.map(f32::from)).push(1.0) * weight
    });
    let sum = weighted.sum::<nalgebra::Vector4<f32>>();
    (sum.xyz() / sum.w).map(|channel| channel as u8).into()
}

fn simplified_prism(prism: &Prism, error_m: f32) -> Prism {
    // The terrain is as coarse as the proxy, and may have sunk away from under it.
    let foot_m = prism.foot_m();
    let foot_m = if foot_m < 0.5 { foot_m.min(-2.0 * error_m) } else { foot_m };
    let fewer = |ring: &[Vec3]| {
        let closed: Vec<Vec2> = ring.iter().chain(&ring[..1]).map(|point| point.xy()).collect();
        simplified(&closed, error_m / 2.0)[1..].iter().map(|&at| closed[at]).collect::<Vec<_>>()
    };
    let outline = prism.outline();
    let holes = prism.rings[1..].iter().map(|ring| fewer(ring));
    let rectangle = || equal_rectangle(&outline).to_vec();
    let near = |ring: &Vec<Vec2>| ring.len() >= 4 && (area(ring) / area(&outline) - 1.0).abs() < 0.2;
    let outline = Some(fewer(&prism.rings[0])).filter(near).unwrap_or_else(rectangle);
    let rings = [outline].into_iter().chain(holes.filter(|hole| -area(hole) > (SMALLEST * error_m).powi(2)));
    Prism {
        rings: rings.map(|ring| ring.iter().map(|point| point.push(foot_m)).collect()).collect(),
        pitched: prism.pitched && error_m < FINEST_DETAIL_M,
        ..*prism
    }
}

/// The carriageway alone, running right through its junctions.
fn simplified_road(road: &Road, error_m: f32) -> Road {
    let plan: Vec<_> = road.line.iter().map(|point| point.xy()).collect();
    let kept = simplified(&plan, error_m / 3.0);
    let square = |from: usize| right_of(plan[kept[from + 1]] - plan[kept[from]]);
    let end = |end: usize, from| End { trim_m: 0.0, arms: 0, right: square(from), ..road.ends[end] };
    Road {
        line: kept.iter().map(|&at| road.line[at]).collect(),
        depths_m: vec![0.0; kept.len()],
        ends: [end(0, 0), end(1, kept.len() - 2)],
        gaps_m: Default::default(),
        section: Section { verges_m: [0.0; 2], ..road.section },
        layout: None,
    }
}
