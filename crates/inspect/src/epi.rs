//! The paper's epipolar plane image: one row of each frame's projection onto a plane beside the path, stacked
//! by station. A point of the street draws a line in it, the steeper the farther it is.

use std::ops::Range;

use eigendrive_core::geo::{Attitude, Lens, Pose, Vec3d};
use eigendrive_core::{Progress, Result};
use eigendrive_reconstruct::capture::{Camera, Channel, Unwrapper};
use eigendrive_render::canvas::{opaque, painted_over};
use eigendrive_street::{Eye, FrameRecord, Header, Raster, Sampling, Surface};
use image::RgbImage;

use crate::{Figure, Focus, Inspection, Panel, SERIES, label};

const SIZE: [usize; 2] = [480, 360];
/// Frames from this far before and after the one in focus are stacked, but no more than this many each way.
const REACH_M: f64 = 12.0;
const MOST_FRAMES: usize = 60;
/// How far along the path the image reaches, over the distance to the plane.
const HALF_WIDTH: f64 = 1.3;
/// The lines are few and wide, so that they still show in a terminal's half blocks.
const LINE_SPACING_M: f64 = 6.0;
const LINE_PX: f32 = 6.0;

/// One epipolar plane on one side of the path.
struct Slice<'a> {
    header: &'a Header,
    /// 0 for the left wall and 1 for the right.
    side: usize,
    slope: f64,
}

impl Slice<'_> {
    /// Along the path, and level towards the wall.
    fn axes(&self, station_m: f64) -> [Vec3d; 2] {
        let frame = self.header.path.frame(station_m);
        [frame.forward, frame.right * [-1.0, 1.0][self.side]]
    }

    /// The row that a frame gives. `colour_at` is asked for places in a picture taken with `lens` from `pose`.
    fn row(
        &self,
        frame: &FrameRecord,
        lens: &Lens,
        pose: &Pose,
        colour_at: impl Fn([f32; 2]) -> [u8; 3],
    ) -> Vec<[u8; 3]> {
        let [along, normal] = self.axes(frame.station_m);
        let colour = |column: usize| {
            let ahead = HALF_WIDTH * (2.0 * (column as f64 + 0.5) / SIZE[0] as f64 - 1.0);
            let place = lens.project(
                pose.camera_from_local() * (normal + along * ahead + Vec3d::z() * self.slope).cast(),
            );
            if lens.contains(place) { colour_at(place) } else { [0; 3] }
        };
        (0..SIZE[0]).map(colour).collect()
    }

    /// The column in which a frame sees the wall's point at a station.
    fn column(&self, frame: &FrameRecord, station_m: f64) -> Option<f32> {
        let path = &self.header.path;
        let [along, normal] = self.axes(frame.station_m);
        let point = path.frame(station_m).origin
            + self.axes(station_m)[1] * f64::from(path.walls_at(station_m)[self.side]);
        let sight = point - frame.pose.position;
        let share = sight.dot(&along) / sight.dot(&normal) / HALF_WIDTH;
        (sight.dot(&normal) > 0.0 && share.abs() < 1.5).then(|| (0.5 * (share + 1.0) * SIZE[0] as f64) as f32)
    }
}

