//! Whether a world's roads can be driven: how steep they are, and how often something stands in a lane.

use eigendrive_core::geo::{LocalFrame, Sphere, Vec3, Vec3d};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_world::{Hit, Object, Road, Shape, World};
use serde_json::json;

/// Each lane is searched this far above the road: at a bumper, a bonnet and a lorry's cab.
const HEIGHTS_M: [f32; 3] = [0.4, 1.0, 2.5];
/// A lane that tapers is not driven where it is narrower than this.
const NARROWEST_M: f32 = 2.0;

/// The pieces of the middle of each lane for cars.
fn lanes_of(road: &Road, left_hand: bool) -> Vec<[Vec3; 2]> {
    let layout = road.layout.as_deref().cloned().unwrap_or_else(|| road.section.layout(None, left_hand));
    let samples = road.samples();
    let mut pieces = Vec::new();
    for lane in (0..layout.lanes.len()).filter(|&lane| layout.lanes[lane].kind.is_for_cars()) {
        let wide = samples.array_windows::<2>().filter(|pair| {
            pair.iter().any(|sample| {
                layout.width_m(lane, sample.along_m) > NARROWEST_M.min(0.9 * road.section.lane_m)
            })
        });
        pieces.extend(
            wide.map(|pair| pair.map(|sample| road.point(&sample, layout.middle_m(lane, sample.along_m)))),
        );
    }
    pieces
}

/// The share of road that is steeper than 20%, and the roads that have something in a lane or in a junction.
pub fn roads(world: &World, progress: &Progress) -> Result<Figures> {
    let mut ids = Vec::new();
    let mut lines = Vec::<[Vec3d; 2]>::new();
    let mut owners = Vec::new();
    let mut length_m = 0.0;
    let mut steep_m = 0.0;
    let everywhere = Sphere { radius_m: f64::MAX, ..Sphere::default() };
    world.each_near(everywhere, &mut |Object { id, origin, shape, .. }| {
        let pieces = match shape {
            Shape::Road(road) => {
                for [a, b] in road.samples().array_windows() {
                    let step_m = f64::from((b.centre - a.centre).norm());
                    let grade = (b.centre.z - a.centre.z).abs() / (b.along_m - a.along_m).max(0.5);
                    length_m += step_m;
                    steep_m += if grade > 0.2 { step_m } else { 0.0 };
                }
                lanes_of(road, world.header().left_hand)
            }
            Shape::Junction(junction) => {
                let connections = junction.layout.iter().flat_map(|layout| &layout.connections);
                connections.flat_map(|connection| connection.path.array_windows().copied()).collect()
            }
            _ => return,
        };
        let frame = LocalFrame::new(*origin);
        for up_m in HEIGHTS_M {
            lines.extend(
                pieces.iter().map(|ends| ends.map(|end| frame.ecef((end + Vec3::z() * up_m).cast()))),
            );
            owners.resize(lines.len(), (ids.len(), up_m, matches!(shape, Shape::Junction(_))));
        }
        ids.push(id.clone());
    })?;
    progress.begin("Searching the lanes", 1);
    let hits = world.obstructions(&lines)?.into_iter().zip(owners);
    let mut hits: Vec<_> = hits
        .filter_map(|(hit, (owner, up_m, in_junction))| Some((&ids[owner], hit?, up_m, in_junction)))
        .collect();
    progress.step()?;
    hits.sort_by(|a, b| a.0.cmp(b.0).then(b.2.total_cmp(&a.2)));
    hits.dedup_by_key(|hit| hit.0);
    let blocked = |(id, Hit { place, object, .. }, up_m, in_junction): &(&String, Hit, f32, bool)| {
        json!({
            "road": id,
            "lat": rounded(place.lat_deg, 6),
            "lon": rounded(place.lon_deg, 6),
            "alt_m": rounded(place.alt_m, 1),
            "above_road_m": rounded(f64::from(*up_m), 1),
            "in_junction": in_junction,
            "by": object.as_ref().map_or("terrain", |object| object.kind.name()),
            "by_id": object.as_ref().map(|object| &object.id),
        })
    };
    Ok(figures(json!({
        "roads": world.roads(),
        "length_km": rounded(length_m / 1e3, 1),
        "percent_steeper_than_20_percent": rounded(100.0 * steep_m / f64::max(length_m, 1.0), 2),
        "roads_blocked": hits.len(),
        "first_blocked": hits.iter().take(40).map(blocked).collect::<Vec<_>>(),
    })))
}
