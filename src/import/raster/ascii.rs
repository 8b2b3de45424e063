//! ESRI's `.asc`: a header of names and values, then the heights in rows from the north.

use std::collections::BTreeMap;

use super::lines::each_line;
use super::{Raster, height_or_void, north_up};
use crate::base::Result;
use crate::base::table::number;
use crate::import::reading::Reading;

pub fn read(reading: &Reading) -> Result<Raster<f32>> {
    let (mut header, mut raster, mut filled) = (BTreeMap::<String, f64>::new(), None::<Raster<f32>>, 0);
    each_line(reading, |line, text| {
        let mut words =
            text.split([' ', '\t', ';', '\u{a0}', '\u{3000}']).filter(|word| !word.is_empty()).peekable();
        let not_a_number =
            |word: &str| reading.error(format!("line {line}: {word:?} is not a number"), "correct it");
        if let Some(key) = words.next_if(|word| raster.is_none() && number(word).is_none()) {
            let value = words.next().unwrap_or_default();
            header.insert(key.to_ascii_lowercase(), number(value).ok_or_else(|| not_a_number(value))?);
            return Ok(());
        }
        let no_data = header.get("nodata_value").copied();
        for word in words {
            let samples = match &mut raster {
                Some(raster) => &mut raster.samples,
                None => &mut raster.insert(ascii_raster(reading, &header)?).samples,
            };
            let height_m = samples.get_mut(filled).ok_or_else(|| {
                reading.malformed(format!("line {line}: it has more heights than ncols × nrows"))
            })?;
            *height_m = height_or_void(number(word).ok_or_else(|| not_a_number(word))?, no_data);
            filled += 1;
        }
        Ok(())
    })?;
    let whole = raster.filter(|raster| raster.samples.len() == filled);
    whole.ok_or_else(|| reading.malformed(format!("it ends after {filled} heights, before ncols × nrows")))
}

fn ascii_raster(reading: &Reading, header: &BTreeMap<String, f64>) -> Result<Raster<f32>> {
    let field = |names: &[&str]| {
        let value = names.iter().find_map(|name| header.get(*name)).copied();
        value.ok_or_else(|| reading.error(format!("its header has no {}", names[0]), "add that line"))
    };
    let (size, steps) = (
        [field(&["ncols"])?, field(&["nrows"])?],
        [field(&["cellsize", "dx"])?, field(&["cellsize", "dy"])?],
    );
    let centre = |corner, centre, step: f64| {
        field(&[centre]).or_else(|_| field(&[corner]).map(|edge| edge + step / 2.0))
    };
    let (west, south) =
        (centre("xllcorner", "xllcenter", steps[0])?, centre("yllcorner", "yllcenter", steps[1])?);
    let (placing, bytes) =
        (north_up([west, south + (size[1] - 1.0) * steps[1]], steps), reading.input.path.metadata());
    Raster::blank(
        reading,
        reading.crs(None)?,
        size.map(|side| side as usize),
        placing,
        bytes.map_or(0, |file| file.len()),
        f32::NAN,
    )
}