pub fn figure(inspection: &mut Inspection, focus: &mut Focus, progress: &Progress) -> Result<Figure> {
    let street = std::sync::Arc::clone(&inspection.street);
    let header = street.header();
    let asked = usize::from(focus.surface != Surface::LeftWall);
    let side = if header.path.is_filmed(asked) { asked } else { 1 - asked };
    focus.surface = [Surface::LeftWall, Surface::RightWall][side];
    focus.row = focus.row.clamp(-15, 20);
    let elevation_deg = 10.0 + 2.0 * focus.row as f64;
    let here_m = header.frames[focus.frame].station_m;
    let slice = Slice { header, side, slope: elevation_deg.to_radians().tan() };
    let is_near = |number: &usize| (header.frames[*number].station_m - here_m).abs() <= REACH_M;
    let before = (0..focus.frame).rev().take(MOST_FRAMES).take_while(is_near).count().max(1);
    let after = (focus.frame + 1..header.frames.len()).take(MOST_FRAMES).take_while(is_near).count().max(1);
    let numbers = focus.frame.saturating_sub(before)..(focus.frame + after + 1).min(header.frames.len());
    let rows = rows(inspection, &slice, numbers.clone(), progress)?;
    let frames = &header.frames[numbers];
    let first_m = frames[0].station_m;
    let span_m = (frames[frames.len() - 1].station_m - frames[0].station_m).max(1e-3);
    let height_of =
        |frame: &FrameRecord| ((1.0 - (frame.station_m - first_m) / span_m) * SIZE[1] as f64) as f32;
    let nearest: Vec<_> = (0..SIZE[1])
        .map(|y| {
            (0..rows.len())
                .min_by_key(|&row| (height_of(&frames[row]) - y as f32).abs().to_bits())
                .unwrap_or(0)
        })
        .collect();
    let image = RgbImage::from_fn(SIZE[0] as u32, SIZE[1] as u32, |x, y| {
        rows[nearest[y as usize]][x as usize].into()
    });
    let lined = painted_over(&image, 1.0, |canvas| {
        let steps =
            ((first_m - 40.0) / LINE_SPACING_M) as i64..((first_m + span_m + 40.0) / LINE_SPACING_M) as i64;
        for station_m in steps.map(|step| step as f64 * LINE_SPACING_M) {
            let line =
                frames.iter().filter_map(|frame| Some([slice.column(frame, station_m)?, height_of(frame)]));
            canvas.line(line, LINE_PX, opaque(SERIES[0]));
        }
    });
    let title = format!(
        "The {} at {elevation_deg}° up, from {first_m:.0} m (bottom) to {:.0} m (top)",
        label(focus.surface),
        first_m + span_m
    );
    let panels = vec![
        Panel::picture(
            if inspection.source.is_some() { "EPI of the source" } else { "EPI of the reconstruction" },
            image,
        ),
        Panel::picture(format!("Lines found: {:.1} m away here", header.path.walls_at(here_m)[side]), lined),
    ];
    Ok(Figure { title, rows: vec![panels] })
}

fn rows(
    inspection: &mut Inspection,
    slice: &Slice,
    numbers: Range<usize>,
    progress: &Progress,
) -> Result<Vec<Vec<[u8; 3]>>> {
    let header = slice.header;
    let mut rows = Vec::new();
    if let Some(source) = &inspection.source {
        let unwrapper = Unwrapper::new(Camera { lens: header.lens, framing: header.framing });
        source.for_each_frame(numbers, |number, frame| {
            let frame = unwrapper.frame(frame);
            let record = &header.frames[number];
            rows.push(slice.row(record, &header.lens, &record.pose, |[x, y]| {
                let at = |channel: &Channel, scale: f32| {
                    f32::from(
                        channel.row(((y * scale) as usize).min(channel.height - 1))
                            [((x * scale) as usize).min(channel.width - 1)],
                    )
                };
                header
                    .matrix
                    .to_rgb([at(&frame.luma, 1.0), at(&frame.chroma[0], 0.5), at(&frame.chroma[1], 0.5)])
                    .map(|value| value as u8)
            }));
            progress.check()
        })?;
        return Ok(rows);
    }
    // A thin camera that looks along the plane sees just the row that is wanted.
    let half_rad = (HALF_WIDTH / slice.slope.hypot(1.0)).atan();
    let raster = Raster::new(Lens::pinhole(SIZE[0], 128, 2.0 * half_rad.to_degrees() + 1.0));
    for record in &header.frames[numbers] {
        let rotation =
            Attitude::towards(slice.axes(record.station_m)[1] + Vec3d::z() * slice.slope).rotation();
        let eye = Eye { pose: Pose { rotation, ..record.pose }, ..Eye::of_frame(record) };
        progress.check().and_then(|()| inspection.decoder.page(record.station_m..=record.station_m))?;
        let picture = inspection.decoder.draw(&eye, &raster, usize::MAX, Sampling::Playback);
        rows.push(slice.row(record, &raster.lens, &eye.pose, |[x, y]| {
            picture[((x as u32).min(picture.width() - 1), (y as u32).min(picture.height() - 1))].0
        }));
    }
    Ok(rows)
}
