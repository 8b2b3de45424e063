//! Bytes against PSNR over the range of `--quality`, beside video codecs measured the same way.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::store::write_file;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, rounded};
use eigendrive_reconstruct::{CompressOptions, Shard, compress, compress_part, evaluate, evaluate_video};
use plotters::prelude::*;
use serde_json::{Value, json};

use crate::bjontegaard::RateCurve;
use crate::peers::{Peer, is_comparable};

const QUALITIES: [u8; 5] = [20, 40, 60, 80, 100];

struct Point {
    setting: String,
    bytes: u64,
    psnr_db: f64,
}

struct Curve {
    name: &'static str,
    label: &'static str,
    points: Vec<Point>,
}

impl Curve {
    fn rates(&self) -> Option<RateCurve> {
        RateCurve::through(self.points.iter().map(|point| (point.bytes, point.psnr_db)))
    }
}

/// The rate-distortion points of a street and of `peers`, and how the street's bytes compare with each at equal
/// PSNR. With `drawing`, the curves are also plotted in that SVG file.
pub fn curve(
    input: &Path,
    options: &CompressOptions,
    every: usize,
    peers: &[Peer],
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
    let mut curves = vec![Curve { name: "eigendrive", label: "eigendrive", points: ours }];
    let is_comparable = is_comparable(input)?;
    if let Some(header) = last.as_ref().filter(|_| is_comparable) {
        for peer in peers {
            if !peer.is_installed()? {
                progress.warn(format!("this ffmpeg has no {}, so {} is left out", peer.encoder, peer.label));
                continue;
            }
            progress.begin("Encoding with other codecs", peer.settings.len());
            let point = |&setting: &&str| {
                let bytes = peer.encode(input, setting, &video)?;
                let psnr_db = evaluate_video(header, &video, input, every)?;
                progress.step().map(|()| Point { setting: setting.into(), bytes, psnr_db })
            };
            match peer.settings.iter().map(point).collect() {
                Ok(points) => curves.push(Curve { name: peer.name, label: peer.label, points }),
                // Some encoders refuse small or odd frames.
                Err(Error::File { cause, .. }) => {
                    progress.warn(format!("{}: {cause}, so {} is left out", input.display(), peer.label));
                }
                Err(error) => return Err(error),
            }
        }
    } else {
        progress
            .warn(format!("{}: it is no ordinary video, so the other codecs are left out", input.display()));
    }
    if let Some(file) = drawing {
        let svg = draw(&curves).map_err(|error| {
            Error::file(file, format!("the curve cannot be drawn ({error})"), "leave out -o")
        })?;
        write_file(file, svg.as_bytes())?;
    }
    let row = |point: &Point| json!({ "setting": point.setting, "bytes": point.bytes, "psnr_db": rounded(point.psnr_db, 2) });
    let mut all: Figures =
        curves.iter().map(|curve| (curve.name.to_owned(), curve.points.iter().map(row).collect())).collect();
    all.extend(comparison(&curves[0], &curves[1..]));
    Ok(all)
}

/// For each peer, the Bjøntegaard rate and the ratio of bytes at each whole decibel that both curves cover.
fn comparison(ours: &Curve, peers: &[Curve]) -> Figures {
    let mut rates = Figures::new();
    let mut ratios = Figures::new();
    for peer in peers {
        let Some((ours, theirs)) = ours.rates().zip(peer.rates()) else { continue };
        let (low_db, high_db) = ours.shared_db(&theirs).into_inner();
        let row = |psnr_db: i32| json!({ "psnr_db": psnr_db, "ratio": rounded(ours.bytes_over(&theirs, psnr_db.into()), 3) });
        rates.insert(peer.name.into(), ours.bd_rate_percent(&theirs).map(|rate| rounded(rate, 1)).into());
        ratios.insert(peer.name.into(), (low_db.ceil() as i32..=high_db.floor() as i32).map(row).collect());
    }
    let parts = [("bd_rate_percent", rates), ("bytes_over", ratios)].into_iter();
    parts
        .filter(|(_, part)| !part.is_empty())
        .map(|(key, part)| (key.to_owned(), Value::Object(part)))
        .collect()
}

fn draw(curves: &[Curve]) -> Result<String, Box<dyn std::error::Error>> {
    // Okabe and Ito's colours, which the colour-blind can tell apart.
    const COLOURS: [RGBColor; 1 + Peer::ALL.len()] = [
        RGBColor(213, 94, 0),
        RGBColor(120, 120, 120),
        RGBColor(86, 180, 233),
        RGBColor(0, 114, 178),
        RGBColor(0, 158, 115),
        RGBColor(204, 121, 167),
    ];
    let place = |point: &Point| (point.bytes as f64 / 1e6, point.psnr_db);
    let places = || curves.iter().flat_map(|curve| &curve.points).map(place);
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
        for (Curve { label, points, .. }, colour) in curves.iter().zip(COLOURS) {
            let line =
                LineSeries::new(points.iter().map(place), colour.filled().stroke_width(2)).point_size(3);
            let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
            chart.draw_series(line)?.label(*label).legend(key);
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
