//! glTF 2.0 and GLB: the default scene at rest, with base colours and their textures.

use eigendrive_core::geo::mesh::Vertex;
use eigendrive_core::geo::{Vec2, Vec3};
use eigendrive_core::{Error, Result, file, text};
use foldhash::HashMap;
use gltf::accessor::DataType::{self, F32, I8, I16, U8, U16, U32};
use gltf::accessor::{Dimensions, Item, Iter};
use gltf::mesh::Mode;
use gltf::{Accessor, Document, Glb, Node, Primitive, Semantic, buffer};
use nalgebra::{Matrix4, Quaternion, Rotation2, UnitQuaternion};
use serde_json::Value;

use super::gltf_extensions::{Asset, index, is_placeholder, items, unknown_requirement};
use super::{Reader, check_count, gamma_encoded, malformed};
use crate::read_context::referenced_file;

/// Nodes may share children or lead round in a circle, so their visits are counted.
const MAX_VISITS: usize = 1_000_000;
/// An accessor without a buffer is zeros that take no room in the file.
const MAX_UNSTORED: usize = 1 << 20;

struct Scene<'a, 'r> {
    reader: &'a mut Reader<'r>,
    buffers: Vec<Vec<u8>>,
    /// By image and by the colour that it is multiplied with.
    textures: HashMap<(usize, [u8; 3]), Option<u16>>,
}

pub fn read(reader: &mut Reader) -> Result<()> {
    let path = reader.path;
    let unreadable = |cause: String| malformed(path, format!("cannot read its glTF ({cause:.200})"));
    let bytes = file::read(path, file::LARGEST_BYTES)?;
    let bytes = if bytes.starts_with(b"glTF") { bytes } else { text::read(path)?.into_bytes() };
    let (json, mut blob) = parse(&bytes).map_err(unreadable)?;
    if json["asset"]["version"].as_str().is_some_and(|version| version.starts_with('1')) {
        return Err(Error::file(path, "it is glTF 1, which is not read", "export it as glTF 2"));
    } else if let Some(name) = unknown_requirement(&json) {
        let cause = format!("it needs the extension {name:.60}, which is not read");
        return Err(Error::file(path, cause, "export it again without that"));
    }
    let buffers = items(&json["buffers"]).iter().map(|buffer| match buffer["uri"].as_str() {
        _ if is_placeholder(buffer) => Ok(Vec::new()),
        None => blob.take().ok_or_else(|| malformed(path, "its binary part is missing")),
        Some(uri) => fetch(reader, uri).ok_or_else(|| {
            Error::file(path, format!("its buffer {uri:.60} is missing"), "keep it in the model's folder")
        }),
    });
    let mut asset = Asset { buffers: buffers.collect::<Result<_>>()?, json };
    asset.remove_extensions().map_err(|cause| unreadable(cause.to_owned()))?;
    let extensions: Vec<_> =
        items(&asset.json["nodes"]).iter().map(|node| node["extensions"].clone()).collect();
    let document = validated(asset.json).map_err(unreadable)?;
    let mut scene = Scene { buffers: asset.buffers, reader, textures: HashMap::default() };
    let missing = || malformed(path, "a mesh refers to data that is not there");
    let roots =
        document.default_scene().or(document.scenes().next()).into_iter().flat_map(|scene| scene.nodes());
    let mut open: Vec<(Node, Matrix4<f32>)> = roots.map(|node| (node, Matrix4::identity())).collect();
    let mut visits = 0;
    let mut corners = 0usize;
    while let Some((node, parent)) = open.pop() {
        let extensions = &extensions[node.index()];
        if extensions["KHR_node_visibility"]["visible"] == false {
            continue;
        }
        let matrix = parent * Matrix4::from(node.transform().matrix());
        let instances = &extensions["EXT_mesh_gpu_instancing"]["attributes"];
        let instances = scene.instances(&document, instances).ok_or_else(missing)?;
        for primitive in node.mesh().iter().flat_map(|mesh| mesh.primitives()) {
            let counts = primitive
                .get(&Semantic::Positions)
                .into_iter()
                .chain(primitive.indices())
                .map(|accessor| accessor.count());
            corners = corners.saturating_add(counts.max().unwrap_or(0).saturating_mul(instances.len()));
            check_count(path, corners / 3, "faces")?;
            scene.count_losses(&node, &primitive);
            for instance in &instances {
                scene.primitive(&primitive, &(matrix * instance)).ok_or_else(missing)?;
                scene.reader.check_size()?;
            }
        }
        visits += node.children().len();
        if visits > MAX_VISITS {
            return Err(malformed(path, "its nodes lead round in a circle"));
        }
        open.extend(node.children().map(|child| (child, matrix)));
    }
    Ok(())
}

