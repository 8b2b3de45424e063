//! Lays out the sheets of one segment: their vertices, which quads carry a patch, and each slit's views.
//! The patches are blank until their stacks have been sampled and analysed.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use eigendrive_core::geo::{Vec3, Vec3d};
use eigendrive_street::{Edge, Patch, Sheet, Slit, Surface};

use super::shell;
use super::views::ViewSelector;
use crate::density;
use crate::geometry::ForegroundObject;
use crate::geometry::corner::room_m;
use crate::geometry::wall::Wall;
use crate::plan::Plan;
use crate::tuning::sampling::layout::{BACKDROP_RADIUS_M, BLIND_SIDE_M, ROAD_VIEWING_HEIGHTS, WIDEST_ROAD_M};

/// Slits keep `view_factor` times the usual number of views.
pub fn sheets(Plan { trajectory, geometry }: &Plan, segment: usize, view_factor: f32) -> Vec<Sheet> {
    let bounds_m = &trajectory.header.segment_bounds_m;
    let selector = ViewSelector { trajectory, factor: view_factor };
    let stations_m = bounds_m[segment]..bounds_m[segment + 1];
    let mut sheets: Vec<_> =
        geometry.walls.iter().map(|wall| wall_sheet(selector, wall, &stations_m)).collect();
    sheets
        .extend([road_sheet(selector, &geometry.walls, &stations_m), backdrop_sheet(selector, &stations_m)]);
    let [first, end] = [stations_m.start, stations_m.end]
        .map(|at_m| geometry.objects.partition_point(|object| object.station_m < at_m));
    sheets.extend((first < end).then(|| near_sheet(selector, &geometry.objects[first..end])));
    sheets
}

/// Rounds the grid as the file will, so that the views are sampled with the geometry that is drawn.
fn grid(surface: Surface, origin: Vec3d, columns: impl Iterator<Item = (f64, Vec<Vec3d>)>) -> Sheet {
    let origin = origin.map(f64::round);
    let rounded = |point: &Vec3d| (point - origin).map(|part| (part * 1e3).round() as f32 / 1e3);
    let edge = |(station_m, points): (f64, Vec<Vec3d>)| Edge {
        station_m: (station_m * 1e3).round() / 1e3,
        points: points.iter().map(rounded).collect(),
    };
    Sheet { surface, origin, edges: columns.map(edge).collect(), slits: Vec::new(), cells: None }
}

fn wall_sheet(selector: ViewSelector, wall: &Wall, stations_m: &Range<f64>) -> Sheet {
    let header = &selector.trajectory.header;
    let path = &selector.trajectory.header.path;
    let slits = 0..wall.columns.len() - 1;
    let first_from = |station_m: f64| {
        let near = wall.columns.partition_point(|column| column.station_m < station_m).saturating_sub(1);
        let middle_m = |slit: usize| wall.columns[slit].station_m.midpoint(wall.columns[slit + 1].station_m);
        (near..slits.end).find(|&slit| middle_m(slit) >= station_m).unwrap_or(slits.end)
    };
    let columns = &wall.columns[first_from(stations_m.start)..=first_from(stations_m.end)];
    let vertices = columns.iter().map(|column| {
        let mut points = wall.vertices(path, column);
        if wall.surface == Surface::RightWall {
            points.reverse();
        }
        (column.station_m, points)
    });
    let mut sheet = grid(wall.surface, path.frame(stations_m.start).origin, vertices);
    for (slit, column) in columns[..columns.len() - 1].iter().enumerate() {
        let buried_m = -1.2 * path.camera_height_at(column.station_m);
        let shown =
            |row| sheet.corners_on_path(header, slit, row).iter().any(|corner| corner.up_m > buried_m);
        let patches = (0..sheet.rows()).map(|row| shown(row).then(Patch::default)).collect();
        sheet.slits.push(Slit { views: selector.for_slit(&sheet, slit, column.distance_m), patches });
    }
    sheet
}

