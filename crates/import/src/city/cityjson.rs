//! CityJSON 1.0 to 2.0, and CityJSONSeq, whose features follow one to a line. Each object is taken at its
//! finest level of detail, with its parts.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufReader, Read};

use eigendrive_core::geo::{Vec2, Vec3d};
use eigendrive_core::{Result, text};
use nalgebra::Matrix4;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::model::{Model, NO_SURFACES, ObjectBuilder, Polygon, attributes_of};
use crate::raster::Layer;
use crate::read_context::{BROKEN, ReadContext};

/// Building parts within building parts.
const MAX_DEPTH: usize = 8;

#[derive(Deserialize, Default)]
#[serde(default)]
struct Document {
    transform: Option<Transform>,
    metadata: Value,
    vertices: Vec<Vec3d>,
    #[serde(rename = "CityObjects")]
    objects: BTreeMap<String, Box<RawValue>>,
    appearance: Appearance,
    #[serde(rename = "geometry-templates")]
    templates: Value,
}

#[derive(Deserialize)]
struct Transform {
    scale: Vec3d,
    translate: Vec3d,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Appearance {
    textures: Vec<Value>,
    materials: Vec<Value>,
    #[serde(rename = "vertices-texture")]
    uv: Vec<Vec2>,
}

struct Reader<'a> {
    builder: &'a ObjectBuilder<'a>,
    /// The file's first document, which holds what its features share.
    first: &'a Document,
    document: &'a Document,
}

/// Fails at a string that is too long, which the parser would go on gathering.
struct StringLengthLimit<R> {
    json: R,
    /// Of the string that the last byte was in.
    open_bytes: Option<u64>,
    escaped: bool,
}

impl<R: Read> Read for StringLengthLimit<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.json.read(buffer)?;
        for &byte in &buffer[..length] {
            self.open_bytes = match byte {
                b'"' if !self.escaped => self.open_bytes.xor(Some(0)),
                _ => self.open_bytes.map(|bytes| bytes + 1),
            };
            self.escaped = byte == b'\\' && !self.escaped;
        }
        if self.open_bytes > Some(text::PIECE_BYTES) {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(length)
        }
    }
}

pub fn read(context: &ReadContext) -> Result<Vec<Layer>> {
    let stream = BufReader::new(StringLengthLimit {
        json: text::stream(&context.input.path)?,
        open_bytes: None,
        escaped: false,
    });
    let unreadable = |error: serde_json::Error| match error.io_error_kind() {
        Some(io::ErrorKind::FileTooLarge) => context.too_large("a string in it"),
        _ => context.malformed(format!("its JSON is broken ({error})")),
    };
    let documents = serde_json::Deserializer::from_reader(stream).into_iter::<Document>();
    let mut documents = documents.map(|document| document.map_err(unreadable));
    let first = documents.next().unwrap_or_else(|| Ok(Document::default()))?;
    let builder =
        ObjectBuilder::new(context, context.crs(first.metadata["referenceSystem"].as_str())?, false);
    let read = |document: &Document| {
        let reader = Reader { builder: &builder, first: &first, document };
        if reader.vertex(0).is_some_and(|point| builder.place(point.into()).is_none()) {
            return Err(context.misplaced(&builder.crs));
        }
        document.objects.par_iter().try_for_each(|(id, _)| reader.emit(id).and(context.progress.check()))
    };
    read(&first)?;
    documents.par_bridge().try_for_each(|document| read(&document?))?;
    builder.finish()
}

fn level_of(geometry: &Value) -> f64 {
    geometry["lod"].as_f64().or_else(|| geometry["lod"].as_str()?.parse().ok()).unwrap_or(1.0)
}

/// Some writers give every number a decimal point.
fn index(value: &Value) -> Option<usize> {
    value.as_f64().filter(|index| *index >= 0.0 && index.fract() == 0.0).map(|index| index as usize)
}

