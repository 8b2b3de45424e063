//! XYZ: one point to a line, perhaps under a title and a header.

use super::lines::each_line;
use super::{Raster, height_or_void, north_up};
use crate::base::Result;
use crate::base::table::{is_comment, number};
use crate::import::reading::Reading;
use crate::store::ScratchWriter;

/// How many rows may stand above the first point.
const PREAMBLE_ROWS: usize = 5;
const MARKS: [char; 5] = [';', ' ', '\t', '|', ','];
/// What a header may call the easting, the northing and the height.
const NAMES: [&[&str]; 3] = [
    &["x", "e", "east", "easting", "lon", "long", "longitude"],
    &["y", "n", "north", "northing", "lat", "latitude"],
    &["z", "h", "height", "alt", "alt_m", "altitude", "elev", "elevation"],
];

/// Whether a text starts as a list of points does. A fourth column counts too, so that [`read`] can say what to do.
pub fn is_xyz(head: &str) -> bool {
    let is_point = |line| numbers::<3>(line).is_some() || numbers::<4>(line).is_some();
    let rows: Vec<_> =
        head.lines().filter(|line| is_row(line)).take(PREAMBLE_ROWS + 3).map(is_point).collect();
    let first = rows.iter().take(PREAMBLE_ROWS + 1).position(|&is_point| is_point);
    rows.len() > 1 && first.is_some_and(|first| rows[first..].iter().take(3).all(|&is_point| is_point))
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(MARKS).map(|word| word.trim().trim_matches('"')).filter(|word| !word.is_empty())
}

fn is_row(line: &str) -> bool {
    words(line).next().is_some_and(|first| !is_comment(first))
}

/// Where a header puts the easting, the northing and the height. `None` for any other line.
fn columns(line: &str) -> Option<[usize; 3]> {
    let words: Vec<_> = words(line).take(4).map(str::to_ascii_lowercase).collect();
    let [east, north, up] = NAMES.map(|names| words.iter().position(|word| names.contains(&&word[..])));
    // Surveyors in much of Europe call the easting y, and write it first.
    (words.len() == 3 && words != ["y", "x", "z"]).then_some([east?, north?, up?])
}

/// Exactly `N` numbers, apart by spaces, commas or semicolons. With spaces or semicolons, a comma is a decimal point.
fn numbers<const N: usize>(line: &str) -> Option<[f64; N]> {
    let split = |marks: &[char]| {
        let words = line.split(marks).map(str::trim).filter(|word| !word.is_empty());
        words.take(N + 1).map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
    };
    split(&[';', ' ', '\t', '|']).or_else(|| split(&[',']))
}

/// The points may come in any order, and need not fill their grid.
pub fn read(reading: &Reading) -> Result<Raster<f32>> {
    let (crs, mut writer) = (reading.crs(None)?, ScratchWriter::new(reading.scratch)?);
    let (mut order, mut rows, mut started) = ([0, 1, 2], 0, false);
    each_line(reading, |line, text| {
        let point = numbers::<3>(text).map(|point| order.map(|column| point[column]));
        if let Some(point) = point.filter(|point| point[0].is_finite() && point[1].is_finite()) {
            started = true;
            return writer.push(&[point]);
        } else if !is_row(text) {
            return Ok(());
        } else if numbers::<4>(text).is_some() {
            return Err(reading.error(
                format!("line {line} has four numbers"),
                "keep only the columns of x, y and the height",
            ));
        }
        rows += 1;
        // A row with two numbers is a damaged point, and no title.
        if started || rows > 1 && words(text).filter_map(number).nth(1).is_some() {
            return Err(reading.error(format!("line {line} is not x, y and a height"), "correct it"));
        }
        order = columns(text).unwrap_or(order);
        Ok(())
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
