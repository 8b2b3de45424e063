//! glTF 2.0 and GLB: the default scene at rest, with base colours and their textures.

use foldhash::HashMap;
use gltf::accessor::DataType::{self, F32, U8, U16, U32};
use gltf::accessor::Dimensions;
use gltf::mesh::Mode;
use gltf::{Accessor, Document, Gltf, Node, Primitive, Semantic, buffer};
use nalgebra::{Matrix4, Rotation2};

use super::{Reader, check_count, encoded, malformed};
use crate::base::{Error, Result, file, text};
use crate::geo::mesh::Vertex;
use crate::geo::{Vec2, Vec3};
use crate::import::reading::companion;

/// Nodes may share children or lead round in a circle, so their visits are counted.
const MOST_VISITS: usize = 1_000_000;
/// An accessor without a buffer is zeros that take no room in the file.
const MOST_UNSTORED: usize = 1 << 20;

struct Scene<'a, 'r> {
    reader: &'a mut Reader<'r>,
    buffers: Vec<Vec<u8>>,
    /// By image and by the colour that it is multiplied with.
    textures: HashMap<(usize, [u8; 3]), Option<u16>>,
}

pub fn read(reader: &mut Reader) -> Result<()> {
    let (path, bytes) = (reader.path, file::read(reader.path, file::LARGEST_BYTES)?);
    let bytes = if bytes.starts_with(b"glTF") { bytes } else { text::read(path)?.into_bytes() };
    let remedy = "export it again, without Draco or meshopt compression";
    let Gltf { document, mut blob } = parse(&bytes)
        .map_err(|cause| Error::file(path, format!("cannot read its glTF ({cause})"), remedy))?;
    let buffers = document.buffers().map(|buffer| match buffer.source() {
        buffer::Source::Bin => blob.take().ok_or_else(|| malformed(path, "its binary part is missing")),
        buffer::Source::Uri(uri) => fetch(reader, uri).ok_or_else(|| {
            Error::file(path, format!("its buffer {uri:.60} is missing"), "keep it in the model's folder")
        }),
    });
    let mut scene = Scene { buffers: buffers.collect::<Result<_>>()?, reader, textures: HashMap::default() };
    let roots =
        document.default_scene().or(document.scenes().next()).into_iter().flat_map(|scene| scene.nodes());
    let mut open: Vec<(Node, Matrix4<f32>)> = roots.map(|node| (node, Matrix4::identity())).collect();
    let (mut visits, mut corners) = (0, 0usize);
    while let Some((node, parent)) = open.pop() {
        let matrix = parent * Matrix4::from(node.transform().matrix());
        for primitive in node.mesh().iter().flat_map(|mesh| mesh.primitives()) {
            let counts = primitive
                .get(&Semantic::Positions)
                .into_iter()
                .chain(primitive.indices())
                .map(|accessor| accessor.count());
            corners = corners.saturating_add(counts.max().unwrap_or(0));
            check_count(path, corners / 3, "faces")?;
            scene
                .primitive(&primitive, &matrix)
                .ok_or_else(|| malformed(path, "a mesh refers to data that is not there"))?;
            scene.reader.check_size()?;
        }
        visits += node.children().len();
        if visits > MOST_VISITS {
            return Err(malformed(path, "its nodes lead round in a circle"));
        }
        open.extend(node.children().map(|child| (child, matrix)));
    }
    Ok(())
}

/// The crate takes a binary file's length on trust.
fn parse(bytes: &[u8]) -> Result<Gltf, String> {
    let claimed =
        bytes.strip_prefix(b"glTF").and_then(|rest| rest.get(4..8)?.try_into().ok()).map(u32::from_le_bytes);
    if claimed.is_some_and(|length| !(12..=bytes.len()).contains(&(length as usize))) {
        return Err("it is cut short".into());
    }
    let cause = |error: gltf::Error| format!("{:.200}", error.to_string());
    let Gltf { document, blob } = Gltf::from_slice_without_validation(bytes).map_err(cause)?;
    let root = document.into_json();
    // Its validation panics at the first of these, and passes the second.
    let mut accessors =
        root.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(|own| own.attributes.values());
    if accessors.any(|index| index.value() >= root.accessors.len()) {
        return Err("a mesh names an accessor that is not there".into());
    }
    if !root.images.iter().all(|image| {
        if image.buffer_view.is_some() { image.mime_type.is_some() } else { image.uri.is_some() }
    }) {
        return Err("an image has no source or no type".into());
    }
    Ok(Gltf { document: Document::from_json(root).map_err(cause)?, blob })
}

/// Whether the crate can read an accessor, as one of these dimensions and types. It takes both on trust, and the
/// counts and offsets too.
fn is_readable(accessor: &Accessor, dimensions: &[Dimensions], types: &[DataType]) -> bool {
    let holds = |view: buffer::View, offset: usize, count: usize, size: usize| {
        let stride = view.stride().unwrap_or(size);
        let end = count
            .checked_sub(1)
            .and_then(|last| last.checked_mul(stride)?.checked_add(size)?.checked_add(offset));
        stride >= size
            && end.is_some_and(|end| end <= view.length())
            && view.offset().checked_add(view.length()).is_some()
    };
    let (count, size) = (accessor.count(), accessor.size());
    dimensions.contains(&accessor.dimensions())
        && types.contains(&accessor.data_type())
        && accessor
            .view()
            .map_or((1..=MOST_UNSTORED).contains(&count), |view| holds(view, accessor.offset(), count, size))
        && accessor.sparse().is_none_or(|sparse| {
            let (indices, values) = (sparse.indices(), sparse.values());
            holds(indices.view(), indices.offset(), sparse.count(), indices.index_type().size())
                && holds(values.view(), values.offset(), sparse.count(), size)
        })
}

