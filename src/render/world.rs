//! The pass that draws the terrain, the city and the sky, with `shaders/world.wgsl`.
//!
//! Each node's origin is taken from the eye in double precision, so nothing jitters anywhere on Earth.

use bytemuck::{Pod, Zeroable};
use pixels::wgpu::{self, BufferUsages};

use super::Gpu;
use super::pipeline::{Recipe, Stream, depth_test};
use super::upload::{Uploader, image_layout};
use crate::geo::{Geodetic, Lens, LocalFrame, Pose, Vec3d};
use crate::street::NEAR_M;
use crate::world::mesh::Vertex;
use crate::world::{Draw, Paint, Sky};

/// The terrain sinks by this share of the detail threshold.
const SINKING: f64 = 0.7;

/// A world as one camera sees it.
pub struct WorldShot {
    pub draws: Vec<Draw<Uploader>>,
    /// In ECEF.
    pub pose: Pose,
    pub sky: Sky,
    pub detail_px: f64,
}

/// `Outlook` in `shaders/world.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Outlook {
    right_and_near: [f32; 4],
    up_and_sinking: [f32; 4],
    forward_and_altitude: [f32; 4],
    ecef_from_local: [[f32; 4]; 3],
    sun: [f32; 4],
    colours: [[f32; 4]; 2],
}

const _: () = assert!(size_of::<Outlook>() == 144);

/// The end of `Corner` in `shaders/world.wgsl`: one for each draw.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Instance {
    origin: [f32; 3],
    grain: [f32; 4],
}

pub struct WorldPass {
    layout: wgpu::BindGroupLayout,
    ground: wgpu::RenderPipeline,
    patterned: wgpu::RenderPipeline,
    pictured: wgpu::RenderPipeline,
    sky: wgpu::RenderPipeline,
    outlook: Stream,
    instances: Stream,
}

impl WorldPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../shaders/world.wgsl"));
        let uniform = wgpu::BindingType::Buffer {
            ty: Default::default(),
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let layout = gpu.layout(&[uniform]);
        let (plain, with_image) = (
            gpu.pipeline_layout(&[Some(&layout)]),
            gpu.pipeline_layout(&[Some(&layout), Some(&image_layout(gpu))]),
        );
        let corners = [
            wgpu::VertexBufferLayout {
                array_stride: size_of::<Vertex>() as u64,
                step_mode: wgpu::VertexStepMode::Vertex,
                attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x2, 2 => Unorm8x4, 3 => Unorm8x4, 4 => Unorm8x4],
            },
            wgpu::VertexBufferLayout {
                array_stride: size_of::<Instance>() as u64,
                step_mode: wgpu::VertexStepMode::Instance,
                attributes: &wgpu::vertex_attr_array![5 => Float32x3, 6 => Float32x4],
            },
        ];
        let pipeline = |name: &str, layout, vertices| {
            gpu.pipeline(Recipe {
                module,
                layout: Some(layout),
                vertices,
                vertex_entry: Some(&format!("place_{name}")),
                fragment_entry: &format!("paint_{name}"),
                strips: name == "ground",
                target: format.into(),
                depth: Some(depth_test(name != "sky")),
            })
        };
        Self {
            ground: pipeline("ground", &with_image, &corners),
            patterned: pipeline("patterned", &plain, &corners),
            pictured: pipeline("pictured", &with_image, &corners),
            sky: pipeline("sky", &plain, &[]),
            layout,
            outlook: Stream::new(BufferUsages::UNIFORM),
            instances: Stream::new(BufferUsages::VERTEX),
        }
    }

    /// The city from near to far, then the terrain that it leaves, then the sky.
    pub fn draw(&mut self, gpu: &Gpu, pass: &mut wgpu::RenderPass, shot: &WorldShot, lens: &Lens) {
        let mut draws: Vec<_> = shot.draws.iter().collect();
        let kind = |draw: &Draw<Uploader>| match draw.paint {
            Paint::Texture(_) => 0,
            Paint::Pattern => 1,
            Paint::Terrain(..) => 2,
        };
        draws.sort_by_key(|draw| (kind(draw), draw.distance_m.to_bits()));
        let instances = draws.iter().map(|draw| Instance {
            origin: (draw.origin - shot.pose.position).cast().into(),
            grain: if let Paint::Terrain(_, grain) = draw.paint { grain } else { [0.0; 4] },
        });
        let outlook = self.outlook.write(gpu, &[Outlook::of(shot, lens)]);
        pass.set_bind_group(0, &gpu.bind(&self.layout, [outlook.as_entire_binding()]), &[]);
        pass.set_vertex_buffer(1, self.instances.write(gpu, &instances.collect::<Vec<_>>()).slice(..));
        for (at, draw) in (0..).zip(&draws) {
            pass.set_pipeline([&self.pictured, &self.patterned, &self.ground][kind(draw)]);
            if let Paint::Terrain(image, _) | Paint::Texture(image) = &draw.paint {
                pass.set_bind_group(1, image, &[]);
            }
            pass.set_vertex_buffer(0, draw.mesh.vertices.slice(..));
            pass.set_index_buffer(draw.mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(draw.indices.clone(), 0, at..at + 1);
        }
        pass.set_pipeline(&self.sky);
        pass.draw(0..3, 0..1);
    }
}

impl Outlook {
    fn of(WorldShot { pose, sky, detail_px, .. }: &WorldShot, lens: &Lens) -> Self {
        let (frame, [across, up]) =
            (LocalFrame::new(Geodetic::from_ecef(pose.position)), lens.clip_scale().map(f64::from));
        let with = |axis: Vec3d, last: f64| axis.push(last).cast().into();
        Self {
            right_and_near: with(pose.rotation * Vec3d::x() * across, NEAR_M.into()),
            up_and_sinking: with(
                pose.rotation * Vec3d::z() * up,
                SINKING * detail_px / f64::from(lens.px_per_rad()),
            ),
            forward_and_altitude: with(pose.forward(), frame.origin.alt_m),
            ecef_from_local: [Vec3d::x(), Vec3d::y(), Vec3d::z()]
                .map(|axis| with(frame.ecef_from_local * axis, 0.0)),
            sun: sky.sun.push(0.0).into(),
            colours: [sky.zenith, sky.horizon]
                .map(|[r, g, b]| [r, g, b, 255].map(|channel| f32::from(channel) / 255.0)),
        }
    }
}
