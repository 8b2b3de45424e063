//! How a raster's numbers become heights: their scale, offset, unit and voids. GDAL states these in a
//! GeoTIFF's own tags, or for any format in an `.aux.xml` beside it, which goes first.

use eigendrive_core::Result;
use eigendrive_core::geo::Post;
use eigendrive_core::geo::vertical::{geoid_m, named_unit_m};
use eigendrive_core::table::number;
use eigendrive_core::xml::{self, Element};
use nalgebra::{Matrix2, Vector2};

use super::{GeoTransform, Raster, centred, height_or_void};
use crate::read_context::{ReadContext, sidecar};

/// What marks a void by custom, whether or not a file says so.
const USUAL_VOIDS: [f32; 3] = [-9999.0, -32_767.0, -32_768.0];
/// The geoid is taken to be straight over this many posts of a row.
const GEOID_POSTS: usize = 16;
/// The names of the metadata in which other formats' units end up.
const UNIT_KEYS: [&str; 5] = ["unittype", "units", "unit", "vertical_units", "z_units"];

/// What is said of a raster's first band, and of its place.
#[derive(Default)]
pub struct Band {
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub unit: Option<String>,
    pub no_data: Option<f64>,
    /// A pixel is a void if each of its bands has its value here.
    pub no_data_colour: Vec<f64>,
    pub crs_name: Option<String>,
    pub geo_transform: Option<GeoTransform>,
}

impl Band {
    /// From the XML of a GeoTIFF's tag `GDAL_METADATA`.
    pub fn of_metadata(context: &ReadContext, text: &str) -> Result<Self> {
        let mut band = Self::default();
        let items = xml::elements_in(text, &context.input.name, &["Item"], context.progress);
        let mut items = items.collect::<Result<Vec<_>>>()?;
        items.retain(|item| item.attribute("sample").is_none_or(|sample| sample == "0"));
        // An item with a role is the band's own property, and outranks plain metadata.
        items.sort_by_key(|item| item.attribute("role").is_some());
        for item in &items {
            match item.attribute("role") {
                Some(role) => band.set(role, &item.text),
                None => band.set_metadata(item.attribute("name").unwrap_or_default(), &item.text),
            }
        }
        Ok(band)
    }

    /// With whatever an `.aux.xml` says in place of its own.
    pub fn with_sidecar(mut self, context: &ReadContext) -> Result<Self> {
        let Some(path) = sidecar(&context.input.nominal_path, &["aux.xml"]) else { return Ok(self) };
        for dataset in xml::elements(&path, &path, &["PAMDataset"], context.progress)? {
            let Ok(dataset) = dataset else {
                context.progress.check()?;
                context.faults.note("the .aux.xml beside it is broken, so nothing in that is applied");
                break;
            };
            let bands = dataset.all("PAMRasterBand").into_iter();
            let first = bands.filter(|band| band.attribute("band").is_none_or(|band| band == "1"));
            for owner in [&dataset].into_iter().chain(first) {
                self.set_from(owner);
            }
        }
        Ok(self)
    }

    fn set_from(&mut self, owner: &Element) {
        let metadata = owner.children.iter().filter(|child| child.name == "Metadata");
        for item in metadata.flat_map(|metadata| metadata.all("MDI")) {
            self.set_metadata(item.attribute("key").unwrap_or_default(), &item.text);
        }
        owner.children.iter().for_each(|child| self.set(&child.name, &child.text));
        if let Some(&[x, a, b, y, c, d]) = owner.first("GeoTransform").and_then(Element::numbers).as_deref() {
            self.geo_transform = Some(centred((Vector2::new(x, y), Matrix2::new(a, b, c, d))));
        }
    }

    fn set(&mut self, property: &str, text: &str) {
        let text = text.trim();
        match &property.to_ascii_lowercase()[..] {
            _ if text.is_empty() => {}
            "scale" => self.scale = number(text),
            "offset" => self.offset = number(text),
            "nodatavalue" => self.no_data = number(text),
            "unittype" => self.unit = Some(text.to_owned()),
            "srs" => self.crs_name = Some(text.to_owned()),
            _ => {}
        }
    }

