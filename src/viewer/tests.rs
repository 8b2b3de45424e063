//! What takes both the importers and the renderer to show.

use std::path::Path;

use eigendrive_core::geo::{Attitude, Lens, Pose};
use eigendrive_import::build;
use eigendrive_render::{Camera, FrameData, Gpu, Offscreen, PagedScene, PagingBudget, Summing};
use eigendrive_street::Eye;
use eigendrive_world::{Scene, World};
use serde_json::json;

/// The frozen street, among towers of which some stand above its skyline.
fn among_towers(folder: &Path) -> World {
    let towers = (0..144).map(|at| {
        let [lon, lat] = [138.9985 + 2.5e-4 * f64::from(at % 12), 34.9988 + 2e-4 * f64::from(at / 12)];
        let ring = [[lon, lat], [lon + 1e-4, lat], [lon + 1e-4, lat + 1e-4], [lon, lat + 1e-4]];
        let geometry = json!({ "type": "Polygon", "coordinates": [ring] });
        json!({ "type": "Feature", "properties": { "height": 4 + at % 7 * 12 }, "geometry": geometry })
    });
    let map = folder.join("towers.geojson");
    std::fs::write(&map, json!({ "features": Vec::from_iter(towers) }).to_string()).unwrap();
    let inputs = [map, Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v2.street")];
    build(&inputs, folder.join("a.world"), &Default::default(), &Default::default()).unwrap()
}

#[test]
fn leaving_out_what_a_street_hides_changes_no_depth() {
    let folder = tempfile::tempdir().unwrap();
    let world = among_towers(folder.path());
    let ((street, frame), gpu) =
        (world.street(&world.header().streets[0]).unwrap(), Gpu::headless().unwrap());
    let mut paged_scene = PagedScene::new(&gpu, &Scene::from(world), PagingBudget::default());
    let (header, mut offscreen) = (street.header(), Offscreen::new(&gpu, Summing::All));
    for turn in 0..12 {
        let attitude = Attitude {
            heading_rad: 0.52 * f64::from(turn),
            pitch_rad: 0.1,
            roll_rad: 0.05 * f64::from(turn),
        };
        let position = header.path.frame(street.length_m() * f64::from(turn) / 12.0).point(-1.0, -0.5);
        let eye = Eye::at(header, Pose { position, rotation: attitude.rotation() });
        let mut frame_data =
            paged_scene.frame_data(&Camera::still(eye, frame, Lens::pinhole(240, 160, 90.0)), true).unwrap();
        let mut depths_m =
            |frame_data: &FrameData| offscreen.draw(frame_data).and_then(|_| offscreen.depths_m()).unwrap();
        let (culled, draws) = (depths_m(&frame_data), &mut frame_data.world.as_mut().unwrap().draws);
        assert!(draws.iter_mut().all(|draw| draw.clusters.take().is_some()) && frame_data.street.is_some());
        assert!(culled == depths_m(&frame_data), "turn {turn}");
    }
}
