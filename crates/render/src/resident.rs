//! A sheet whose eigen-images and weights are on the GPU, and the choice of what to draw of it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use bytemuck::Pod;
use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_street::tile::Level;
use eigendrive_street::{
    Eye, Header, Patch, PatchVisibility, PathPoint, Quad, Sheet, Surface, only_fills_gaps,
};
use wgpu::{self, TextureFormat, TextureSampleType, TextureUsages};

use crate::light_samples::LightSamples;
use crate::occlusion::OcclusionBuffer;
use crate::pack::{Address, Image, pack};
use crate::pipeline::texture_binding;
use crate::rank_lod::RankLod;
use crate::street_fade::StreetFade;
use crate::{DebugView, Gpu};

pub struct ResidentSheet {
    pub sheet: Sheet,
    pub textures: wgpu::BindGroup,
    pub bytes: usize,
    /// Taken when an actor first needs its light.
    pub light_samples: OnceLock<LightSamples>,
    /// Tells this sheet's patches from all others in the atlas.
    serial: u32,
    /// One for each of [`Sheet::patches`].
    entries: Vec<Entry>,
}

struct Entry {
    address: Address,
    on_path: [PathPoint; 4],
    rank_lod: RankLod,
}

/// A patch in view.
pub struct VisiblePatch<'a> {
    pub resident: &'a ResidentSheet,
    pub patch: &'a Patch,
    pub address: &'a Address,
    pub rank_lod: &'a RankLod,
    pub key: (u32, u32),
    /// Those of its slit.
    frames: &'a [u32],
    /// In the camera's axes, with each corner multiplied by its scale.
    pub quad: Quad,
    pub scales: [f32; 4],
    /// These two multiply its depth and its colours.
    pub depth_factor: f32,
    pub gain: f32,
    /// See [`Sheet::painting_order`].
    pub painting_order: i32,
    /// Along the street, from the eye.
    pub distance_m: f32,
    pub level: Level,
    /// At each corner.
    pub views: [f32; 4],
    /// At its two edges.
    pub opacity: [f32; 2],
}

/// A sheet's images and weights.
pub fn sheet_layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
    gpu.layout(&[TextureSampleType::default(), TextureSampleType::Sint].map(texture_binding))
}

impl ResidentSheet {
    /// `None` if the sheet does not fit the GPU's textures.
    #[tracing::instrument(name = "upload_sheet", level = "debug", skip_all)]
    pub fn upload(gpu: &Gpu, header: &Header, sheet: Sheet) -> Option<Self> {
        static SERIALS: AtomicU32 = AtomicU32::new(0);
        let packed = pack(&sheet)?;
        let views = [
            texture(gpu, &packed.images, TextureFormat::Rgba8Unorm),
            texture(gpu, &packed.weights, TextureFormat::Rgba32Sint),
        ];
        let entries = sheet.patches().zip(packed.addresses).map(|((slit, row, patch), address)| Entry {
            address,
            on_path: sheet.corners_on_path(header, slit, row),
            rank_lod: RankLod::of(patch),
        });
        Some(Self {
            textures: gpu.bind(&sheet_layout(gpu), views.each_ref().map(wgpu::BindingResource::TextureView)),
            bytes: size_of_val(&packed.images.texels[..]) + size_of_val(&packed.weights.texels[..]),
            light_samples: OnceLock::new(),
            serial: SERIALS.fetch_add(1, Ordering::Relaxed),
            entries: entries.collect(),
            sheet,
        })
    }

    /// The patches that the eye is shown, and that lie inside the frustum and face it. `covered` gathers the pixels
    /// of the opaque ones, and a patch that only fills gaps is left out where it has none to fill.
    pub fn visible_patches<'a>(
        &'a self,
        header: &'a Header,
        (eye, visibility): (&'a Eye, PatchVisibility<'a>),
        fade: Option<StreetFade>,
        lens: &'a Lens,
        debug_view: DebugView,
        mut covered: Option<&mut OcclusionBuffer>,
    ) -> impl Iterator<Item = VisiblePatch<'a>> {
        let sheet = &self.sheet;
        let placement = visibility.placement;
        let sides = lens.sides();
        let [across, up] = lens.clip_rows();
        sheet.patches().zip(&self.entries).zip(0..).filter_map(move |(((slit, row, patch), entry), index)| {
            let depth_factor = visibility.depth_factor(sheet, slit, row)?;
            let stations_m = match sheet.cells {
                Some(_) => [0, 1].map(|corner| entry.on_path[corner].station_m),
                None => [slit, slit + 1].map(|edge| sheet.edges[edge].station_m),
            };
            let scales = placement.scales(slit, row);
            let opacity = fade.map_or([1.0; 2], |fade| match sheet.surface {
                Surface::Moving => [1.0; 2],
                Surface::Layers => stations_m.map(|station_m| fade.of_layer(station_m, scales)),
                _ => stations_m.map(|station_m| fade.opacity(sheet.surface, station_m)),
            });
            let quad = (opacity != [0.0; 2])
                .then(|| placement.quad(slit, row))
                .filter(|quad| quad.is_inside(&sides))?;
            if let Some(covered) = &mut covered {
                let in_clip = quad.0.map(|corner| Vec3::new(corner.dot(&across), corner.dot(&up), corner.y));
                // The corners are multiplied by their scales, and the buffer measures its near plane in metres.
                let in_clip: [_; 4] = std::array::from_fn(|corner| in_clip[corner] / scales[corner]);
                if only_fills_gaps(depth_factor) && covered.hides(in_clip) {
                    return None;
                }
                if sheet.surface == Surface::Layers && patch.opaque && opacity == [1.0; 2] {
                    covered.add_foremost_quad(in_clip);
                }
            }
            let footprint =
                Some(placement.footprint(&quad, lens)).filter(|footprint| footprint.area_px > 0.0)?;
            let view_of = |corner| eye.view_of(header, sheet.surface, &sheet.slits[slit].views, corner);
            let needs_views = entry.rank_lod.varies() || debug_view == DebugView::Slits;
            let views = if needs_views { entry.on_path.map(view_of) } else { [0.0; 4] };
            Some(VisiblePatch {
                resident: self,
                patch,
                address: &entry.address,
                key: (self.serial, index),
                frames: &sheet.slits[slit].views,
                quad,
                scales,
                depth_factor,
                gain: visibility.gain,
                painting_order: sheet.painting_order(slit, row),
                distance_m: (stations_m[0].midpoint(stations_m[1]) - eye.on_path.station_m).abs() as f32,
                level: Level::select(sheet.surface, footprint),
                views,
                opacity,
                rank_lod: &entry.rank_lod,
            })
        })
    }
}

impl VisiblePatch<'_> {
    /// The capture's frame that it shows most of.
    pub fn frame(&self) -> u32 {
        self.frames.get((self.views.iter().sum::<f32>() / 4.0).round() as usize).copied().unwrap_or(0)
    }

    /// Of the picture to rebuild, in texels.
    pub fn size(&self) -> [usize; 2] {
        self.address.pyramids[0].size(self.level)
    }
}

fn texture<T: Pod>(gpu: &Gpu, image: &Image<T>, format: TextureFormat) -> wgpu::TextureView {
    let texture = gpu.texture(image.size, format, TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST);
    let bytes_per_row = Some((image.size[0] * size_of::<[T; 4]>()) as u32);
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row, ..Default::default() };
    gpu.queue.write_texture(
        texture.as_image_copy(),
        bytemuck::cast_slice(&image.texels),
        layout,
        texture.size(),
    );
    texture.create_view(&Default::default())
}