    fn set_metadata(&mut self, key: &str, text: &str) {
        let key = key.to_ascii_lowercase();
        if key == "nodata_values" {
            self.no_data_colour = text.split_whitespace().filter_map(number).collect();
        } else if UNIT_KEYS.contains(&&key[..]) && self.unit.is_none() && named_unit_m(text).is_some() {
            self.set("unittype", text);
        }
    }

    /// Whether it is said to measure lengths, as no image does.
    pub fn is_measured(&self) -> bool {
        self.unit.as_deref().and_then(named_unit_m).is_some()
            || self.scale.is_some_and(|scale| scale != 1.0)
            || self.offset.is_some_and(|offset| offset != 0.0)
    }

    /// Turns a raster of the file's own numbers into metres above sea level, with NaN in its voids.
    pub fn convert(&self, context: &ReadContext, raster: &mut Raster<f32>) {
        let unit_m = self.unit_m(context, raster);
        let scale = self.scale.unwrap_or(1.0);
        let offset = self.offset.unwrap_or(0.0);
        let no_data = self.no_data.or(self.no_data_colour.first().copied()).map(|value| value as f32);
        let mut undeclared = (0, 0.0);
        for sample in raster.samples.iter_mut().filter(|sample| !sample.is_nan()) {
            let stored = std::mem::replace(sample, f32::NAN);
            if Some(stored) == no_data {
                continue;
            } else if offset != 0.0 || !USUAL_VOIDS.contains(&stored) {
                *sample = height_or_void((f64::from(stored) * scale + offset) * unit_m);
            }
            if sample.is_nan() {
                undeclared = (undeclared.0 + 1, stored);
            }
        }
        let what = "value that is no height on Earth and not the declared void, taken as a void";
        context.faults.count(undeclared.0, what, format!("{:?}", undeclared.1));
        if raster.lattice.crs.vertical.is_some_and(|vertical| vertical.is_ellipsoidal) {
            lower_to_sea_level(raster);
        }
    }

    fn unit_m(&self, context: &ReadContext, raster: &Raster<f32>) -> f64 {
        let crs = &raster.lattice.crs;
        let system_m = crs.vertical.map(|vertical| vertical.unit_m);
        let named = self.unit.as_deref().map(|name| (name, named_unit_m(name)));
        match (named, system_m) {
            (Some((name, Some(own_m))), Some(system_m)) => {
                if (own_m / system_m.abs() - 1.0).abs() > 1e-3 {
                    context.faults.note(format!(
                        "its heights are taken to be in {name:.40}, as it says, though its coordinate system \
                         has a unit of {:.4} m",
                        system_m.abs()
                    ));
                }
                own_m.copysign(system_m)
            }
            (Some((_, Some(unit_m))), None) | (_, Some(unit_m)) => unit_m,
            (Some((name, None)), None) => {
                context
                    .faults
                    .note(format!("its heights' unit is unknown ({name:.40}), so metres are assumed"));
                1.0
            }
            (None, None) => {
                if crs.unit_m() != 1.0 {
                    let own = if crs.name.starts_with("EPSG") { &crs.name } else { "EPSG:N" };
                    context.faults.note(format!(
                        "it states no unit for its heights, so metres are assumed, though its coordinates are \
                         not in metres; for US survey feet, give --crs {own}+6360"
                    ));
                }
                1.0
            }
        }
    }
}

fn lower_to_sea_level(Raster { lattice, samples, .. }: &mut Raster<f32>) {
    let sea_m = |x: usize, y: usize| lattice.place(Post::new(x as f64, y as f64)).map_or(0.0, geoid_m) as f32;
    for (y, row) in samples.chunks_mut(lattice.size[0]).enumerate() {
        for (run, left) in row.chunks_mut(GEOID_POSTS).zip((0..).step_by(GEOID_POSTS)) {
            let first_m = sea_m(left, y);
            let rise_m = (sea_m(left + run.len() - 1, y) - first_m) / (run.len() - 1).max(1) as f32;
            run.iter_mut().enumerate().for_each(|(x, height_m)| *height_m -= first_m + rise_m * x as f32);
        }
    }
}