fn road_sheet(selector: ViewSelector, walls: &[Wall], stations_m: &Range<f64>) -> Sheet {
    let header = &selector.trajectory.header;
    let path = &selector.trajectory.header.path;
    // One spacing for the whole street, so that the segments' rows meet.
    let height_m = path.camera_height_m[path.knots.len() / 2];
    let patch_rad = density::patch_rad(&header.lens);
    let nearest_m = ROAD_VIEWING_HEIGHTS * height_m;
    let next = |&x: &f32| {
        (x < WIDEST_ROAD_M)
            .then(|| x + (patch_rad * (x * x / height_m + height_m)).min(0.4 * x).max(patch_rad * nearest_m))
    };
    let half: Vec<_> = std::iter::successors(Some(0.0), next).collect();
    let offsets_m: Vec<f32> = half.iter().rev().copied().chain(half[1..].iter().map(|x| -x)).collect();
    let length_m = stations_m.end - stations_m.start;
    let count = (length_m / f64::from(patch_rad * nearest_m)).ceil().clamp(1.0, 2000.0);
    let station_of = |edge: usize| stations_m.start + length_m * edge as f64 / count;
    let vertices = (0..=count as usize).map(station_of).map(|station_m| {
        let frame = path.frame(station_m);
        let down_m = -path.camera_height_at(station_m);
        let [left_m, right_m] = [-1.0, 1.0].map(|sign| 1.15 * room_m(path, station_m, sign));
        (station_m, offsets_m.iter().map(|x| frame.point(x.clamp(-left_m, right_m), down_m)).collect())
    });
    let mut sheet = grid(Surface::Road, path.frame(stations_m.start).origin, vertices);
    for slit in 0..count as usize {
        let [left_m, right_m] = [Surface::LeftWall, Surface::RightWall].map(|side| {
            let wall = walls.iter().find(|wall| wall.surface == side);
            wall.map_or(BLIND_SIDE_M, |wall| foot_m(wall, station_of(slit)..station_of(slit + 1)))
        });
        let patches =
            offsets_m.windows(2).map(|pair| (pair[1] < right_m && pair[0] > -left_m).then(Patch::default));
        sheet.slits.push(Slit {
            views: selector.for_slit(&sheet, slit, 2.0 * height_m),
            patches: patches.collect(),
        });
    }
    sheet
}

/// How far the road must reach to pass under a wall between two stations.
fn foot_m(wall: &Wall, stations_m: Range<f64>) -> f32 {
    let index_of = |station_m: f64| wall.columns.partition_point(|column| column.station_m < station_m);
    let columns = &wall.columns[index_of(stations_m.start).saturating_sub(2)
        ..(index_of(stations_m.end) + 2).min(wall.columns.len())];
    let below_horizon = wall.slopes.partition_point(|&slope| slope < 0.0) + 1;
    let distances_m = columns
        .iter()
        .flat_map(|column| column.relief[..below_horizon].iter().map(|relief| relief * column.distance_m));
    1.05 * distances_m.fold(0.0, f32::max)
}

fn backdrop_sheet(selector: ViewSelector, stations_m: &Range<f64>) -> Sheet {
    let header = &selector.trajectory.header;
    // Fine where the street's far ends are, and coarser in the sky.
    let patch_rad = density::backdrop_patch_rad(&header.lens);
    let band = |from: f32, fine_until: f32, growth: f32| {
        let next = move |&at: &f32| {
            let step = patch_rad + growth * (at - fine_until).max(0.0);
            (at < FRAC_PI_2).then_some(if at + 1.4 * step > FRAC_PI_2 { FRAC_PI_2 } else { at + step })
        };
        std::iter::successors(Some(from), next)
    };
    let mut elevations: Vec<f32> = band(0.04, -0.05, 2.0).map(|down| -down).collect();
    elevations.reverse();
    elevations.extend(band(patch_rad - 0.04, 0.25, 0.4));
    let count = (TAU / patch_rad).ceil() as usize;
    let vertices = (0..=count).map(|column| {
        let (east, north) = (TAU * (column % count) as f32 / count as f32).sin_cos();
        let point =
            |up: &f32| (Vec3::new(east * up.cos(), north * up.cos(), up.sin()) * BACKDROP_RADIUS_M).cast();
        (0.0, elevations.iter().map(point).collect())
    });
    let mut sheet = grid(Surface::Backdrop, Vec3d::zeros(), vertices);
    let views = selector.for_backdrop(stations_m);
    sheet.slits = vec![Slit { views, patches: vec![Some(Patch::default()); sheet.rows()] }; count];
    sheet
}

/// All shells have as many rows as the tallest, and an open slit lies between each and the next.
fn near_sheet(selector: ViewSelector, objects: &[ForegroundObject]) -> Sheet {
    let header = &selector.trajectory.header;
    let path = &selector.trajectory.header.path;
    let shells: Vec<_> =
        objects.iter().map(|object| shell::edges(object, path, density::patch_rad(&header.lens))).collect();
    let points = shells.iter().map(|edges| edges[0].1.len()).max().unwrap_or(1);
    let padded = shells.iter().flatten().map(|(station_m, own)| {
        (*station_m, (0..points).map(|point| own[point.min(own.len() - 1)]).collect())
    });
    let mut sheet = grid(Surface::Near, path.frame(objects[0].station_m).origin, padded);
    for (object, edges) in objects.iter().zip(&shells) {
        let patches: Vec<_> =
            (1..points).map(|point| (point < edges[0].1.len()).then(Patch::default)).collect();
        for _ in 1..edges.len() {
            let views = selector.for_slit(&sheet, sheet.slits.len(), object.hull().distances_m[0]);
            sheet.slits.push(Slit { views, patches: patches.clone() });
        }
        sheet.slits.push(Slit { views: Vec::new(), patches: vec![None; points - 1] });
    }
    sheet.slits.pop();
    sheet
}
