//! The targets for worlds, against the figures that each data folder's `SOURCE.txt` lists.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use super::{Data, Outcome, Report, eigendrive, figure};

/// One file's paragraph of a `SOURCE.txt`.
struct Listing {
    path: PathBuf,
    text: String,
}

fn listings(folder: &Path) -> Outcome<Vec<Listing>> {
    let mut entries: Vec<_> =
        folder.read_dir()?.flatten().map(|entry| entry.path()).filter(|path| path.is_dir()).collect();
    entries.sort();
    let own = std::fs::read_to_string(folder.join("SOURCE.txt")).unwrap_or_default();
    let files = own.split("\nFILE ").skip(1).filter_map(|text| {
        Some(Listing { path: folder.join(text.split(' ').next()?), text: text.to_owned() })
    });
    let below = entries.iter().map(|entry| listings(entry)).collect::<Outcome<Vec<_>>>()?;
    Ok(files.chain(below.into_iter().flatten()).collect())
}

/// The number that follows a mark.
fn after(text: &str, mark: &str) -> Option<f64> {
    let rest = text.split_once(mark)?.1.trim_start();
    rest[..rest.find(|c: char| !c.is_ascii_digit() && !"-.".contains(c)).unwrap_or(rest.len())].parse().ok()
}

impl Listing {
    fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Latitude, longitude and height. Posts of imagery have three values, and places that are only near a post none.
    fn posts(&self) -> Vec<[f64; 3]> {
        let post = |line: &str| {
            Some([
                after(line, " lat ")?,
                after(line, " lon ")?,
                line.rsplit_once(") = ")?.1.trim().parse().ok()?,
            ])
        };
        self.text.lines().filter_map(post).collect()
    }

    fn buildings(&self) -> Option<f64> {
        let tagged = self
            .text
            .lines()
            .filter_map(|line| line.split_once(" \"building\"")?.0.rsplit(' ').next()?.parse::<f64>().ok());
        tagged
            .reduce(|ways, relations| ways + relations)
            .or(after(&self.text, "'Building':"))
            .or(after(&self.text, "Feature Count:"))
    }

    /// The Dutch models that name no system are in their national one.
    fn build(&self, world: &Path) -> Outcome<serde_json::Value> {
        let crs = format!("EPSG:{}", after(&self.text, "taken as EPSG:").unwrap_or(28_992.0));
        eigendrive(&[&"build", &self.path, &"--crs", &crs, &"-o", &world])
    }
}

/// Each OpenDRIVE file builds, and each of its geometries ends where the next says that it starts.
fn check_opendrive(data: &Data, report: &mut Report) -> Outcome {
    let mut paths: Vec<_> = data.geo.join("xodr").read_dir()?.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension() == Some(OsStr::new("xodr")));
    paths.sort();
    for path in paths {
        let name = path.file_stem().unwrap_or_default().display();
        let gaps = eigendrive(&[&"bench", &"opendrive", &path])?;
        report.at_most(&format!("{name}: worst gap, mm"), figure(&gaps, "/worst_gap_mm"), 10.0);
        let world = eigendrive(&[&"build", &path, &"-o", &data.scratch.path().join("roads.world")])?;
        report.at_least(&format!("{name}: roads"), figure(&world, "/roads"), 1.0);
    }
    Ok(())
}

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    check_opendrive(data, report)?;
    let world = data.scratch.path().join("scratch.world");
    for listing in listings(&data.geo)? {
        if let Some(listed) = listing.buildings() {
            let off = 100.0 * (figure(&listing.build(&world)?, "/buildings") / listed - 1.0).abs();
            report.at_most(&format!("{}: buildings, percent off", listing.name()), off, 2.0);
        } else if !listing.posts().is_empty() {
            listing.build(&world)?;
            let mut worst_m = [0.0f64; 2];
            for [lat, lon, listed_m] in listing.posts() {
                let answer = eigendrive(&[&"query", &world, &"height", &lat.to_string(), &lon.to_string()])?;
                // The sea is drawn over its floor.
                let misses_m = [
                    figure(&answer, "/height_m") - listed_m,
                    figure(&answer, "/ground_m") - listed_m.max(0.0),
                ];
                worst_m = [0, 1].map(|at| {
                    if misses_m[at].is_nan() { f64::INFINITY } else { worst_m[at].max(misses_m[at].abs()) }
                });
            }
            report.at_most(&format!("{}: height, m off", listing.name()), worst_m[0], 0.5);
            report.note("  the drawn ground, m off", worst_m[1]);
        }
    }
    let [map, heights] = monaco(data);
    eigendrive(&[&"build", &map, &heights, &"-o", &world])?;
    let roads = eigendrive(&[&"bench", &"roads", &world])?;
    for key in ["roads", "length_km", "percent_steeper_than_20_percent"] {
        report.note(&format!("Monaco: {key}"), figure(&roads, &format!("/{key}")));
    }
    report.at_most("Monaco: roads with something in a lane", figure(&roads, "/roads_blocked"), 0.0);
    eigendrive(&[&"build", &map.with_file_name("monaco-latest.osm.pbf"), &heights, &"-o", &world])?;
    let roads = eigendrive(&[&"bench", &"roads", &world])?;
    report.at_most("monaco-latest: roads with something in a lane", figure(&roads, "/roads_blocked"), 0.0);
    Ok(())
}

