//! Rewrites a glTF document that uses extensions as one that does not, for the crate to read.

use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
use eigendrive_core::catch_panic;
use serde_json::{Value, json};

use super::MAX_ELEMENTS;

/// Extensions that are read, and the starts of those that change nothing that we draw.
const KNOWN: [&str; 16] = [
    "KHR_mesh_quantization",
    "KHR_draco_mesh_compression",
    "KHR_meshopt_compression",
    "EXT_meshopt_compression",
    "EXT_mesh_gpu_instancing",
    "KHR_node_visibility",
    "KHR_texture_",
    "EXT_texture_",
    "MSFT_texture_",
    "KHR_materials_",
    "KHR_lights_",
    "EXT_lights_",
    "KHR_techniques_",
    "KHR_animation_",
    "KHR_xmp",
    "CESIUM_",
];
const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
/// The most that one file's compressed meshes may unpack to.
const UNPACKED_BYTES: usize = 1 << 30;
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;

/// A document and its buffers' bytes.
pub struct Asset {
    pub json: Value,
    pub buffers: Vec<Vec<u8>>,
}

pub fn index(value: &Value) -> Option<usize> {
    value.as_u64()?.try_into().ok()
}

pub fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn items_mut<'a>(owner: &'a mut Value, name: &str) -> impl Iterator<Item = &'a mut Value> {
    owner.get_mut(name).and_then(Value::as_array_mut).into_iter().flatten().filter(|item| item.is_object())
}

/// The first extension that a document cannot be drawn without, and that is not read.
pub fn unknown_requirement(json: &Value) -> Option<&str> {
    let mut required = items(&json["extensionsRequired"]).iter().filter_map(Value::as_str);
    required.find(|name| !KNOWN.iter().any(|known| name.starts_with(known)))
}

/// Whether a buffer only stands for what its views unpack to.
pub fn is_placeholder(buffer: &Value) -> bool {
    MESHOPT.iter().any(|name| buffer["extensions"][name]["fallback"] == true)
}

impl Asset {
    /// The error is the cause.
    pub fn remove_extensions(&mut self) -> Result<(), &'static str> {
        self.json.as_object_mut().ok_or("it is no JSON object")?.remove("extensionsRequired");
        let mut budget_bytes = UNPACKED_BYTES;
        self.unpack_views(&mut budget_bytes)
            .ok_or("its meshopt data is corrupt, or unpacks to over 1 GiB")?;
        self.unpack_primitives(&mut budget_bytes)
            .ok_or("its Draco data is corrupt, or unpacks to over 1 GiB")?;
        self.give_every_accessor_a_view();
        for texture in items_mut(&mut self.json, "textures").filter(|texture| texture.get("source").is_none())
        {
            let others = texture["extensions"].as_object().into_iter().flat_map(|all| all.values());
            let other = others.filter_map(|other| other.get("source")).next();
            texture["source"] =
                texture["extensions"]["EXT_texture_webp"].get("source").or(other).cloned().into();
        }
        for material in items_mut(&mut self.json, "materials") {
            if let Some(glossy) = material.pointer("/extensions/KHR_materials_pbrSpecularGlossiness") {
                let factor = glossy.get("diffuseFactor").cloned().unwrap_or(json!([1, 1, 1, 1]));
                material["pbrMetallicRoughness"] =
                    json!({ "baseColorFactor": factor, "baseColorTexture": glossy["diffuseTexture"] });
            }
        }
        Ok(())
    }

    /// The bytes of a buffer view, or of whatever is written like one.
    fn viewed(&self, view: &Value) -> Option<&[u8]> {
        let buffer = self.buffers.get(index(&view["buffer"])?)?;
        buffer.get(index(&view["byteOffset"]).unwrap_or(0)..)?.get(..index(&view["byteLength"])?)
    }

    /// Appends to one of the document's lists, and returns the index.
    fn append(&mut self, list: &str, item: Value) -> Option<usize> {
        let list = self.json.get_mut(list)?.as_array_mut()?;
        list.push(item);
        Some(list.len() - 1)
    }

    /// Adds a buffer, and returns a view of it.
    fn add_buffer(&mut self, bytes: Vec<u8>) -> Option<Value> {
        let length = bytes.len();
        self.buffers.push(bytes);
        Some(
            json!({ "buffer": self.append("buffers", json!({ "byteLength": length }))?, "byteLength": length }),
        )
    }

    fn unpack_views(&mut self, budget_bytes: &mut usize) -> Option<()> {
        for at in 0..items(&self.json["bufferViews"]).len() {
            let view = &self.json["bufferViews"][at];
            let Some(packed) = MESHOPT.iter().find_map(|name| view["extensions"].get(name)) else { continue };
            let stride = view.get("byteStride").cloned();
            let bytes = meshopt_bytes(self.viewed(packed)?, packed, budget_bytes)?;
            let mut plain = self.add_buffer(bytes)?;
            plain.as_object_mut()?.extend(stride.map(|stride| ("byteStride".to_owned(), stride)));
            self.json["bufferViews"][at] = plain;
        }
        Some(())
    }

    fn unpack_primitives(&mut self, budget_bytes: &mut usize) -> Option<()> {
        let Some(mut meshes) = self.json.get_mut("meshes").map(Value::take) else { return Some(()) };
        for mesh in meshes.as_array_mut().into_iter().flatten() {
            for primitive in items_mut(mesh, "primitives") {
                if let Some(packed) = primitive.pointer("/extensions/KHR_draco_mesh_compression").cloned() {
                    self.unpack_primitive(primitive, &packed, budget_bytes)?;
                }
            }
        }
        self.json["meshes"] = meshes;
        Some(())
    }

    /// Points a primitive at new accessors with what Draco packed.
    fn unpack_primitive(
        &mut self,
        primitive: &mut Value,
        packed: &Value,
        budget_bytes: &mut usize,
    ) -> Option<()> {
        let bytes = self.viewed(&self.json["bufferViews"][index(&packed["bufferView"])?])?;
        let mut limits = DecodeLimits::default();
        limits.max_faces = MAX_ELEMENTS as u64;
        limits.max_decoded_bytes = *budget_bytes as u64;
        let mut mesh = Mesh::new();
        catch_panic(|| {
            MeshDecoder::new().decode(&mut DecoderBuffer::new(bytes).with_limits(limits), &mut mesh)
        })?
        .ok()?;
        let points = mesh.num_points();
        for (name, id) in packed["attributes"].as_object()? {
            let attribute = mesh.attribute_by_unique_id(id.as_u64()?.try_into().ok()?)?;
            let Some(stated) = index(&primitive["attributes"][name]) else { continue };
            let stated = &self.json["accessors"][stated];
            let components = usize::from(attribute.num_components());
            let full = match stated["componentType"].as_u64().filter(|_| stated["normalized"] == true) {
                Some(5120) => 127.0,
                Some(5121) => 255.0,
                Some(5122) => 32_767.0,
                Some(5123) => 65_535.0,
                _ => 1.0,
            };
            *budget_bytes = budget_bytes.checked_sub(points.checked_mul(4 * components)?)?;
            let values = attribute.read_f32s(points, components).into_iter();
            let kind = ["SCALAR", "VEC2", "VEC3", "VEC4"].get(components.checked_sub(1)?)?;
            let accessor = json!({
                "componentType": FLOAT, "count": points, "type": kind, "min": stated["min"], "max": stated["max"],
            });
            let bytes = values.flat_map(|value| (value / full).to_le_bytes()).collect();
            primitive["attributes"][name] = self.add_accessor(accessor, bytes)?.into();
        }
        *budget_bytes = budget_bytes.checked_sub(12 * mesh.num_faces())?;
        let corners = mesh.faces().iter().flatten().flat_map(|point| point.0.to_le_bytes());
        let accessor =
            json!({ "componentType": UNSIGNED_INT, "count": 3 * mesh.num_faces(), "type": "SCALAR" });
        primitive["indices"] = self.add_accessor(accessor, corners.collect())?.into();
        primitive["mode"] = 4.into();
        Some(())
    }

    fn add_accessor(&mut self, mut accessor: Value, bytes: Vec<u8>) -> Option<usize> {
        let view = self.add_buffer(bytes)?;
        accessor["bufferView"] = self.append("bufferViews", view)?.into();
        self.append("accessors", accessor)
    }

    /// The crate wants every accessor to have data, and Draco's own have none.
    fn give_every_accessor_a_view(&mut self) {
        let Some(view) = self.add_buffer(Vec::new()).and_then(|view| self.append("bufferViews", view)) else {
            return;
        };
        for accessor in items_mut(&mut self.json, "accessors") {
            if accessor.get("bufferView").or(accessor.get("sparse")).is_none() {
                accessor["bufferView"] = view.into();
            }
        }
    }
}