impl Reader<'_> {
    fn object(&self, id: &str) -> Option<Value> {
        serde_json::from_str(self.document.objects.get(id)?.get()).ok()
    }

    fn vertex(&self, index: usize) -> Option<Vec3d> {
        let point = *self.document.vertices.get(index)?;
        Some(
            self.first
                .transform
                .as_ref()
                .map_or(point, |transform| point.component_mul(&transform.scale) + transform.translate),
        )
    }

    /// A part goes with its parent, and a group is only a list.
    fn emit(&self, id: &str) -> Result<()> {
        let object = self.object(id).unwrap_or_default();
        let is_group = |object: &Value| object["type"] == "CityObjectGroup";
        let mut parents = object["parents"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|parent| self.object(parent.as_str()?));
        if is_group(&object) || parents.any(|parent| !is_group(&parent)) {
            return Ok(());
        }
        let mut geometries = Vec::new();
        self.gather(&object, 0, &mut BTreeSet::from([id.to_owned()]), &mut geometries);
        let solid = geometries.iter().any(|geometry| level_of(geometry) >= 1.0);
        let polygons = geometries
            .iter()
            .filter(|geometry| !solid || level_of(geometry) >= 1.0)
            .flat_map(|geometry| self.polygons(geometry).unwrap_or_else(|| vec![None]));
        let class = object["type"].as_str().unwrap_or_default();
        let attributes = attributes_of(&object["attributes"]);
        let is_thin =
            |geometry: &Value| ["MultiPoint", "MultiLineString"].iter().any(|kind| geometry["type"] == *kind);
        let without_polygons = if geometries.iter().any(is_thin) { NO_SURFACES } else { BROKEN };
        self.builder.emit(Model {
            id: id.to_owned(),
            class,
            attributes,
            polygons: polygons.collect(),
            without_polygons,
        })
    }

    /// Children may be shared or lead round in a circle, so each is `seen` once.
    fn gather(&self, object: &Value, depth: usize, seen: &mut BTreeSet<String>, geometries: &mut Vec<Value>) {
        let is_inside = ["BuildingRoom", "BuildingFurniture", "BuildingStorey", "BuildingUnit"]
            .iter()
            .any(|class| object["type"] == *class);
        if depth < MAX_DEPTH && !is_inside {
            let own = object["geometry"].as_array().into_iter().flatten();
            geometries.extend(own.max_by(|a, b| level_of(a).total_cmp(&level_of(b))).cloned());
            for id in object["children"].as_array().into_iter().flatten().filter_map(Value::as_str) {
                if let Some(child) = seen.insert(id.to_owned()).then(|| self.object(id)).flatten() {
                    self.gather(&child, depth + 1, seen, geometries);
                }
            }
        }
    }

    fn polygons(&self, geometry: &Value) -> Option<Vec<Option<Polygon>>> {
        if geometry["type"] != "GeometryInstance" {
            return Some(self.surfaces(geometry, &self.document.appearance, &|index| self.vertex(index)));
        }
        let templates = &self.first.templates;
        let anchor = self.vertex(index(&geometry["boundaries"][0])?)?;
        let matrix = Matrix4::<f64>::deserialize(&geometry["transformationMatrix"]).ok()?.transpose();
        let vertex = |index: usize| {
            Some(
                anchor
                    + (matrix * Vec3d::deserialize(&templates["vertices-templates"][index]).ok()?.push(1.0))
                        .xyz(),
            )
        };
        Some(self.surfaces(
            &templates["templates"][index(&geometry["template"])?],
            &self.first.appearance,
            &vertex,
        ))
    }

    fn surfaces(
        &self,
        geometry: &Value,
        appearance: &Appearance,
        vertex: &dyn Fn(usize) -> Option<Vec3d>,
    ) -> Vec<Option<Polygon>> {
        let theme = |kind: &str| {
            geometry[kind].as_object().and_then(|themes| themes.values().next()).unwrap_or(&Value::Null)
        };
        // Boundaries, textures and materials are nested alike, down to the surfaces.
        let mut surfaces =
            vec![[&geometry["boundaries"], &theme("texture")["values"], &theme("material")["values"]]];
        let depth = match geometry["type"].as_str().unwrap_or_default() {
            "MultiSurface" | "CompositeSurface" => 1,
            "Solid" => 2,
            "MultiSolid" | "CompositeSolid" => 3,
            _ => return Vec::new(),
        };
        for _ in 0..depth {
            surfaces = surfaces
                .into_iter()
                .flat_map(|lists| {
                    (0..lists[0].as_array().map_or(0, Vec::len)).map(move |at| lists.map(|list| &list[at]))
                })
                .collect();
        }
        let polygon = |[rings, mapping, material]: [&Value; 3]| {
            let ring = |ring: &Value| {
                ring.as_array()?.iter().map(|at| self.builder.place(vertex(index(at)?)?.into())).collect()
            };
            let uv = |ring: &Value| {
                ring.as_array()?
                    .iter()
                    .skip(1)
                    .map(|at| appearance.uv.get(index(at)?).copied())
                    .collect::<Option<Vec<_>>>()
            };
            let image = index(&mapping[0][0]).and_then(|at| appearance.textures.get(at)?["image"].as_str());
            let diffuse = index(material)
                .or(index(&theme("material")["value"]))
                .and_then(|at| appearance.materials.get(at));
            Some(Polygon {
                rings: rings.as_array()?.iter().map(ring).collect::<Option<_>>()?,
                colour: diffuse
                    .and_then(|material| <[f64; 3]>::deserialize(&material["diffuseColor"]).ok())
                    .map(|rgb| rgb.map(|share| (255.0 * share) as u8)),
                texture: image
                    .map(str::to_owned)
                    .zip(mapping.as_array().and_then(|rings| rings.iter().map(uv).collect())),
            })
        };
        surfaces.into_iter().map(polygon).collect()
    }
}