/// Its map and its heights.
fn monaco(data: &Data) -> [PathBuf; 2] {
    ["monaco-wide-2016.osm.pbf", "N43E007.hgt.zip"].map(|name| data.geo.join("place/monaco").join(name))
}

/// The median of five.
fn seconds(program: &str, arguments: &[&dyn AsRef<OsStr>]) -> Outcome<f64> {
    let mut times_s = Vec::new();
    for _ in 0..5 {
        let started = Instant::now();
        let status =
            Command::new(program).args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).status();
        if !status.is_ok_and(|status| status.success()) {
            return Err(format!("{program} failed or is missing").into());
        }
        times_s.push(started.elapsed().as_secs_f64());
    }
    times_s.sort_by(f64::total_cmp);
    Ok(times_s[2])
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    let [map, heights] = monaco(data);
    let [world, export, picture] =
        ["monaco.world", "monaco.geojson", "demo.png"].map(|name| data.scratch.path().join(name));
    let osmium_s = seconds("osmium", &[&"export", &"--overwrite", &"-o", &export, &map])?;
    let build_s = seconds(super::BINARY, &[&"build", &map, &heights, &"-o", &world])?;
    report.note("Monaco: build, s", build_s);
    report.at_most("Monaco: build time over osmium export", build_s / osmium_s, 30.0);
    let paging = eigendrive(&[&"bench", &"paging", &world])?;
    println!("{paging}");
    report.at_most("Monaco: 99th-percentile frame over the median", figure(&paging, "/p99_over_median"), 2.0);
    let graphics = eigendrive(&[&"bench", &"graphics", &world])?;
    report.note("Monaco: frame time at medium over low", figure(&graphics, "/medium_over_low"));
    report.note("Monaco: frame time at high over low", figure(&graphics, "/high_over_low"));
    let endurance = eigendrive(&[&"bench", &"endurance", &world])?;
    println!("{endurance}");
    report.at_most(
        "Monaco: memory in minutes 20 to 30 over 10 to 20",
        figure(&endurance, "/last_over_middle_third"),
        1.05,
    );

    let demo = eigendrive(&[&"demo", &"--headless", &"--seconds", &"1", &"--picture", &picture])?;
    let scene = eigendrive(&[&"bench", &"render", &demo["world"].as_str().unwrap_or_default()])?;
    println!("{scene}");
    report.at_most("demo town: frame time over the street alone", figure(&scene, "/time_over_street"), 1.6);
    super::idle::bench(demo["world"].as_str().unwrap_or_default().as_ref(), data.scratch.path(), report)?;

    let scale = eigendrive(&[&"bench", &"scale", &data.scratch.path()])?;
    println!("{scale}");
    let megabytes = |pointer| figure(&scale, pointer) / 1e6;
    report.at_least("large world: GB", megabytes("/large/bytes") / 1e3, 10.0);
    report.at_most("large world: first frame over that of 100 MB", figure(&scale, "/first_frame_ratio"), 2.0);
    report.at_most(
        "large world: first whole frame over that of 100 MB",
        figure(&scale, "/first_whole_frame_ratio"),
        2.0,
    );
    report.at_most(
        "large world: GPU memory, MB",
        megabytes("/large/gpu_bytes"),
        megabytes("/large/budget_bytes"),
    );
    let heap_mb =
        megabytes("/large/heap_bytes") - megabytes("/large/gpu_bytes") - megabytes("/large/idle_heap_bytes");
    report.at_most("large world: heap besides the driver's, MB", heap_mb, megabytes("/large/budget_bytes"));

    eigendrive(&[&"bench", &"culling"])?["table"]
        .as_array()
        .into_iter()
        .flatten()
        .for_each(|row| println!("{row}"));
    Ok(())
}
