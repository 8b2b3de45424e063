//! `.street` files, and the parts and surveys that they are made from. The seeds are the frozen samples, cut down
//! so that one run takes milliseconds.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::geo::{Fisheye, Framing, Lens};
use eigendrive_core::store::{ByteReader, ByteWriter, Format, Journal, Tag};
use eigendrive_core::{Progress, Result};
use eigendrive_reconstruct::capture::{Camera, Restorer};
use eigendrive_reconstruct::{CompressOptions, Contents, Positions, Shard, Tracking, compress_part, join};
use eigendrive_street::patch::Plane;
use eigendrive_street::{
    Decoder, Eye, Header, Raster, ResidualWriter, Sampling, Street, StreetWriter, Surface, residual,
};
use image::RgbImage;

use crate::{in_checkout, save};

const PART: Format = Format { name: "part", tag: *b"PART", version: 1, made_by: "" };
const SIZE: [usize; 2] = [64, 32];
/// A header may ask for a larger picture than is worth the time.
const MOST_PIXELS: usize = 1 << 16;
const FRAMES: usize = 3;

pub fn small_streets(folder: &Path) -> Vec<Vec<u8>> {
    let eyes = [16.0, 48.0].map(|x| Fisheye { centre: [x, 16.0], radius_px: 16.0, fov_deg: 190.0 });
    let cameras = [
        (Lens::equirect(SIZE[0], SIZE[1]), Framing::DualFisheye { size: SIZE, eyes }),
        (Lens::equirect(SIZE[0], SIZE[1]), Framing::Cropped { size: [64, 16], corner: [0, 8] }),
        (Lens::pinhole(SIZE[0], SIZE[1], 90.0), Framing::Whole),
    ];
    let whole = Street::open(in_checkout("tests/frozen/v2.street")).unwrap();
    let path = folder.join("small.street");
    let mut segment = whole.segment(0).unwrap();
    for sheet in &mut segment.sheets {
        let near = |&slit: &usize| sheet.station_of(slit) >= 0.0 || sheet.surface == Surface::Near;
        let first = (0..sheet.slits.len()).find(near).unwrap_or(0);
        sheet.slits = sheet.slits.iter().skip(first).take(2).cloned().collect();
        sheet.edges = sheet.edges[first..=first + sheet.slits.len()].to_vec();
        sheet
            .slits
            .iter_mut()
            .flat_map(|slit| &mut slit.patches)
            .flatten()
            .for_each(|patch| patch.terms.truncate(2));
    }
    let segment = segment.into_bytes().unwrap();
    let mut header = shortened(whole.header());
    header.segment_bounds_m.truncate(2);
    let street = |(lens, framing)| {
        let mut writer = StreetWriter::create(&path).unwrap();
        writer.append(&segment).unwrap();
        writer.finish(&Header { lens, framing, ..header.clone() }.to_bytes()).unwrap();
        std::fs::read(&path).unwrap()
    };
    let streets = cameras.map(street);
    [small_layers(folder), with_residuals(&path)].into_iter().chain(streets).collect()
}

/// The street at `path` with the same few coefficients in each block of each frame.
fn with_residuals(path: &Path) -> Vec<u8> {
    let street = Street::open(path).unwrap();
    let plane = Plane { width: 2, height: 2, levels: vec![3, 0, -1, 1] };
    let blocks = SIZE.map(|side| side.div_ceil(residual::BLOCK)).iter().product();
    let bytes = residual::encode(0.5, std::iter::repeat_n([plane.clone(), Plane::default(), plane], blocks));
    let output = path.with_file_name("residuals.street");
    let mut writer = ResidualWriter::create(&street, &output).unwrap();
    (0..street.frames()).for_each(|_| writer.append(&bytes).unwrap());
    writer.finish().unwrap();
    std::fs::read(output).unwrap()
}

/// The first key frame of the frozen street of layers, with a few patches of each sheet.
fn small_layers(folder: &Path) -> Vec<u8> {
    let whole = Street::open(in_checkout("tests/frozen/v3.street")).unwrap();
    let path = folder.join("layers.street");
    let mut segment = whole.segment(0).unwrap();
    segment.sheets.truncate(3);
    for sheet in &mut segment.sheets {
        let cells = sheet.cells.as_mut().unwrap();
        for (column, (cells, slit)) in cells.slits.iter_mut().zip(&mut sheet.slits).enumerate() {
            let kept = if column % 4 == 2 { 2 } else { 0 };
            cells.truncate(kept);
            slit.patches.truncate(kept);
            slit.patches.iter_mut().flatten().for_each(|patch| patch.terms.truncate(2));
        }
    }
    let mut header = shortened(whole.header());
    header.lens = Lens::pinhole(SIZE[0], SIZE[1], 90.0);
    header.framing = Framing::Whole;
    header.segment_bounds_m.truncate(2);
    let mut writer = StreetWriter::create(&path).unwrap();
    writer.append(&segment.into_bytes().unwrap()).unwrap();
    writer.finish(&header.to_bytes()).unwrap();
    std::fs::read(path).unwrap()
}

