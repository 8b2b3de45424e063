//! Joins the files of `shaders/world/` into modules, each made for one level of quality and for day or night.

use crate::{Gpu, Quality, WorldFrame};

/// The frame's bindings and its light, which every module starts with.
const SHARED: [&str; 3] = [
    include_str!("../../../shaders/world/frame.wgsl"),
    include_str!("../../../shaders/world/shadow.wgsl"),
    include_str!("../../../shaders/world/light.wgsl"),
];

/// The files that draw a world.
pub const WORLD: [&str; 8] = [
    include_str!("../../../shaders/world/mesh.wgsl"),
    include_str!("../../../shaders/world/terrain.wgsl"),
    include_str!("../../../shaders/world/city.wgsl"),
    include_str!("../../../shaders/world/distant.wgsl"),
    include_str!("../../../shaders/world/billboard.wgsl"),
    include_str!("../../../shaders/world/model.wgsl"),
    include_str!("../../../shaders/world/tint.wgsl"),
    include_str!("../../../shaders/world/sky.wgsl"),
];

/// What a module is compiled for. A software renderer pays even for a branch that is not taken.
#[derive(Clone, Copy, PartialEq)]
pub struct Variant {
    pub quality: Quality,
    pub is_dark: bool,
}

impl Variant {
    pub fn of(world: &WorldFrame) -> Self {
        Self { quality: world.quality, is_dark: world.lighting.is_dark() }
    }

    /// The constants `QUALITY` and `IS_DARK`, the shared files, and then `files`.
    pub fn source(self, files: &[&str]) -> String {
        let constants =
            format!("const QUALITY = {};\nconst IS_DARK = {};\n", self.quality as u8, self.is_dark);
        [&[constants.as_str()][..], &SHARED, files].concat().join("\n")
    }

    pub fn module(self, gpu: &Gpu, files: &[&str]) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(self.source(files).into());
        gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("world"), source })
    }

    /// Every variant's source.
    #[cfg(test)]
    pub fn sources(files: &[&str]) -> Vec<String> {
        let both = |quality| [false, true].map(|is_dark| Self { quality, is_dark }.source(files));
        Quality::ALL.into_iter().flat_map(both).collect()
    }
}
