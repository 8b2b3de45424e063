//! `render` against the truth, and the GPU against the CPU decoder.

use std::path::Path;

use tempfile::tempdir;

use crate::program::{eigendrive, json, number};
use crate::scene::{CAMERA_HEIGHT_M, Camera, FILMED, load, psnr_db};

const SIZE: [u32; 2] = [480, 270];

/// Names, cameras, and the PSNR that each must reach.
fn views() -> [(&'static str, Camera, f64); 5] {
    [
        ("path-ahead", Camera::at(12.3, 0.0, CAMERA_HEIGHT_M, 0.0), 26.0),
        ("seat-side", Camera::at(9.0, -0.4, 1.3, 65.0), 27.0),
        ("lane-ahead", Camera::at(5.0, -3.5, 1.3, 0.0), 23.0),
        ("lane-side", Camera::at(26.0, -3.5, 1.3, -65.0), 25.0),
        ("後ろ", Camera::at(30.0, 1.0, 1.3, 180.0), 23.0),
    ]
}

fn render(folder: &Path, flags: &[&str]) {
    let rows =
        views().map(|(name, camera, _)| format!("{name},{},70,{},{}\n", camera.row(), SIZE[0], SIZE[1]));
    let cameras = folder.join("views.csv");
    std::fs::write(
        &cameras,
        "name,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg,hfov_deg,width,height\n".to_owned()
            + &rows.concat(),
    )
    .unwrap();
    json(
        eigendrive()
            .arg("render")
            .arg(&FILMED.street)
            .arg("--views")
            .arg(cameras)
            .arg("-o")
            .arg(folder)
            .args(flags),
    );
}

#[test]
fn views_from_the_path_and_from_other_lanes_match_the_truth_and_have_no_holes() {
    let folder = tempdir().unwrap();
    render(folder.path(), &[]);
    for (name, camera, least_db) in views() {
        let picture = load(folder.path().join(format!("{name}.png")));
        let score_db = psnr_db(&picture, &camera.photograph(SIZE, 70.0));
        assert!(score_db > least_db, "{name}: {score_db}");
        let is_hole = |pixel: &&image::Rgb<u8>| pixel.0 == [0; 3] || pixel[2] > pixel[0].saturating_add(60);
        let below_the_horizon = picture.pixels().skip((SIZE[0] * SIZE[1] * 11 / 20) as usize);
        assert_eq!(below_the_horizon.filter(is_hole).count(), 0, "{name}");
    }
}

#[test]
fn the_gpu_agrees_with_the_cpu_decoder_at_any_rank() {
    let folders = [["--rank", "63"], ["--rank", "1"]].map(|rank| {
        let [gpu, cpu] = [tempdir().unwrap(), tempdir().unwrap()];
        render(gpu.path(), &rank);
        render(cpu.path(), &[rank[0], rank[1], "--cpu"]);
        for (name, ..) in views() {
            let [a, b] = [&gpu, &cpu].map(|folder| load(folder.path().join(format!("{name}.png"))));
            assert!(psnr_db(&a, &b) > 42.0, "{name}: {}", psnr_db(&a, &b));
        }
        gpu
    });
    let [all, one] = folders.map(|folder| load(folder.path().join("path-ahead.png")));
    assert!(psnr_db(&all, &one) < 40.0, "the rank makes no difference");
}

#[test]
fn the_windows_economies_stay_close_to_the_cpu_decoder() {
    let figures = json(eigendrive().args(["bench", "render"]).arg(&FILMED.street));
    assert!(number(&figures, "gpu_against_cpu_db") > 40.0, "{figures}");
}
