//! XYZ: one point to a line, perhaps under a title and a header.

use eigendrive_core::Result;
use eigendrive_core::geo::Crs;
use eigendrive_core::store::{Scratch, ScratchWriter};
use eigendrive_core::table::{is_comment, number};

use super::band::Band;
use super::columns::Columns;
use super::lines::{each_line, value_or_void};
use super::{Raster, north_up};
use crate::read_context::{ReadContext, SWAPPED};

/// How many rows may stand above the first point.
const PREAMBLE_ROWS: usize = 5;
const SEPARATORS: [char; 5] = [';', ' ', '\t', '|', ','];

/// Whether a text starts as a list of points does. A fourth column counts too, so that [`read`] can say what to do.
pub fn is_xyz(head: &str) -> bool {
    let named = head.lines().take(2 * PREAMBLE_ROWS).find_map(Columns::named);
    let counts = [3, 4, named.as_ref().map_or(3, |columns| columns.count)];
    let is_point = |line| {
        counts.iter().any(|&count| numbers(line, count).is_some())
            || named.as_ref().is_some_and(|columns| columns.point(line).is_some())
    };
    let rows: Vec<_> =
        head.lines().filter(|line| is_row(line)).take(PREAMBLE_ROWS + 3).map(is_point).collect();
    let first = rows.iter().take(PREAMBLE_ROWS + 1).position(|&is_point| is_point);
    rows.len() > 1 && first.is_some_and(|first| rows[first..].iter().take(3).all(|&is_point| is_point))
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(SEPARATORS).map(|word| word.trim().trim_matches('"')).filter(|word| !word.is_empty())
}

fn is_row(line: &str) -> bool {
    words(line).next().is_some_and(|first| !is_comment(first))
}

/// Exactly `count` numbers, apart by spaces, commas or semicolons. With spaces or semicolons, a comma is a
/// decimal point. The last cell of a table's row may be empty, which is a void.
fn numbers(line: &str, count: usize) -> Option<Vec<f64>> {
    let split = |separators: &[char]| {
        let words = line.split(separators).map(str::trim).filter(|word| !word.is_empty());
        let mut numbers = words.take(count + 1).map(value_or_void).collect::<Option<Vec<_>>>()?;
        if numbers.len() + 1 == count && line.ends_with(separators) {
            numbers.push(f64::NAN);
        }
        (numbers.len() == count).then_some(numbers)
    };
    split(&[';', ' ', '\t', '|']).or_else(|| split(&[',']))
}

/// Each point's easting, northing and height, and the header that put them in that order.
fn points(context: &ReadContext) -> Result<(Scratch<[f64; 3]>, Option<Columns>)> {
    let mut writer = ScratchWriter::new(context.scratch)?;
    let mut header = None::<Columns>;
    let mut rows = 0;
    let mut started = false;
    each_line(context, |line, text| {
        if let Some(header) =
            header.as_mut().filter(|header| !started && numbers(text, header.count).is_none())
            && numbers(text, 3).is_some()
        {
            header.narrow();
        }
        let (order, count) = header.as_ref().map_or(([0, 1, 2], 3), |header| (header.order, header.count));
        let point = numbers(text, count).map(|point| order.map(|column| point[column]));
        let point = point.or_else(|| header.as_ref()?.point(text));
        if let Some(point) = point.filter(|point| point[0].is_finite() && point[1].is_finite()) {
            started = true;
            return writer.push(&[point]);
        } else if !started && let Some(named) = Columns::named(text) {
            header = Some(named);
        }
        if !is_row(text) {
            return Ok(());
        } else if count == 3 && numbers(text, 4).is_some() {
            return Err(context.error(
                format!("line {line} has four numbers"),
                "keep only the columns of x, y and the height, or name them in a header",
            ));
        }
        rows += 1;
        // A row with two numbers is a damaged point, and no title.
        if started || rows > 1 && words(text).filter_map(number).nth(1).is_some() {
            return Err(context.error(format!("line {line} is not x, y and a height"), "correct it"));
        }
        Ok(())
    })?;
    Ok((writer.finish()?, header))
}

/// The points' system. Where no header settles the order of their axes, they are put in the one that fits it.
fn oriented(
    context: &ReadContext,
    band: &Band,
    header: Option<&Columns>,
    points: &mut [[f64; 3]],
) -> Result<Crs> {
    let within = |axis: usize, most_deg: f64| points.iter().all(|point| point[axis].abs() <= most_deg);
    let crs = context.crs(band.crs_name.as_deref());
    if header.is_some_and(|header| header.in_degrees) && within(0, 360.0) && within(1, 90.0) {
        return Ok(crs.ok().filter(Crs::is_geographic).unwrap_or_else(|| {
            context.faults.note("its columns are latitude and longitude, which are taken to be WGS 84's");
            Crs::wgs84()
        }));
    }
    let crs = crs?;
    let is_surveyors = header.is_some_and(|header| header.is_surveyors) && !crs.is_geographic();
    let &[x, y, _] = points.first().unwrap_or(&[0.0; 3]);
    let fits = |point| crs.lon_lat(point).is_some_and(|place| crs.area_contains(place));
    match (fits([x, y]), fits([y, x])) {
        (true, true) | (false, false) if is_surveyors => {
            context.faults.note("its first column, y, is taken as the easting; if not, name it northing");
            points.iter_mut().for_each(|point| point.swap(0, 1));
        }
        (false, true) => {
            context.faults.note(SWAPPED);
            points.iter_mut().for_each(|point| point.swap(0, 1));
        }
        (true, true) if header.is_none() && crs.is_geographic() => context.faults.note(
            "no header names its columns, so longitude is taken to come first; if not, add the line lat,lon,ele",
        ),
        _ => {}
    }
    Ok(crs)
}

/// The points may come in any order, and need not fill their grid.
pub fn read(context: &ReadContext) -> Result<Raster<f32>> {
    let mut band = Band::default().with_sidecar(context)?;
    let (mut points, header) = points(context)?;
    let crs = oriented(context, &band, header.as_ref(), &mut points)?;
    band.unit = band.unit.or(header.and_then(|header| header.unit));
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
        context,
        crs,
        size,
        north_up([west, south + height], steps),
        50 * points.len() as u64,
        f32::NAN,
    )?;
    let mut replaced = 0;
    for &[x, y, z] in points.iter().filter(|point| !point[2].is_nan()) {
        let [column, row] =
            [(x - west) / steps[0], (south + height - y) / steps[1]].map(|post| post.round() as usize);
        let sample = &mut raster.samples[row.min(size[1] - 1) * size[0] + column.min(size[0] - 1)];
        replaced += usize::from(!sample.is_nan() && *sample != z as f32);
        *sample = z as f32;
    }
    if !is_grid {
        context
            .faults
            .note("its points are on no grid, so each is moved to the nearest post of one as dense");
    }
    let example = format!("in cells of {:.2} m", raster.spacing_m);
    context.faults.count(replaced, "point that shares its cell with another, left out", example);
    band.convert(context, &mut raster);
    Ok(raster)
}
