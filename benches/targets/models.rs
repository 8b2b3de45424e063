//! The targets for Progressive Fan and voxel chains.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::surface::Surface;
use super::{Data, Outcome, Report, eigendrive, figure};

/// Those in the folders of `folder` with one of these extensions, each with its name.
fn files(folder: &Path, extensions: &[&str]) -> Outcome<Vec<(PathBuf, String)>> {
    let paths =
        folder.read_dir()?.flatten().filter_map(|entry| entry.path().read_dir().ok()).flatten().flatten();
    let fits = |path: &Path| {
        extensions.iter().any(|wanted| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted)))
    };
    let mut files: Vec<_> = paths
        .map(|entry| (entry.path(), entry.file_name().to_string_lossy().into_owned()))
        .filter(|(path, _)| fits(path))
        .collect();
    files.sort();
    Ok(files)
}

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    let export = data.scratch.path().join("level.obj");
    for (path, name) in files(&data.geo.join("mesh"), &["obj", "glb", "ply", "stl"])? {
        let full = eigendrive(&[&"fan", &path, &"-o", &export])?;
        let original = Surface::read(&export)?;
        let [most, fewest] = original.faces_per_edge();
        let faces = figure(&full, "/faces");
        let issued = figure(&full, "/issued_per_vertex");
        let coarsest = 100.0 * figure(&full, "/coarsest_faces") / faces;
        let labels =
            ["issued vertices over n", "coarsest level, percent"].map(|what| format!("{name}: {what}"));
        if [most, fewest] == [2, 2] {
            report.at_most(&labels[0], issued, 3.3)
        } else {
            report.note(&labels[0], issued)
        }
        if most <= 2 {
            report.at_most(&labels[1], coarsest, 5.0)
        } else {
            report.note(&labels[1], coarsest)
        }
        for percent in [25, 10] {
            // meshoptimizer may stop short of the count, and then both are held at its count.
            let theirs = original.simplified(faces as usize * percent / 100)?;
            eigendrive(&[
                &"fan",
                &path,
                &"--faces",
                &(theirs.indices.len() / 3).to_string(),
                &"-o",
                &export,
            ])?;
            let [ours, theirs] = [Surface::read(&export)?, theirs].map(|level| level.distance(&original));
            report.at_most(&format!("  error at {percent}% over meshoptimizer's"), ours[0] / theirs[0], 1.5);
            report.note("    its largest", ours[1] / theirs[1]);
        }
    }
    for (path, name) in files(&data.geo.join("vox"), &["vox"])? {
        report.at_most(
            &format!("{name}: bytes a surface voxel"),
            figure(&eigendrive(&[&"voxel", &path])?, "/bytes_per_voxel"),
            2.6,
        );
    }
    Ok(())
}

/// A rippled ring of about so many faces, as OBJ.
fn ring(faces: usize) -> String {
    let side = (faces as f64 / 4.0).sqrt().round() as usize;
    let mut text = String::new();
    let cells = || (0..2 * side).flat_map(|row| (0..side).map(move |column| (row, column)));
    for (row, column) in cells() {
        let [u, v] = [row as f64 / 2.0, column as f64].map(|at| at / side as f64 * std::f64::consts::TAU);
        let tube = 1.0 + 0.15 * (7.0 * u).sin() * (5.0 * v + u).cos() + 0.02 * (41.0 * u + 23.0 * v).sin();
        let _ = writeln!(
            text,
            "v {:.6} {:.6} {:.6}",
            (3.0 + tube * v.cos()) * u.cos(),
            (3.0 + tube * v.cos()) * u.sin(),
            tube * v.sin()
        );
    }
    for (row, column) in cells() {
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)]
            .map(|(down, across)| (row + down) % (2 * side) * side + (column + across) % side + 1);
        let _ = writeln!(text, "f {a} {b} {c} {d}");
    }
    text
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    let path = data.scratch.path().join("ring.obj");
    let mut per_n_log_n = Vec::new();
    for faces in [70_000, 700_000] {
        std::fs::write(&path, ring(faces))?;
        let times_s = (0..3)
            .map(|_| Ok(figure(&eigendrive(&[&"fan", &path])?, "/seconds")))
            .collect::<Outcome<Vec<_>>>()?;
        let seconds = times_s.into_iter().fold(f64::MAX, f64::min);
        report.note(&format!("hierarchy of {faces} faces, s"), seconds);
        per_n_log_n.push(seconds / (faces as f64 * (faces as f64).ln()));
    }
    report.at_most("hierarchy: growth over that of n log n", per_n_log_n[1] / per_n_log_n[0], 1.5);
    for (path, name) in files(&data.geo.join("vox"), &["vox"])?.into_iter().chain([(path, "ring".into())]) {
        let speed = eigendrive(&[&"bench", &"chains", &path, &"--size", &"256"])?;
        report.at_least(
            &format!("{name}: chain speed over a matrix"),
            figure(&speed, "/speed_over_matrix"),
            1.5,
        );
        report.note("  over a matrix in SIMD blocks", figure(&speed, "/speed_over_matrix_in_blocks"));
        report.note("  million voxels a second on one core", figure(&speed, "/million_voxels_per_s"));
    }
    let vehicles = eigendrive(&[&"bench", &"vehicles"])?;
    println!("{vehicles}");
    report.at_most(
        "200 vehicles: frame time over full detail",
        figure(&vehicles, "/time_over_full_detail"),
        0.5,
    );
    Ok(())
}
