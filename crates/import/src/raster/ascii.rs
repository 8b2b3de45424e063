//! ESRI's `.asc` and GRASS's ASCII grid: a header of names and values, then the heights in rows from the north.

use std::collections::BTreeMap;

use eigendrive_core::table::number;
use eigendrive_core::{Error, Result};

use super::band::Band;
use super::lines::{each_line, value_or_void};
use super::{GeoTransform, Raster, north_up};
use crate::read_context::ReadContext;

/// Names in lower case, each with its value and its line.
#[derive(Default)]
struct Header(BTreeMap<String, (String, usize)>);

pub fn read(context: &ReadContext) -> Result<Raster<f32>> {
    let mut band = Band::default().with_sidecar(context)?;
    let mut header = Header::default();
    let mut raster = None::<Raster<f32>>;
    let mut filled = 0;
    each_line(context, |line, text| {
        let separators = [' ', '\t', ';', ':', '\u{a0}', '\u{3000}'];
        let mut words = text.split(separators).filter(|word| !word.is_empty()).peekable();
        let void = header.void();
        let value = |word: &str| if Some(word) == void { Some(f64::NAN) } else { value_or_void(word) };
        // GRASS's own name for the void is also a void.
        let is_key = |word: &&str| value(word).is_none() || text.starts_with("null:");
        if let Some(key) = words.next_if(|word| raster.is_none() && is_key(word)) {
            header.0.insert(key.to_ascii_lowercase(), (words.next().unwrap_or_default().to_owned(), line));
            return Ok(());
        }
        for word in words {
            let samples = match &mut raster {
                Some(raster) => &mut raster.samples,
                None => &mut raster.insert(ascii_raster(context, &header, &band)?).samples,
            };
            let sample = samples.get_mut(filled).ok_or_else(|| {
                context.malformed(format!("line {line}: it has more heights than ncols × nrows"))
            })?;
            *sample = value(word).ok_or_else(|| not_a_number(context, line, word))? as f32;
            filled += 1;
        }
        Ok(())
    })?;
    let whole = raster.filter(|raster| raster.samples.len() == filled);
    let mut raster = whole
        .ok_or_else(|| context.malformed(format!("it ends after {filled} heights, before ncols × nrows")))?;
    band.no_data = band.no_data.or(header.void().and_then(number));
    band.scale = band.scale.or(header.0.get("multiplier").and_then(|(text, _)| number(text)));
    band.convert(context, &mut raster);
    Ok(raster)
}

fn not_a_number(context: &ReadContext, line: usize, word: &str) -> Error {
    context.error(format!("line {line}: {word:?} is not a number"), "correct it")
}

impl Header {
    fn void(&self) -> Option<&str> {
        ["nodata_value", "nodata", "null"].iter().find_map(|name| Some(&self.0.get(*name)?.0[..]))
    }

    /// The value under the first of these names that is there.
    fn number(&self, context: &ReadContext, names: &[&str]) -> Result<f64> {
        let field = names.iter().find_map(|name| self.0.get(*name));
        let (text, line) =
            field.ok_or_else(|| context.error(format!("its header has no {}", names[0]), "add that line"))?;
        number(text).ok_or_else(|| not_a_number(context, *line, text))
    }

    fn geo_transform(&self, context: &ReadContext, [columns, rows]: [f64; 2]) -> Result<GeoTransform> {
        let field = |names: &[&str]| self.number(context, names);
        if self.0.contains_key("north") {
            let [west, north] = [field(&["west"])?, field(&["north"])?];
            let steps = [(field(&["east"])? - west) / columns, (north - field(&["south"])?) / rows];
            return Ok(north_up([west + steps[0] / 2.0, north - steps[1] / 2.0], steps));
        }
        let steps = [field(&["cellsize", "dx"])?, field(&["cellsize", "dy"])?];
        let centre = |axis: char, step: f64| {
            let [corner, center, centre] = ["corner", "center", "centre"].map(|end| format!("{axis}ll{end}"));
            field(&[&center, &centre]).or_else(|_| field(&[&corner]).map(|edge| edge + step / 2.0))
        };
        Ok(north_up([centre('x', steps[0])?, centre('y', steps[1])? + (rows - 1.0) * steps[1]], steps))
    }
}

fn ascii_raster(context: &ReadContext, header: &Header, band: &Band) -> Result<Raster<f32>> {
    let size = [header.number(context, &["ncols", "cols"])?, header.number(context, &["nrows", "rows"])?];
    let geo_transform = header.geo_transform(context, size)?;
    let crs = context.crs(band.crs_name.as_deref())?;
    let bytes = context.input.path.metadata().map_or(0, |file| file.len());
    Raster::blank(context, crs, size.map(|side| side as usize), geo_transform, bytes, f32::NAN)
}
