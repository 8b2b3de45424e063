//! A sheet on the GPU. It is uploaded once; after that, a frame changes only its uniform.

use std::ops::{Range, RangeInclusive};

use bytemuck::{Pod, cast_slice};
use pixels::wgpu::util::{BufferInitDescriptor, DeviceExt};
use pixels::wgpu::{self, BufferUsages, TextureFormat, TextureUsages};

use super::Gpu;
use super::pack::{Atlas, Packed};
use super::pass::{SheetUniform, bind_group_layout};
use crate::geo::{Vec3, Vec3d};
use crate::street::{Sheet, Surface};

pub struct Resident {
    pub surface: Surface,
    pub origin: Vec3d,
    pub start_m: f64,
    pub bytes: usize,
    pub vertices: wgpu::Buffer,
    /// The opaque patches, those with a skyline, and those again in reverse.
    pub indices: wgpu::Buffer,
    pub uniform: wgpu::Buffer,
    pub bind_group: wgpu::BindGroup,
    /// Luma images, tint images and weights.
    pub textures: [wgpu::Texture; 3],
    /// Each patch's first luma tile.
    pub luma_corners: Vec<[u16; 2]>,
    slits: Vec<SlitBounds>,
    /// For each slit and one past the last, the indices before it in the first two lists.
    starts: Vec<[u32; 2]>,
}

struct SlitBounds {
    station_m: f64,
    corners: [Vec3; 2],
}

/// What to draw of a sheet, as ranges of its indices.
pub struct Draws {
    pub opaque: Range<u32>,
    /// Behind the eye and ahead of it, each from far to near.
    pub skyline: [Range<u32>; 2],
}

impl Resident {
    pub fn upload(gpu: &Gpu, sheet: &Sheet, packed: &Packed) -> Self {
        let (mut lists, mut starts) = ([Vec::new(), Vec::new()], vec![[0; 2]]);
        let (mut first, mut slits) = (0u32, Vec::new());
        for (index, slit) in sheet.slits.iter().enumerate() {
            let mut corners = [Vec3::repeat(f32::MAX), Vec3::repeat(f32::MIN)];
            for (row, patch) in slit.patches.iter().enumerate() {
                let Some(patch) = patch else { continue };
                lists[usize::from(!patch.opaque)].push([0, 1, 2, 3, 2, 1].map(|corner| first + corner));
                first += 4;
                corners = sheet
                    .quad(index, row)
                    .0
                    .iter()
                    .fold(corners, |[low, high], at| [low.inf(at), high.sup(at)]);
            }
            starts.push(lists.each_ref().map(|list| 6 * list.len() as u32));
            slits.push(SlitBounds { station_m: sheet.station_of(index), corners });
        }
        let indices: Vec<[u32; 6]> = lists.iter().flatten().chain(lists[1].iter().rev()).copied().collect();

        let buffer = |contents: &[u8], usage| {
            gpu.device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
        };
        let uniform = buffer(&[0; size_of::<SheetUniform>()], BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let stations = buffer(cast_slice(&packed.view_stations), BufferUsages::STORAGE);
        let textures = [
            texture(gpu, &packed.luma, TextureFormat::Rgba8Unorm),
            texture(gpu, &packed.tint, TextureFormat::Rgba8Unorm),
            texture(gpu, &packed.weights, TextureFormat::Rgba16Float),
        ];
        let views = textures.each_ref().map(|texture| texture.create_view(&Default::default()));
        let filter = wgpu::FilterMode::Linear;
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: filter,
            min_filter: filter,
            ..Default::default()
        });
        let resources = [uniform.as_entire_binding(), stations.as_entire_binding()]
            .into_iter()
            .chain(views.iter().map(wgpu::BindingResource::TextureView))
            .chain([wgpu::BindingResource::Sampler(&sampler)]);
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        let layout = &bind_group_layout(&gpu.device);
        Self {
            surface: sheet.surface,
            origin: sheet.origin,
            start_m: sheet.edges[0].station_m,
            bytes: 4
                * (packed.luma.texels.len() + packed.tint.texels.len() + 2 * packed.weights.texels.len()),
            vertices: buffer(cast_slice(&packed.vertices), BufferUsages::VERTEX),
            indices: buffer(cast_slice(&indices), BufferUsages::INDEX),
            bind_group: gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout,
                entries: &entries,
            }),
            uniform,
            textures,
            luma_corners: packed.vertices.iter().step_by(4).map(|vertex| vertex.images_at[0]).collect(),
            slits,
            starts,
        }
    }

    /// The run of slits within reach whose boxes pass `in_view`; `None` if there is none.
    pub fn draws(
        &self,
        reach_m: &RangeInclusive<f64>,
        eye_m: f64,
        in_view: impl Fn([Vec3; 2]) -> bool,
    ) -> Option<Draws> {
        let shown = |slit: &SlitBounds| {
            let has_patches = slit.corners[0].x <= slit.corners[1].x;
            has_patches
                && (self.surface == Surface::Backdrop || reach_m.contains(&slit.station_m))
                && in_view(slit.corners)
        };
        let (first, end) = (self.slits.iter().position(shown)?, self.slits.iter().rposition(shown)? + 1);
        let abreast = first + self.slits[first..end].partition_point(|slit| slit.station_m < eye_m);
        let [opaque, skyline] = self.starts[self.slits.len()];
        let (rising, falling) = (
            |slit: usize| opaque + self.starts[slit][1],
            |slit: usize| opaque + 2 * skyline - self.starts[slit][1],
        );
        Some(Draws {
            opaque: self.starts[first][0]..self.starts[end][0],
            skyline: [rising(first)..rising(abreast), falling(end)..falling(abreast)],
        })
    }
}

fn texture<T: Pod>(gpu: &Gpu, atlas: &Atlas<T>, format: TextureFormat) -> wgpu::Texture {
    let texture = gpu.texture(atlas.size, format, TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST);
    let bytes_per_row = Some((atlas.size[0] * size_of::<[T; 4]>()) as u32);
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row, ..Default::default() };
    gpu.queue.write_texture(texture.as_image_copy(), cast_slice(&atlas.texels), layout, texture.size());
    texture
}
