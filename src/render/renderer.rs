//! One frame. A filmed street's opaque patches come first, since they hide most of the world; then the world
//! and its sky; then the patches that fade or have a skyline. Depth is reversed and has no far plane.

use pixels::wgpu::{self, TextureUsages};

use super::marks::{Marks, MarksPass};
use super::pipeline::{DEPTH_FORMAT, begin_pass};
use super::street::StreetPasses;
use super::world::WorldPass;
use super::{Gpu, Shot, Summing, XRay};

pub struct Renderer {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    street: StreetPasses,
    /// Made for the first world.
    world: Option<WorldPass>,
    /// Made for the first overlay.
    marks: Option<MarksPass>,
    depth: Option<wgpu::TextureView>,
}

impl Renderer {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, summing: Summing) -> Self {
        Self {
            gpu: gpu.clone(),
            format,
            street: StreetPasses::new(gpu, format, summing),
            world: None,
            marks: None,
            depth: None,
        }
    }

    /// Submit the commands before drawing the next picture.
    pub fn draw(&mut self, encoder: &mut wgpu::CommandEncoder, target: &wgpu::TextureView, shot: &Shot) {
        let (gpu, mut marks) = (&self.gpu, Marks::default());
        let quads =
            shot.street.as_ref().map(|street| self.street.prepare(gpu, encoder, street, shot, &mut marks));
        self.depth.take_if(|depth| depth.texture().size() != target.texture().size());
        let view = self.depth.get_or_insert_with(|| {
            let size = [target.texture().width(), target.texture().height()].map(|side| side as usize);
            gpu.texture(size, DEPTH_FORMAT, TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC)
                .create_view(&Default::default())
        });
        let depth_ops =
            Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Store });
        let depth = wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None };
        let mut pass = begin_pass(encoder, target, wgpu::LoadOp::Clear(wgpu::Color::BLACK), Some(depth));
        quads.iter().for_each(|quads| self.street.slits.draw(gpu, &mut pass, quads, true));
        if let Some(world) = &shot.world {
            self.world.get_or_insert_with(|| WorldPass::new(gpu, self.format)).draw(
                gpu,
                &mut pass,
                world,
                shot,
                quads.as_ref().and_then(|quads| quads.cover.as_ref()),
            );
        }
        quads.iter().for_each(|quads| self.street.slits.draw(gpu, &mut pass, quads, false));
        if shot.x_ray != XRay::None {
            marks.add_cells(shot);
            self.marks.get_or_insert_with(|| MarksPass::new(gpu, self.format)).draw(gpu, &mut pass, &marks);
        }
    }

    /// That of the last picture.
    pub(super) fn depth(&self) -> Option<&wgpu::Texture> {
        self.depth.as_ref().map(wgpu::TextureView::texture)
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use serde_json::json;

    use super::*;
    use crate::geo::{Attitude, Lens, Pose};
    use crate::render::{Allowance, Camera, Offscreen, Scenery};
    use crate::street::Eye;
    use crate::world::{Scene, World};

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
        crate::build(&inputs, folder.join("a.world"), &Default::default(), &Default::default()).unwrap()
    }

    #[test]
    fn leaving_out_what_a_street_hides_changes_no_depth() {
        let folder = tempfile::tempdir().unwrap();
        let world = among_towers(folder.path());
        let ((street, frame), gpu) =
            (world.street(&world.header().streets[0]).unwrap(), Gpu::headless().unwrap());
        let mut scenery = Scenery::new(&gpu, &Scene::from(world), Allowance::default());
        let (header, mut offscreen) = (street.header(), Offscreen::new(&gpu, Summing::All));
        for turn in 0..12 {
            let attitude = Attitude {
                heading_rad: 0.52 * f64::from(turn),
                pitch_rad: 0.1,
                roll_rad: 0.05 * f64::from(turn),
            };
            let position = header.path.frame(street.length_m() * f64::from(turn) / 12.0).point(-1.0, -0.5);
            let eye = Eye::at(header, Pose { position, rotation: attitude.rotation() });
            let mut shot =
                scenery.shot(&Camera::still(eye, frame, Lens::pinhole(240, 160, 90.0)), true).unwrap();
            let mut depths_m = |shot: &Shot| offscreen.draw(shot).and_then(|_| offscreen.depths_m()).unwrap();
            let (culled, draws) = (depths_m(&shot), &mut shot.world.as_mut().unwrap().draws);
            assert!(draws.iter_mut().all(|draw| draw.pieces.take().is_some()) && shot.street.is_some());
            assert!(culled == depths_m(&shot), "turn {turn}");
        }
    }
}