/// Without the knots before the first frame, and with only a few after it.
fn shortened(header: &Header) -> Header {
    let kept = -header.path.start_m as usize..-header.path.start_m as usize + 8;
    let mut header = header.clone();
    let path = &mut header.path;
    path.start_m += kept.start as f64;
    path.cross_sections = path.cross_sections.get(kept.clone()).unwrap_or_default().into();
    path.knots = path.knots[kept.clone()].into();
    path.camera_height_m = path.camera_height_m[kept.clone()].into();
    path.walls_m = path.walls_m[kept].into();
    header
}

pub fn street(folder: &Path, bytes: &[u8]) -> Result<()> {
    decode_and_draw(Street::open(save(folder, "unchecked.street", bytes))?)
}

fn decode_and_draw(street: Street) -> Result<()> {
    street.verify(&Progress::default())?;
    let street = Arc::new(street);
    let header = street.header();
    let mut decoder = Decoder::new(Arc::clone(&street));
    let Header { lens, framing, .. } = *header;
    if (lens.width * lens.height).max(framing.size(&lens).iter().product()) <= MOST_PIXELS {
        let frame = decoder.frames(&[0], usize::MAX)?.remove(0);
        Restorer::new(Camera { lens, framing }).picture(frame);
    }
    let eye = Eye::at(header, header.frames[street.frames() / 2].pose);
    decoder.page(eye.on_path.station_m..=eye.on_path.station_m)?;
    decoder.draw(&eye, &Raster::new(Lens::equirect(32, 16)), 1, Sampling::Levels);
    Ok(())
}

fn records(path: &Path) -> Vec<Vec<u8>> {
    let mut journal = Journal::at(path, PART);
    journal.read_new_records().unwrap().into_iter().map(|(_, extent)| journal.read(extent).unwrap()).collect()
}

fn write_part(path: &Path, records: &[(Tag, &[u8])]) {
    let journal = Journal::at(path, PART);
    let mut writer = journal.lock().unwrap();
    writer.resume(&journal).unwrap();
    records.iter().for_each(|&(tag, bytes)| _ = writer.append(tag, bytes).unwrap());
}

/// Only the street's header matters to a join, so the plan has nothing else.
pub fn small_part(folder: &Path) -> Vec<Vec<u8>> {
    small_streets(folder);
    let street = Street::open(folder.join("small.street")).unwrap();
    let path = folder.join("small.part");
    let task = eigendrive_core::store::encode(&([0u8; 32], (60u8, Some(0.9f64), 63usize), 0..1usize, 1usize));
    let mut plan = ByteWriter::default();
    let segment = street.segment(0).unwrap().into_bytes().unwrap();
    plan.block(&street.header().to_bytes());
    write_part(&path, &[(*b"TASK", &task), (*b"PLAN", &plan.0), (*b"SEGM", &segment)]);
    vec![std::fs::read(path).unwrap()]
}

pub fn part(folder: &Path, bytes: &[u8]) -> Result<()> {
    let path = save(folder, "unchecked.part", bytes);
    let contents = Contents::of(&path);
    join(&[path], &folder.join("joined.street"), &Progress::default()).and(contents).map(drop)
}

fn options(folder: &Path) -> CompressOptions {
    let mut options = CompressOptions::default();
    options.positions = Positions::Poses(folder.join("poses.csv"));
    options.tracking = Tracking::None;
    options
}

/// Leaves a tiny capture and its survey, whose fingerprint is reused for every plan. The seed is a frozen part's
/// plan, since that has foreground objects.
pub fn small_plan(folder: &Path) -> Vec<Vec<u8>> {
    let frames = folder.join("frames");
    let mut poses = "frame,lat,lon,alt_m,heading_deg\n".to_owned();
    std::fs::create_dir_all(&frames).unwrap();
    for frame in 0..FRAMES {
        let image = RgbImage::from_fn(SIZE[0] as u32, SIZE[1] as u32, |x, y| {
            [(x * y) as u8, 40 * frame as u8, 90].into()
        });
        image.save(frames.join(format!("{frame}.png"))).unwrap();
        poses += &format!("{frame},45.0000{frame},9,0,0\n");
    }
    save(folder, "poses.csv", poses.as_bytes());
    compress_part(&frames, &folder.join("own.survey"), &options(folder), Shard::SURVEY, &Progress::default())
        .unwrap();
    let frozen = records(&in_checkout("tests/frozen/v1-1.part")).remove(1);
    let mut survey = ByteReader(&frozen);
    let mut plan = ByteWriter::default();
    let mut header = shortened(&Header::from_bytes(survey.block().unwrap()).unwrap());
    header.lens = Lens::equirect(SIZE[0], SIZE[1]);
    header.framing = Framing::Whole;
    header.segment_bounds_m = vec![0.0, 8.0];
    header.frames.truncate(FRAMES);
    plan.block(&header.to_bytes());
    vec![[&plan.0, survey.0].concat()]
}

/// The bytes are the `PLAN` record of a survey, from which the capture is then compressed.
pub fn plan(folder: &Path, bytes: &[u8]) -> Result<()> {
    let [survey, output] = ["other.survey", "coded.part"].map(|name| folder.join(name));
    write_part(&survey, &[(*b"TASK", &records(&folder.join("own.survey"))[0]), (*b"PLAN", bytes)]);
    let mut options = options(folder);
    options.survey = Some(survey);
    compress_part(&folder.join("frames"), &output, &options, Shard::ALL, &Progress::default()).map(drop)
}