/// The decoder is C++ that aborts on a wrong count or stride, so they are checked here.
fn meshopt_bytes(packed: &[u8], how: &Value, budget_bytes: &mut usize) -> Option<Vec<u8>> {
    fn attributes<const WORDS: usize>(packed: &[u8], count: usize) -> Option<Vec<u32>>
    where
        [u32; WORDS]: Default,
    {
        Some(meshopt::decode_vertex_buffer::<[u32; WORDS]>(packed, count).ok()?.into_flattened())
    }
    macro_rules! by_words {
        ($($words:literal)*) => { [$(attributes::<$words>),*] };
    }
    let count = index(&how["count"])?;
    let stride = index(&how["byteStride"]).filter(|&stride| stride > 0)?;
    *budget_bytes = budget_bytes.checked_sub(count.checked_mul(stride.max(4))?)?;
    let indices = match how["mode"].as_str()? {
        "TRIANGLES" if count.is_multiple_of(3) => meshopt::decode_index_buffer::<u32>(packed, count).ok()?,
        "INDICES" => meshopt::decode_index_sequence::<u32>(packed, count).ok()?,
        "ATTRIBUTES" if stride.is_multiple_of(4) => {
            let decoders = by_words!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24);
            let mut words = decoders.get(stride / 4 - 1)?(packed, count)?;
            match (how["filter"].as_str().unwrap_or("NONE"), stride) {
                ("EXPONENTIAL", _) => meshopt::decode_filter_exp::<1>(words.as_chunks_mut().0),
                ("QUATERNION", 8) => meshopt::decode_filter_quat(bytemuck::cast_slice_mut(&mut words)),
                ("COLOR", 4) => meshopt::decode_filter_color::<u8>(bytemuck::cast_slice_mut(&mut words)),
                ("COLOR", 8) => meshopt::decode_filter_color::<u16>(bytemuck::cast_slice_mut(&mut words)),
                // Normals, which are not used.
                ("NONE" | "OCTAHEDRAL", _) => {}
                _ => return None,
            }
            return Some(bytemuck::cast_slice(&words).to_vec());
        }
        _ => return None,
    };
    Some(indices.into_iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect())
}