/// The JSON and the binary part. The crate takes a binary file's length on trust.
fn parse(bytes: &[u8]) -> Result<(Value, Option<Vec<u8>>), String> {
    let json = |bytes: &[u8]| serde_json::from_slice::<Value>(bytes).map_err(|error| error.to_string());
    let Some(rest) = bytes.strip_prefix(b"glTF") else { return Ok((json(bytes)?, None)) };
    let claimed = rest.get(4..8).and_then(|word| word.try_into().ok()).map(u32::from_le_bytes);
    if claimed.is_none_or(|length| !(12..=bytes.len()).contains(&(length as usize))) {
        return Err("it is cut short".into());
    }
    let parts = Glb::from_slice(bytes).map_err(|error| error.to_string())?;
    Ok((json(&parts.json)?, parts.bin.map(Into::into)))
}

fn validated(json: Value) -> Result<Document, String> {
    // Some of the crate's types borrow from a text.
    let root = gltf::json::Root::from_str(&json.to_string()).map_err(|error| error.to_string())?;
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
    Document::from_json(root).map_err(|error| error.to_string())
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
    let count = accessor.count();
    let size = accessor.size();
    dimensions.contains(&accessor.dimensions())
        && types.contains(&accessor.data_type())
        && accessor
            .view()
            .map_or((1..=MAX_UNSTORED).contains(&count), |view| holds(view, accessor.offset(), count, size))
        && accessor.sparse().is_none_or(|sparse| {
            let indices = sparse.indices();
            let values = sparse.values();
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
    file::read(&referenced_file(reader.path, &urlencoding::decode(uri).ok()?)?, file::LARGEST_BYTES).ok()
}

impl Scene<'_, '_> {
    /// An accessor's vectors, from floats or from the whole numbers of `KHR_mesh_quantization`.
    fn vectors<const N: usize>(&self, accessor: Accessor) -> Option<Vec<[f32; N]>>
    where
        [i8; N]: Item,
        [u8; N]: Item,
        [i16; N]: Item,
        [u16; N]: Item,
        [f32; N]: Item,
    {
        let dimensions = [Dimensions::Vec2, Dimensions::Vec3, Dimensions::Vec4][N - 2];
        is_readable(&accessor, &[dimensions], &[I8, U8, I16, U16, F32]).then_some(())?;
        match accessor.data_type() {
            I8 => self.widened(accessor, i8::MAX),
            U8 => self.widened(accessor, u8::MAX),
            I16 => self.widened(accessor, i16::MAX),
            U16 => self.widened(accessor, u16::MAX),
            _ => self.widened(accessor, 1f32),
        }
    }

    /// `full` stands for 1 if the accessor is normalised.
    fn widened<T: Into<f32>, const N: usize>(&self, accessor: Accessor, full: T) -> Option<Vec<[f32; N]>>
    where
        [T; N]: Item,
    {
        let full = if accessor.normalized() { full.into() } else { 1.0 };
        let vectors =
            Iter::<[T; N]>::new(accessor, |buffer| self.buffers.get(buffer.index()).map(Vec::as_slice))?;
        Some(vectors.map(|vector| vector.map(|part| part.into() / full)).collect())
    }

    /// Where a node's mesh is drawn within it: once, unless `attributes` lists more.
    fn instances(&self, document: &Document, attributes: &Value) -> Option<Vec<Matrix4<f32>>> {
        let accessor = |name: &str| document.accessors().nth(index(&attributes[name])?);
        let triples = |name| accessor(name).map_or(Some(Vec::new()), |accessor| self.vectors::<3>(accessor));
        let translations = triples("TRANSLATION")?;
        let rotations =
            accessor("ROTATION").map_or(Some(Vec::new()), |accessor| self.vectors::<4>(accessor))?;
        let scales = triples("SCALE")?;
        let instance = |at: usize| {
            let rotation = rotations.get(at).map_or(Quaternion::identity(), |&parts| parts.into());
            UnitQuaternion::from_quaternion(rotation)
                .to_homogeneous()
                .prepend_nonuniform_scaling(&Vec3::from(*scales.get(at).unwrap_or(&[1.0; 3])))
                .append_translation(&Vec3::from(*translations.get(at).unwrap_or(&[0.0; 3])))
        };
        Some((0..translations.len().max(rotations.len()).max(scales.len()).max(1)).map(instance).collect())
    }

    fn count_losses(&self, node: &Node, primitive: &Primitive) {
        let name = node.name().map_or_else(|| format!("node {}", node.index()), str::to_owned);
        let is_thin =
            matches!(primitive.mode(), Mode::Points | Mode::Lines | Mode::LineLoop | Mode::LineStrip);
        let is_clear = primitive.material().alpha_mode() != gltf::material::AlphaMode::Opaque;
        for (is_so, what) in [
            (is_thin, "part of points or lines, left out"),
            (is_clear, "transparent part, drawn opaque"),
            (node.skin().is_some(), "part with a skin, drawn without its joints' pose"),
        ] {
            self.reader.faults.count(is_so.into(), what, &name);
        }
    }

    fn primitive(&mut self, primitive: &Primitive, matrix: &Matrix4<f32>) -> Option<()> {
        let surface = primitive.material().pbr_metallic_roughness();
        let factor = Vec3::from_column_slice(&surface.base_color_factor()[..3]);
        let map = surface.base_color_texture();
        let image =
            map.as_ref().and_then(|map| self.texture(&map.texture().source(), gamma_encoded(factor.into())));
        let is_readable = |accessor: Option<Accessor>, dimensions, types| {
            accessor.is_none_or(|accessor| is_readable(&accessor, dimensions, types))
        };
        let is_whole = is_readable(
            primitive.get(&Semantic::Colors(0)),
            &[Dimensions::Vec3, Dimensions::Vec4][..],
            &[U8, U16, F32][..],
        ) && is_readable(primitive.indices(), &[Dimensions::Scalar], &[U8, U16, U32]);
        is_whole.then_some(())?;
        let data = primitive.reader(|buffer| self.buffers.get(buffer.index()).map(Vec::as_slice));
        let mut colours = data.read_colors(0).map(|colours| colours.into_rgb_f32());
        let set = map.as_ref().and_then(|map| {
            let set = map.texture_transform().and_then(|by| by.tex_coord()).unwrap_or(map.tex_coord());
            primitive.get(&Semantic::TexCoords(set))
        });
        let mut places = set.map_or(Some(Vec::new()), |set| self.vectors::<2>(set))?.into_iter();
        let positions = self.vectors::<3>(primitive.get(&Semantic::Positions)?)?;
        let moved = |uv: Vec2| match map.as_ref().and_then(|map| map.texture_transform()) {
            Some(by) => {
                Rotation2::new(-by.rotation()) * uv.component_mul(&Vec2::from(by.scale()))
                    + Vec2::from(by.offset())
            }
            None => uv,
        };
        let vertices = positions.into_iter().map(|position| Vertex {
            position: matrix.transform_point(&position.into()).coords,
            colour: gamma_encoded(
                colours
                    .as_mut()
                    .and_then(Iterator::next)
                    .map_or(factor, |own| Vec3::from(own).component_mul(&factor))
                    .into(),
            ),
            texture: image.zip(places.next().map(|uv| moved(uv.into()))),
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
