//! Paints a layer of one texture array for each [`Finish`]. They hold no colours, only how to mix a vertex's own.

mod cards;
mod ground;
mod tile;
mod walls;

use std::sync::LazyLock;

use eigendrive_world::mesh::Finish;
use rayon::prelude::*;
use wgpu::util::{DeviceExt, TextureDataOrder};

use self::tile::{SIDE, Texel, Tile};
use crate::gpu::plain_texture;
use crate::{Gpu, Quality};

const LAYERS: u32 = Finish::BrickDoors as u32 + 3;

/// Every layer with its mip levels.
static TEXELS: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let plaster = walls::plaster();
    let brick = walls::brick();
    let asphalt = ground::asphalt();
    let one = |paint: fn() -> Tile| mip_levels(&paint());
    let three = |paint: fn(Tile, usize) -> Tile, wall: &Tile| {
        (0..3).flat_map(|variant| mip_levels(&paint(wall.clone(), variant))).collect()
    };
    let layers = |finish| match finish {
        Finish::Lane => ground::lanes(asphalt.clone()).iter().flat_map(mip_levels).collect(),
        Finish::Asphalt | Finish::Crossing => mip_levels(&asphalt),
        Finish::Grass => one(ground::grass),
        Finish::Paving => one(ground::paving),
        Finish::Kerb => one(ground::kerb),
        Finish::Plain => one(|| Tile::from_fn(|_| Texel::base(1.0))),
        Finish::Concrete => one(walls::concrete),
        Finish::Masonry => one(walls::masonry),
        Finish::Tiles => one(walls::tiles),
        Finish::Plaster => mip_levels(&plaster),
        Finish::Brick => mip_levels(&brick),
        Finish::Terrain => one(ground::terrain),
        Finish::Leaves => one(cards::leaves),
        Finish::Needles => one(cards::needles),
        Finish::Fronds => one(cards::fronds),
        Finish::Disc => one(cards::disc),
        Finish::Windows => three(walls::windows, &plaster),
        Finish::Shutters => three(walls::shutters, &plaster),
        Finish::BrickWindows => three(walls::windows, &brick),
        Finish::Balconies => three(walls::balconies, &plaster),
        Finish::CurtainWall => three(walls::curtain_wall, &plaster),
        Finish::Cladding => three(walls::cladding, &plaster),
        Finish::Shops => three(walls::shops, &plaster),
        Finish::Doors => three(walls::doors, &plaster),
        Finish::BrickDoors => three(walls::doors, &brick),
    };
    Finish::ALL.into_par_iter().map(layers).collect::<Vec<Vec<u8>>>().concat()
});

fn mip_levels(tile: &Tile) -> Vec<u8> {
    let bytes = |texel: &Texel| {
        [texel.light / 2.0, texel.accent, texel.glass, texel.trim].map(|share| (255.0 * share + 0.5) as u8)
    };
    let mut texels: Vec<_> = tile.0.iter().map(bytes).collect();
    for side in (0..SIDE.ilog2()).rev().map(|power| 1 << power) {
        let finer = texels.len() - 4 * side * side;
        for at in 0..side * side {
            let first = finer + at / side * 4 * side + at % side * 2;
            let four = [0, 1, 2 * side, 2 * side + 1].map(|step| texels[first + step].map(u16::from));
            texels.push(std::array::from_fn(|channel| {
                ((four[0][channel] + four[1][channel] + four[2][channel] + four[3][channel] + 2) / 4) as u8
            }));
        }
    }
    texels.into_flattened()
}

/// The array on the GPU, and the sampler that a level of quality reads it with.
#[derive(Clone)]
pub struct Finishes {
    pub layers: wgpu::TextureView,
    pub sampler: wgpu::Sampler,
}

impl Finishes {
    /// The types of the two bindings.
    pub const BINDINGS: [wgpu::BindingType; 2] = [
        wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2Array,
            multisampled: false,
        },
        wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
    ];

    pub fn new(gpu: &Gpu, quality: Quality) -> Self {
        let descriptor = Self::descriptor(SIDE, LAYERS);
        let texture = gpu.device.create_texture_with_data(
            &gpu.queue,
            &descriptor,
            TextureDataOrder::LayerMajor,
            &TEXELS,
        );
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: match quality {
                Quality::Low => wgpu::MipmapFilterMode::Nearest,
                _ => wgpu::MipmapFilterMode::Linear,
            },
            // Mesa's software renderer takes seconds over a frame with anisotropic filtering.
            anisotropy_clamp: if gpu.is_software { 1 } else { [1, 4, 16][quality as usize] },
            ..Default::default()
        });
        Self { layers: texture.create_view(&Default::default()), sampler }
    }

    /// For a frame that has no world to use them.
    pub fn blank(gpu: &Gpu) -> Self {
        let layers = gpu.device.create_texture(&Self::descriptor(1, 2)).create_view(&Default::default());
        Self { layers, sampler: gpu.bilinear() }
    }

    fn descriptor(side: usize, layers: u32) -> wgpu::TextureDescriptor<'static> {
        let flat =
            plain_texture([side; 2], wgpu::TextureFormat::Rgba8Unorm, wgpu::TextureUsages::TEXTURE_BINDING);
        let size = wgpu::Extent3d { depth_or_array_layers: layers, ..flat.size };
        wgpu::TextureDescriptor { size, mip_level_count: side.ilog2() + 1, ..flat }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_finish_starts_at_the_layer_that_its_number_says() {
        let layer_bytes = TEXELS.len() / LAYERS as usize;
        assert_eq!(layer_bytes, 4 * (4 * SIDE * SIDE - 1) / 3);
        let first_level =
            |finish: Finish| TEXELS[finish as usize * layer_bytes..][..4 * SIDE * SIDE].as_chunks::<4>().0;
        assert!(first_level(Finish::Plain).iter().all(|texel| *texel == [128, 0, 0, 0]));
        for finish in Finish::ALL.into_iter().filter(|&finish| finish != Finish::Terrain) {
            let has_glass = first_level(finish).iter().any(|texel| texel[2] > 0);
            assert_eq!(has_glass, finish >= Finish::Windows && finish != Finish::Cladding, "{finish:?}");
        }
    }
}
