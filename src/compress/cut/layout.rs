//! Lays out the sheets of one segment: their vertices, which quads carry a patch, and each slit's views.
//! The patches are blank until their stacks have been cut and analysed.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use crate::compress::route::Route;
use crate::compress::survey::wall::{self, Wall};
use crate::geo::{Vec3, Vec3d};
use crate::street::{Edge, Header, Patch, Sheet, Slit, Surface};

/// Beyond the walls' reach, yet near enough that the street's far end meets them from the next lane.
const BACKDROP_RADIUS_M: f32 = 160.0;
/// The sky holds still and the far ends move slowly, so a backdrop needs fewer views than a wall.
const BACKDROP_VIEWS: usize = 44;
/// The road's texels are sized for a camera this many of its heights away. Nearer views are steep, and
/// mostly show the vehicle.
const ROAD_VIEWING_HEIGHTS: f32 = 4.5;
/// The road reaches this far to the side that a side-looking camera turns its back on.
const BLIND_SIDE_M: f32 = 6.0;

pub fn sheets(route: &Route, walls: &[Wall], segment: usize) -> Vec<Sheet> {
    let bounds_m = &route.header.segment_bounds_m;
    let stations_m = bounds_m[segment]..bounds_m[segment + 1];
    let mut sheets: Vec<_> = walls.iter().map(|wall| wall_sheet(route, wall, &stations_m)).collect();
    sheets.extend([road_sheet(route, walls, &stations_m), backdrop_sheet(route, &stations_m)]);
    sheets
}

/// Rounds the grid as the file will, so that the views are cut with the geometry that is drawn.
fn grid(surface: Surface, origin: Vec3d, columns: impl Iterator<Item = (f64, Vec<Vec3d>)>) -> Sheet {
    let origin = origin.map(f64::round);
    let rounded = |point: &Vec3d| (point - origin).map(|part| (part * 1e3).round() as f32 / 1e3);
    let edge = |(station_m, points): (f64, Vec<Vec3d>)| Edge {
        station_m: (station_m * 1e3).round() / 1e3,
        points: points.iter().map(rounded).collect(),
    };
    Sheet { surface, origin, edges: columns.map(edge).collect(), slits: Vec::new() }
}

fn wall_sheet(route: &Route, wall: &Wall, stations_m: &Range<f64>) -> Sheet {
    let (header, path) = (&route.header, &route.header.path);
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
        sheet.slits.push(Slit { views: views_of(route, &sheet, slit, column.distance_m), patches });
    }
    sheet
}

fn road_sheet(route: &Route, walls: &[Wall], stations_m: &Range<f64>) -> Sheet {
    let (header, path) = (&route.header, &route.header.path);
    // One spacing for the whole street, so that the segments' rows meet.
    let height_m = path.camera_height_m[path.knots.len() / 2];
    let patch_rad = wall::patch_rad(&header.lens);
    let nearest_m = ROAD_VIEWING_HEIGHTS * height_m;
    let next = |&x: &f32| {
        (x < 60.0)
            .then(|| x + (patch_rad * (x * x / height_m + height_m)).min(0.4 * x).max(patch_rad * nearest_m))
    };
    let half: Vec<_> = std::iter::successors(Some(0.0), next).collect();
    let offsets_m: Vec<f32> = half.iter().rev().copied().chain(half[1..].iter().map(|x| -x)).collect();
    let length_m = stations_m.end - stations_m.start;
    let count = (length_m / f64::from(patch_rad * nearest_m)).ceil().clamp(1.0, 2000.0);
    let station_of = |edge: usize| stations_m.start + length_m * edge as f64 / count;
    let vertices = (0..=count as usize).map(station_of).map(|station_m| {
        let (frame, down_m) = (path.frame(station_m), -path.camera_height_at(station_m));
        let [left_m, right_m] = [-1.0, 1.0].map(|sign| 1.15 * wall::room_m(path, station_m, sign));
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
        sheet
            .slits
            .push(Slit { views: views_of(route, &sheet, slit, 2.0 * height_m), patches: patches.collect() });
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

fn backdrop_sheet(route: &Route, stations_m: &Range<f64>) -> Sheet {
    let header = &route.header;
    // Fine where the street's far ends are, and coarser in the sky.
    let patch_rad = wall::patch_rad(&header.lens).max(0.06);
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
    let within = views_within(route, stations_m);
    let candidates = &route.views[within.start.saturating_sub(1)..(within.end + 1).min(route.views.len())];
    let most = if header.lens.is_panorama() { BACKDROP_VIEWS } else { most_views(header) };
    let views = spread(header, candidates, most, |station_m| station_m);
    sheet.slits = vec![Slit { views, patches: vec![Some(Patch::default()); sheet.rows()] }; count];
    sheet
}

/// PCA costs the cube of this. An ordinary camera can afford more, as it sees far fewer patches.
fn most_views(header: &Header) -> usize {
    if header.lens.is_panorama() { 110 } else { 144 }
}

fn views_within(route: &Route, stations_m: &Range<f64>) -> Range<usize> {
    let first_from = |station_m: f64| {
        route.views.partition_point(|&view| route.header.frames[view as usize].station_m < station_m)
    };
    first_from(stations_m.start)..first_from(stations_m.end)
}

/// The frames to keep for a slit `distance_m` from the path: all the near ones, and ever fewer of those
/// from which it looks ever more alike.
fn views_of(route: &Route, sheet: &Sheet, slit: usize, distance_m: f32) -> Vec<u32> {
    let (header, station_m) = (&route.header, sheet.station_of(slit));
    let within = views_within(route, &(station_m - header.reach.ahead_m..station_m + header.reach.behind_m));
    let in_frame = |&view: &u32| {
        let pose = &header.frames[view as usize].pose;
        let project = |point: &Vec3| header.lens.project(pose.sees(sheet.origin + point.cast()));
        let margin_px = 0.1 * header.lens.width as f32;
        let mut points = sheet.edges[slit..slit + 2].iter().flat_map(|edge| &edge.points);
        header.lens.is_panorama()
            || points
                .any(|point| (-margin_px..header.lens.width as f32 + margin_px).contains(&project(point)[0]))
    };
    let candidates: Vec<_> = route.views[within.clone()].iter().copied().filter(in_frame).collect();
    if candidates.is_empty() {
        return vec![route.views[within.start.min(route.views.len() - 1)]];
    }
    spread(header, &candidates, most_views(header), |at_m| {
        ((at_m - station_m) / f64::from(distance_m)).asinh()
    })
}

/// At most `most` of the candidates, the first and last among them, as evenly spread in `measure` as can be.
fn spread(header: &Header, candidates: &[u32], most: usize, measure: impl Fn(f64) -> f64) -> Vec<u32> {
    if candidates.len() <= most {
        return candidates.to_vec();
    }
    let places: Vec<_> =
        candidates.iter().map(|&view| measure(header.frames[view as usize].station_m)).collect();
    let span = places[places.len() - 1] - places[0];
    let pick = |marks: usize| {
        let nearest = |mark: usize| {
            let place = places[0] + span * mark as f64 / (marks - 1) as f64;
            let next = places.partition_point(|&other| other < place).clamp(1, places.len() - 1);
            candidates[next - usize::from(place - places[next - 1] < places[next] - place)]
        };
        let mut picked: Vec<_> = (0..marks).map(nearest).collect();
        picked.dedup();
        picked
    };
    // Where frames are sparse several marks share one, which leaves room for more marks.
    let finer = (most..4 * most).step_by(4).map(pick);
    finer.take_while(|picked| picked.len() <= most).last().unwrap_or_default()
}
