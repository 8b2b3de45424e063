//! Cuts and fills the ground to meet the roads, and covers tunnels.
//!
//! Each road allows the ground a floor and a ceiling, which are its own level beside it and slope away further
//! out. Where two roads disagree the ceiling wins: no road is ever buried, and the upper one stands on a wall.

use eigendrive_world::{Structure, TUNNEL_HEIGHT_M};

use super::canvas::Canvas;
use super::mosaic::Ground;
use crate::road_segment::{CUT_REACH_M, RoadSegment};

/// The cells are at most this large wherever there is a road.
pub const CUT_CELL_M: f64 = 2.4;
/// Level for a cell's width beyond the verge, so that no triangle rises through it.
const LEVEL_M: f32 = 2.6;
const BELOW_ROAD_M: f32 = 0.2;
const CUT_SLOPE: f32 = 1.1;
const FILL_SLOPE: f32 = 0.6;
const COVER_M: f32 = TUNNEL_HEIGHT_M + 1.0;

pub fn cut(canvas: &Canvas, segments: &[&RoadSegment], ground: &mut [Ground]) {
    let mut limits_m = vec![[f32::MIN, f32::MAX]; ground.len()];
    for segment in segments {
        let outer_m = segment.section.outer_m();
        let structure = segment.section.structure;
        canvas.stroke(segment.ends.map(|end| end.xy()), outer_m + CUT_REACH_M, |at, share, distance_m| {
            let road_m = segment.height_m(canvas.point(at), share) - BELOW_ROAD_M;
            let out_m = (distance_m - outer_m - LEVEL_M).max(0.0);
            // The slopes steepen towards the end of the reach, where they must have met the ground.
            let cliff_m = 40.0 * (out_m / (CUT_REACH_M - LEVEL_M)).powi(6);
            let [floor_m, ceiling_m] = &mut limits_m[at];
            if structure != Structure::Bridge {
                let top_m = if structure == Structure::Tunnel { road_m + COVER_M } else { road_m };
                *floor_m = floor_m.max(top_m - FILL_SLOPE * out_m - cliff_m);
            }
            if structure != Structure::Tunnel {
                *ceiling_m = ceiling_m.min(road_m + CUT_SLOPE * out_m + cliff_m);
            }
        });
    }
    for (ground, [floor_m, ceiling_m]) in ground.iter_mut().zip(limits_m) {
        ground.land = ground.land.max(f32::from(floor_m > ground.height_m));
        ground.height_m = ground.height_m.max(floor_m).min(ceiling_m);
    }
}

/// The cells, of a tile's `cells` a side, that would stand inside a tunnel.
pub fn holes(canvas: &Canvas, segments: &[&RoadSegment], ground: &[Ground], cells: usize) -> Vec<u16> {
    let tunnels = segments.iter().filter(|segment| segment.section.structure == Structure::Tunnel);
    let stride = canvas.cells / cells;
    let tunnels: Vec<_> = tunnels.collect();
    let blocks = |&cell: &usize| {
        let corners = [(0, 0), (1, 0), (0, 1), (1, 1)]
            .map(|(x, y)| canvas.index((cell % cells + x) * stride, (cell / cells + y) * stride));
        let middle = canvas.point(corners[0]).lerp(&canvas.point(corners[3]), 0.5);
        let heights_m = corners.map(|at| ground[at].height_m);
        let mut roads_m = tunnels
            .iter()
            .filter_map(|segment| segment.height_near_m(middle, segment.section.outer_m() + 0.8));
        roads_m.any(|road_m| {
            heights_m.iter().any(|&m| m > road_m + 0.1)
                && heights_m.iter().any(|&m| m < road_m + TUNNEL_HEIGHT_M)
        })
    };
    (0..cells * cells).filter(|_| !tunnels.is_empty()).filter(blocks).map(|cell| cell as u16).collect()
}
