//! Whether a world's roads can be driven: how steep they are, and how often something stands in a lane.

use eigendrive_core::geo::{Attitude, LocalFrame, Sphere, Vec3};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_world::{Object, Shape, World};
use rayon::prelude::*;
use serde_json::json;

/// Each lane is searched this far above the road.
const BONNET_M: f32 = 1.0;

/// The share of road that is steeper than 20%, and the roads whose kerbside lane is blocked.
pub fn roads(world: &World, progress: &Progress) -> Result<Figures> {
    let mut steps = Vec::new();
    world.each_near(
        Sphere { radius_m: f64::MAX, ..Sphere::default() },
        &mut |Object { id, origin, shape, .. }| {
            if let Shape::Road(road) = shape {
                let frame = LocalFrame::new(*origin);
                let samples = road.samples();
                let lane: Vec<_> = samples
                    .iter()
                    .map(|sample| {
                        sample.centre
                            + (sample.right * road.section.kerb_lane_m(false)).push(0.0)
                            + Vec3::z() * BONNET_M
                    })
                    .collect();
                let grades = samples
                    .array_windows()
                    .map(|[a, b]| (b.centre.z - a.centre.z).abs() / (b.along_m - a.along_m).max(0.5));
                steps.extend(lane.array_windows().zip(grades).map(|(&[from, to], grade)| {
                    (id.clone(), frame.geodetic(from.cast()), (to - from).cast::<f64>(), grade)
                }));
            }
        },
    )?;
    progress.begin("Searching the lanes", steps.len());
    let hits = steps.par_iter().map(|(id, from, step, _)| {
        let Attitude { heading_rad, pitch_rad, .. } = Attitude::towards(*step);
        let hit = world
            .ray(*from, heading_rad.to_degrees(), pitch_rad.to_degrees())?
            .filter(|hit| hit.distance_m < step.norm());
        progress.step().map(|()| hit.map(|hit| (id, hit)))
    });
    let mut hits: Vec<_> = hits.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    let length_m: f64 = steps.iter().map(|step| step.2.norm()).sum();
    hits.dedup_by_key(|(id, _)| *id);
    let blocked = hits.iter().take(40).map(|(id, hit)| {
        json!({ "road": id, "lat": rounded(hit.place.lat_deg, 6), "lon": rounded(hit.place.lon_deg, 6), "alt_m": rounded(hit.place.alt_m, 1), "by": hit.object.as_ref().map_or("terrain", |object| object.kind.name()) })
    });
    let steep_m: f64 = steps.iter().filter(|step| step.3 > 0.2).map(|step| step.2.norm()).sum();
    Ok(figures(json!({
        "roads": world.roads(),
        "length_km": rounded(length_m / 1e3, 1),
        "percent_steeper_than_20_percent": rounded(100.0 * steep_m / length_m.max(1.0), 2),
        "roads_blocked": hits.len(),
        "first_blocked": blocked.collect::<Vec<_>>(),
    })))
}
