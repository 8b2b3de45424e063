//! A street against ground truth: what other cameras really saw, where the camera really went, and where the facades really stand.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use eigendrive_core::geo::LocalFrame;
use eigendrive_core::table::Table;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_reconstruct::capture::read_poses;
use eigendrive_reconstruct::psnr_db;
use eigendrive_render::Gpu;
use eigendrive_street::Street;
use nalgebra::Matrix3xX;
use serde_json::json;

/// A wall counts as found if it is within this share of the true distance.
const TOLERANCE: f64 = 0.05;

/// Mean PSNR by the names' prefix. The true pictures are `NAME.jpg` or `NAME.png` in `truth`.
pub fn views(street: &Arc<Street>, cameras: &Path, truth: &Path, progress: &Progress) -> Result<Figures> {
    let views = eigendrive_render::views::read(cameras, false)?;
    let gpu = Gpu::headless()?;
    let mut groups = BTreeMap::<String, Vec<f64>>::new();
    let mut each = Figures::new();
    eigendrive_render::views::render(
        &[eigendrive_world::Scene::Street(Arc::clone(street))],
        &views,
        eigendrive_render::views::ViewOptions {
            gpu: Some(&gpu),
            sun: None,
            rank: usize::MAX,
            budget: Default::default(),
            debug_view: Default::default(),
            with_depth: false,
        },
        progress,
        |view, picture, _| {
            let [png, jpeg] =
                ["png", "jpg"].map(|extension| truth.join(format!("{}.{extension}", view.name)));
            let file = if png.exists() { png } else { jpeg };
            let real = image::open(&file)
                .map_err(|error| Error::file(&file, error, "give the folder of true views with --truth"))?;
            if (real.width(), real.height()) != picture.dimensions() {
                return Err(Error::file(
                    &file,
                    "its size is not the view's",
                    "correct the width and height in the CSV",
                ));
            }
            let score_db = psnr_db(&picture, &real.into_rgb8());
            groups
                .entry(view.name.split('-').next().unwrap_or_default().to_owned())
                .or_default()
                .push(score_db);
            each.insert(view.name.clone(), json!(rounded(score_db, 2)));
            Ok(())
        },
    )?;
    let mean = |(group, scores): (String, Vec<f64>)| {
        (group, json!(rounded(scores.iter().sum::<f64>() / scores.len() as f64, 2)))
    };
    Ok(figures(
        json!({ "gpu": gpu.name, "mean_db": groups.into_iter().map(mean).collect::<Figures>(), "view_db": each }),
    ))
}

/// How far the frames lie from a `poses.csv`, after the best similarity (Umeyama, 1991).
pub fn path(street: &Street, poses: &Path) -> Result<Figures> {
    let rows = read_poses(poses, street.frames(), &mut Default::default())?;
    let frame = LocalFrame::new(rows[0].place);
    let truth: Vec<_> = rows.iter().map(|row| frame.position(row.place)).collect();
    let length_m: f64 = truth.array_windows().map(|[a, b]| (b - a).norm()).sum();
    let found = street.header().frames.iter().map(|frame| frame.pose.position).collect();
    let [truth, found] = [truth, found].map(|points: Vec<_>| {
        let points = Matrix3xX::from_columns(&points);
        Matrix3xX::from_fn(points.ncols(), |axis, at| points[(axis, at)] - points.row(axis).mean())
    });
    let covariance = &truth * found.transpose();
    let values = covariance.singular_values();
    let explained = values.sum() - if covariance.determinant() < 0.0 { 2.0 * values.min() } else { 0.0 };
    let scale = explained / found.norm_squared();
    let error_m = ((truth.norm_squared() - scale * explained).max(0.0) / rows.len() as f64).sqrt();
    Ok(figures(json!({
        "length_m": rounded(length_m, 2),
        "scale": rounded(scale, 4),
        "error_m": rounded(error_m, 3),
        "error_percent": rounded(100.0 * error_m / length_m, 2),
    })))
}

/// The share of the built-up length at which the wall is within 5% of a `facades.csv`.
pub fn walls(street: &Street, facades: &Path) -> Result<Figures> {
    let mut errors = Vec::new();
    for row in Table::read(facades, &["side", "from_m", "to_m", "distance_m"])?.rows() {
        let side = ["left", "right"].iter().position(|side| row.text("side").eq_ignore_ascii_case(side));
        let side =
            side.ok_or_else(|| row.error(format!("side is {:?}", row.text("side")), "write left or right"))?;
        let from_m = row.number("from_m", -1e7..=1e7)?.max(0.0);
        let to_m = row.number("to_m", -1e7..=1e7)?.min(street.length_m());
        let true_m = row.number("distance_m", 0.01..=1e3)?;
        let stations_m =
            (0..((to_m - from_m) * 10.0) as usize).map(|tenth| from_m + (tenth as f64 + 0.5) / 10.0);
        errors.extend(stations_m.map(|station_m| {
            (f64::from(street.header().path.walls_at(station_m)[side]) / true_m - 1.0).abs()
        }));
    }
    if errors.is_empty() {
        return Err(Error::file(
            facades,
            "no facade lies along the street",
            "give the facades of this capture",
        ));
    }
    errors.sort_by(f64::total_cmp);
    Ok(figures(json!({
        "built_up_m": errors.len() / 10,
        "percent_within_5_percent": rounded(100.0 * errors.partition_point(|&error| error <= TOLERANCE) as f64 / errors.len() as f64, 1),
        "median_error_percent": rounded(100.0 * errors[errors.len() / 2], 2),
    })))
}