/// The bytes of a data URI, or of a file within the model's folder.
fn fetch(reader: &Reader, uri: &str) -> Option<Vec<u8>> {
    if uri.starts_with("data:") {
        return buffer::Data::from_source(buffer::Source::Uri(uri), Some(reader.path))
            .ok()
            .map(|data| data.0);
    }
    file::read(&companion(reader.path, &urlencoding::decode(uri).ok()?)?, file::LARGEST_BYTES).ok()
}

impl Scene<'_, '_> {
    fn primitive(&mut self, primitive: &Primitive, matrix: &Matrix4<f32>) -> Option<()> {
        let surface = primitive.material().pbr_metallic_roughness();
        let (factor, map) =
            (Vec3::from_column_slice(&surface.base_color_factor()[..3]), surface.base_color_texture());
        let image =
            map.as_ref().and_then(|map| self.texture(&map.texture().source(), encoded(factor.into())));
        let is_readable = |accessor: Option<Accessor>, dimensions, types| {
            accessor.is_none_or(|accessor| is_readable(&accessor, dimensions, types))
        };
        let set = map.as_ref().map(|map| Semantic::TexCoords(map.tex_coord()));
        let is_whole = is_readable(primitive.get(&Semantic::Positions), &[Dimensions::Vec3][..], &[F32][..])
            && is_readable(
                primitive.get(&Semantic::Colors(0)),
                &[Dimensions::Vec3, Dimensions::Vec4],
                &[U8, U16, F32],
            )
            && is_readable(set.and_then(|set| primitive.get(&set)), &[Dimensions::Vec2], &[U8, U16, F32])
            && is_readable(primitive.indices(), &[Dimensions::Scalar], &[U8, U16, U32]);
        is_whole.then_some(())?;
        let data = primitive.reader(|buffer| self.buffers.get(buffer.index()).map(Vec::as_slice));
        let mut colours = data.read_colors(0).map(|colours| colours.into_rgb_f32());
        let mut places = map
            .as_ref()
            .and_then(|map| data.read_tex_coords(map.tex_coord()))
            .map(|places| places.into_f32());
        let moved = |uv: Vec2| match map.as_ref().and_then(|map| map.texture_transform()) {
            Some(by) => {
                Rotation2::new(-by.rotation()) * uv.component_mul(&Vec2::from(by.scale()))
                    + Vec2::from(by.offset())
            }
            None => uv,
        };
        let vertices = data.read_positions()?.map(|position| Vertex {
            position: matrix.transform_point(&position.into()).coords,
            colour: encoded(
                colours
                    .as_mut()
                    .and_then(Iterator::next)
                    .map_or(factor, |own| Vec3::from(own).component_mul(&factor))
                    .into(),
            ),
            texture: image.zip(places.as_mut().and_then(Iterator::next).map(|uv| moved(uv.into()))),
        });
        let vertices: Vec<_> = vertices.collect();
        let indices: Vec<u32> = match primitive.indices() {
            Some(_) => data.read_indices()?.into_u32().collect(),
            None => (0..vertices.len() as u32).collect(),
        };
        let faces: Vec<[u32; 3]> = match primitive.mode() {
            Mode::Triangles => indices.as_chunks().0.to_vec(),
            Mode::TriangleStrip => indices
                .array_windows()
                .enumerate()
                .map(|(at, &[a, b, c])| if at % 2 == 0 { [a, b, c] } else { [b, a, c] })
                .collect(),
            Mode::TriangleFan => indices.array_windows().skip(1).map(|&[a, b]| [indices[0], a, b]).collect(),
            _ => Vec::new(),
        };
        let is_mirrored = matrix.determinant() < 0.0;
        for [a, b, c] in faces.into_iter().map(|face| face.map(|at| vertices.get(at as usize).copied())) {
            self.reader.builder.polygon(&if is_mirrored { [a?, c?, b?] } else { [a?, b?, c?] });
        }
        Some(())
    }

    fn texture(&mut self, image: &gltf::Image, tint: [u8; 3]) -> Option<u16> {
        *self.textures.entry((image.index(), tint)).or_insert_with(|| {
            let (name, bytes) = match image.source() {
                gltf::image::Source::Uri { uri, .. } => (format!("{uri:.60}"), fetch(self.reader, uri)),
                gltf::image::Source::View { view, .. } => {
                    let bytes = self
                        .buffers
                        .get(view.buffer().index())
                        .and_then(|buffer| buffer.get(view.offset()..)?.get(..view.length()));
                    (format!("number {}", image.index()), bytes.map(<[u8]>::to_vec))
                }
            };
            let index = self.reader.texture(&name, Some(&bytes.unwrap_or_default()))?;
            for pixel in self.reader.builder.mesh.textures[usize::from(index)].pixels_mut() {
                pixel.0 = [0, 1, 2]
                    .map(|channel| (u16::from(pixel[channel]) * u16::from(tint[channel]) / 255) as u8);
            }
            Some(index)
        })
    }
}
