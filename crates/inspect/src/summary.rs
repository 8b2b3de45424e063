//! The figures that describe a street or a world, under the keys that `--json` promises.

use eigendrive_core::geo::{Framing, Geodetic};
use eigendrive_core::{Progress, Result};
use eigendrive_reconstruct::{Contents, Fidelity};
use eigendrive_street::{Lanes, Street, Surface};
use eigendrive_world::World;
use serde_json::{Map, Value, json};

/// The named values that a command prints, as text or as JSON.
pub type Figures = Map<String, Value>;

/// The members of a JSON object.
pub fn figures(object: Value) -> Figures {
    if let Value::Object(members) = object { members } else { Figures::new() }
}

/// Rounds to a number of decimal places, for printing.
pub fn rounded(value: impl Into<f64>, decimals: i32) -> f64 {
    (value.into() * 10f64.powi(decimals)).round() / 10f64.powi(decimals)
}

/// A position as `lat`, `lon` and `alt_m`.
pub fn place(Geodetic { lat_deg, lon_deg, alt_m }: Geodetic) -> Figures {
    figures(json!({ "lat": rounded(lat_deg, 8), "lon": rounded(lon_deg, 8), "alt_m": rounded(alt_m, 2) }))
}

/// A world's object counts and its size in bytes.
pub fn world_size(world: &World) -> Figures {
    let props = world.counts().props;
    let streets = world.header().streets.len();
    figures(
        json!({ "buildings": world.buildings(), "roads": world.roads(), "props": props, "streets": streets, "bytes": world.bytes() }),
    )
}

/// Everything that `info` prints about a world.
pub fn world_contents(world: &World) -> Figures {
    let header = world.header();
    let mut all = figures(json!({ "kind": "world", "version": world.version() }));
    let bounds = header.region.map(|region| {
        let [west, south, east, north] =
            [region.least.x, region.least.y, region.most.x, region.most.y].map(|deg| rounded(deg, 6));
        json!({ "south": south, "west": west, "north": north, "east": east })
    });
    all.extend(world_size(world));
    all.extend(figures(json!({ "edits": world.edits().changes, "left_hand": header.left_hand, "start": place(header.start.place), "bounds": bounds })));
    all
}

/// A street's frame count, length and compressed size.
pub fn size(street: &Street) -> Figures {
    let [width, height] = street.header().framing.size(&street.header().lens);
    let raw_bytes = 3 * width * height * street.frames();
    figures(json!({
        "frames": street.frames(),
        "length_m": rounded(street.length_m(), 2),
        "bytes": street.bytes(),
        "percent_of_raw": rounded(100.0 * street.bytes() as f64 / raw_bytes as f64, 3),
    }))
}

/// Which segments a file made by `compress --part` holds.
pub fn part(contents: &Contents) -> Figures {
    let Contents { segments, street_segments } = contents;
    figures(
        json!({ "kind": "part", "first_segment": segments.start, "segments": segments.len(), "street_segments": street_segments }),
    )
}

/// The PSNR and SSIM that `eval` prints.
pub fn fidelity(street: &Street, fidelity: &Fidelity) -> Figures {
    figures(json!({
        "metric": if street.header().lens.is_panorama() { "WS-PSNR" } else { "PSNR" },
        "psnr_db": rounded(fidelity.psnr_db, 2),
        "worst_frame_db": rounded(fidelity.worst_frame_db, 2),
        "ssim": rounded(fidelity.ssim, 4),
        "frames_compared": fidelity.frames,
    }))
}

/// Everything that `info` prints about a street. It decodes every segment to count the ranks.
pub fn contents(street: &Street, progress: &Progress) -> Result<Figures> {
    let header = street.header();
    let mut bytes = [0; Surface::ALL.len()];
    let mut ranks = Vec::new();
    for index in 0..header.segment_count() {
        street
            .coded_sheets(index)?
            .into_iter()
            .for_each(|sheet| bytes[sheet.surface as usize] += sheet.bytes.len());
        let segment = progress.check().and_then(|()| street.segment(index))?;
        ranks.extend(
            segment.sheets.iter().flat_map(|sheet| sheet.patches()).map(|(.., patch)| patch.rank() as u8),
        );
    }
    let start = header.frame_of_reference.geodetic(header.frames[0].pose.position);
    let [width, height] = header.framing.size(&header.lens);
    let projection = match header.path.walls_at(0.0) {
        _ if matches!(header.framing, Framing::DualFisheye { .. }) => "dual-fisheye",
        _ if header.lens.is_panorama() => "equirect",
        _ if header.looks_along() => "forward",
        [left_m, _] if left_m > 0.0 => "side-left",
        _ => "side-right",
    };
    let mut all = figures(json!({ "kind": "street", "version": street.version() }));
    all.extend(size(street));
    all.extend(figures(json!({
        "projection": projection,
        "width": width,
        "height": height,
        "duration_s": rounded(header.duration_s(), 3),
        "georeferenced": header.georeferenced,
        "start": place(start),
        "camera_height_m": rounded(header.path.camera_height_at(street.length_m() / 2.0), 2),
        "hfov_deg": header.framing.hfov_deg(&header.lens).map(|hfov_deg| rounded(hfov_deg, 1)),
        "lanes": header.lanes.map(|lanes| Lanes::new(lanes.count, rounded(lanes.width_m, 2), rounded(lanes.offset_m, 2), lanes.one_way).with_left_hand(lanes.left_hand)),
        "segments": header.segment_count(),
        "key_frames": header.key_frames.len(),
        "patches": ranks.len(),
        "mean_rank": rounded(ranks.iter().map(|&rank| f64::from(rank)).sum::<f64>() / ranks.len().max(1) as f64, 2),
        "max_rank": ranks.iter().max(),
        "residual_bytes": street.residual_bytes(),
        "surface_bytes": Surface::ALL.map(|surface| (surface.name().to_owned(), json!(bytes[surface as usize]))).into_iter().collect::<Figures>(),
    })));
    Ok(all)
}

/// The walls' distances at each metre of the street.
pub fn walls(street: &Street) -> Value {
    let row = |metre: usize| {
        let [left_m, right_m] = street
            .header()
            .path
            .walls_at(metre as f64)
            .map(|wall_m| (wall_m > 0.0).then(|| rounded(wall_m, 2)));
        json!({ "station_m": metre, "left_m": left_m, "right_m": right_m })
    };
    (0..=street.length_m() as usize).map(row).collect()
}
