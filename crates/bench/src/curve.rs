//! Bytes against PSNR over the range of `--quality`, beside three video codecs measured the same way.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::store::write_file;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, rounded};
use eigendrive_reconstruct::{CompressOptions, Shard, compress, compress_part, evaluate, evaluate_video};
use plotters::prelude::*;
use serde_json::json;

use crate::codec::encode;

const QUALITIES: [u8; 5] = [20, 40, 60, 80, 100];
/// A codec's name, its options up to the one that sets its quality, and the values to try.
const BASELINE_CODECS: [(&str, &[&str], [&str; 3]); 3] = [
    ("motion_jpeg", &["-c:v", "mjpeg", "-q:v"], ["24", "12", "5"]),
    ("x264_intra", &["-c:v", "libx264", "-preset", "medium", "-g", "1", "-crf"], ["40", "32", "24"]),
    ("x264", &["-c:v", "libx264", "-preset", "medium", "-crf"], ["40", "32", "23"]),
];

struct Point {
    setting: String,
    bytes: u64,
    psnr_db: f64,
}

/// Each codec's rate-distortion points. With `drawing`, they are also plotted in that SVG file.
pub fn curve(
    input: &Path,
    options: &CompressOptions,
    every: usize,
    drawing: Option<&Path>,
    progress: &Progress,
) -> Result<Figures> {
    let scratch = crate::scratch::folder()?;
    let [survey, output, video] =
        ["survey", "trial.street", "trial.mkv"].map(|name| scratch.path().join(name));
    compress_part(input, &survey, options, Shard::SURVEY, progress)?;
    let mut ours = Vec::new();
    let mut last = None;
    for quality in QUALITIES {
        let mut options = options.clone();
        options.quality = quality;
        options.survey = Some(survey.clone());
        let street = Arc::new(compress(input, &output, &options, progress)?);
        let psnr_db = evaluate(&street, input, every, progress)?.psnr_db;
        ours.push(Point { setting: quality.to_string(), bytes: street.bytes(), psnr_db });
        last = Some(street.header().clone());
    }
    let mut curves = vec![("eigendrive", ours)];
    if let Some(header) = last.as_ref().filter(|_| input.is_file()) {
        for (name, flags, settings) in BASELINE_CODECS {
            progress.begin("Encoding with other codecs", settings.len());
            let point = |setting: &str| {
                let bytes = encode(input, &[flags, &[setting]].concat(), &video)?;
                let psnr_db = evaluate_video(header, &video, input, every)?;
                progress.step().map(|()| Point { setting: setting.into(), bytes, psnr_db })
            };
            curves.push((name, settings.into_iter().map(point).collect::<Result<_>>()?));
        }
    }
    if let Some(file) = drawing {
        let svg = draw(&curves).map_err(|error| {
            Error::file(file, format!("the curve cannot be drawn ({error})"), "leave out -o")
        })?;
        write_file(file, svg.as_bytes())?;
    }
    let row = |point: &Point| json!({ "setting": point.setting, "bytes": point.bytes, "psnr_db": rounded(point.psnr_db, 2) });
    Ok(curves.iter().map(|(name, points)| ((*name).to_owned(), points.iter().map(row).collect())).collect())
}

fn draw(curves: &[(&str, Vec<Point>)]) -> Result<String, Box<dyn std::error::Error>> {
    const COLOURS: [RGBColor; 4] =
        [RGBColor(213, 94, 0), RGBColor(120, 120, 120), RGBColor(0, 158, 115), RGBColor(0, 114, 178)];
    let place = |point: &Point| (point.bytes as f64 / 1e6, point.psnr_db);
    let places = || curves.iter().flat_map(|(_, points)| points).map(place);
    let ends = |of: fn((f64, f64)) -> f64| {
        (places().map(of).fold(f64::MAX, f64::min), places().map(of).fold(0.0, f64::max))
    };
    let megabytes = ends(|place| place.0);
    let decibels = ends(|place| place.1);
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (720, 440)).into_drawing_area();
        area.fill(&WHITE)?;
        let axes = ((0.8 * megabytes.0..1.25 * megabytes.1).log_scale(), decibels.0 - 1.0..decibels.1 + 1.0);
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(52)
            .build_cartesian_2d(axes.0, axes.1)?;
        chart
            .configure_mesh()
            .x_desc("MB")
            .y_desc("PSNR, dB")
            .label_style(("sans-serif", 15))
            .max_light_lines(0)
            .draw()?;
        for ((name, points), colour) in curves.iter().zip(COLOURS) {
            let line =
                LineSeries::new(points.iter().map(place), colour.filled().stroke_width(2)).point_size(3);
            let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
            chart.draw_series(line)?.label(name.replace('_', " ")).legend(key);
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::LowerRight)
            .label_font(("sans-serif", 15))
            .background_style(WHITE)
            .draw()?;
    }
    Ok(svg)
}
