//! The plain grids of heights: SRTM's `.hgt`, ESRI's `.asc` and XYZ.

use std::collections::BTreeMap;
use std::io::BufRead;
use std::path::Path;

use super::{Raster, height_or_void, north_up};
use crate::base::{IoContext, Result, file, text};
use crate::geo::Crs;
use crate::import::reading::Reading;
use crate::store::ScratchWriter;

/// The longitude and latitude of a tile's south-west post, from a name such as `N43E007.hgt`.
pub fn hgt_corner(path: &Path) -> Option<[f64; 2]> {
    let name = path.file_name()?.to_str()?.to_ascii_uppercase();
    let degrees = |at: usize, digits: usize, signs: [&str; 2]| {
        let sign = signs.iter().position(|&sign| name.get(at..=at) == Some(sign))?;
        Some(f64::from(name.get(at + 1..=at + digits)?.parse::<u8>().ok()?) * [1.0, -1.0][sign])
    };
    let side = (path.metadata().ok()?.len() / 2).isqrt();
    let is_tile = name.ends_with(".HGT")
        || [1201, 3601].contains(&side) && path.metadata().ok()?.len() == 2 * side * side;
    is_tile.then_some([degrees(3, 3, ["E", "W"])?, degrees(0, 2, ["N", "S"])?])
}

pub fn read_hgt(reading: &Reading) -> Result<Raster<f32>> {
    let bytes = file::read(&reading.input.path, file::LARGEST_BYTES)?;
    let side = (bytes.len() / 2).isqrt();
    let corner = hgt_corner(&reading.input.path).filter(|_| side > 1 && 2 * side * side == bytes.len());
    let [west, south] = corner
        .ok_or_else(|| reading.malformed("it is not a square of 16-bit heights, so it may be cut short"))?;
    let placing = north_up([west, south + 1.0], [1.0 / (side - 1) as f64; 2]);
    let mut raster = Raster::blank(reading, Crs::wgs84(), [side; 2], placing, u64::MAX, f32::NAN)?;
    for (height_m, &pair) in raster.samples.iter_mut().zip(bytes.as_chunks().0) {
        *height_m = height_or_void(i16::from_be_bytes(pair).into(), None);
    }
    Ok(raster)
}

fn number(word: &str) -> Option<f64> {
    word.parse().or_else(|_| word.trim_matches('"').replace(',', ".").parse()).ok()
}

/// Calls `take` with each line's number and text.
fn each_line(reading: &Reading, mut take: impl FnMut(usize, &str) -> Result<()>) -> Result<()> {
    let (mut stream, mut bytes, mut count) = (text::stream(&reading.input.path)?, Vec::new(), 0);
    let mut ended_in_return = false;
    loop {
        let ahead = stream.fill_buf().reading(&reading.input.name)?;
        let end = ahead.iter().position(|byte| matches!(byte, b'\r' | b'\n'));
        let (length, mark) = (end.unwrap_or(ahead.len()), end.map(|end| ahead[end]));
        bytes.extend(&ahead[..length]);
        stream.consume(length + usize::from(mark.is_some()));
        if bytes.len() as u64 > text::PIECE_BYTES {
            return Err(reading.too_large(format!("line {}", count + 1)));
        } else if mark.is_none() && length > 0 {
            continue;
        }
        if !(ended_in_return && bytes.is_empty() && mark == Some(b'\n')) {
            count += 1;
            let line = String::from_utf8_lossy(&bytes);
            take(count, line.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{1a}\0".contains(c)))?;
        }
        if mark.is_none() {
            return Ok(());
        }
        ended_in_return = mark == Some(b'\r');
        bytes.clear();
        reading.progress.check()?;
    }
}

pub fn read_ascii(reading: &Reading) -> Result<Raster<f32>> {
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

/// Three numbers, apart by spaces, commas or semicolons. With spaces or semicolons, a comma is a decimal point.
pub fn xyz_point(line: &str) -> Option<[f64; 3]> {
    let split = |marks: &[char]| {
        let words = line.split(marks).map(str::trim).filter(|word| !word.is_empty());
        words.take(4).map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
    };
    split(&[';', ' ', '\t', '|']).or_else(|| split(&[',']))
}

/// The points may come in any order, and need not fill their grid.
pub fn read_xyz(reading: &Reading) -> Result<Raster<f32>> {
    let (crs, mut writer, mut rows) = (reading.crs(None)?, ScratchWriter::new(reading.scratch)?, 0);
    each_line(reading, |line, text| {
        rows += usize::from(!text.is_empty() && !text.starts_with('#'));
        match xyz_point(text).filter(|point| point[0].is_finite() && point[1].is_finite()) {
            Some(point) => writer.push(&[point]),
            None if rows <= 1 || text.is_empty() || text.starts_with('#') => Ok(()),
            None => Err(reading.error(format!("line {line} is not x, y and a height"), "correct it")),
        }
    })?;
    let mut points = writer.finish()?;
    let [(west, width, east_step), (south, height, north_step)] = [0, 1].map(|axis| {
        points.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
        let (least, span) =
            points.first().zip(points.last()).map_or((0.0, 0.0), |(a, b)| (a[axis], b[axis] - a[axis]));
        let gaps =
            || points.windows(2).map(|pair| pair[1][axis] - pair[0][axis]).filter(|&gap| gap > span * 1e-7);
        // Printed coordinates are rounded, so the smallest gap alone would not do.
        let smallest = gaps().fold(f64::MAX, f64::min);
        (least, span, span / gaps().map(|gap| (gap / smallest).round()).sum::<f64>())
    });
    // Scattered points are gathered on a grid about as dense as they are.
    let is_grid = width / east_step * height / north_step < 20.0 * points.len() as f64;
    let steps =
        if is_grid { [east_step, north_step] } else { [(width * height / points.len() as f64).sqrt(); 2] };
    let size = [width / steps[0], height / steps[1]].map(|cells| (cells.round() as usize).saturating_add(1));
    let mut raster = Raster::blank(
        reading,
        crs,
        size,
        north_up([west, south + height], steps),
        50 * points.len() as u64,
        f32::NAN,
    )?;
    for &[x, y, z] in points.iter() {
        let [column, row] =
            [(x - west) / steps[0], (south + height - y) / steps[1]].map(|post| post.round() as usize);
        raster.samples[row.min(size[1] - 1) * size[0] + column.min(size[0] - 1)] = height_or_void(z, None);
    }
    Ok(raster)
}
