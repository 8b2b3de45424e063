//! What holds for a whole street: the camera, the path, every frame's pose, and where segments begin.

use std::ops::{Range, RangeInclusive};

use eigendrive_core::ColourMatrix;
use eigendrive_core::geo::{Framing, Geodetic, Lens, LocalFrame, Pose, Vec2d, Vec3d};
use eigendrive_core::store::{self, ByteReader, ByteWriter, Malformed};
use nalgebra::{Quaternion, UnitQuaternion};

use crate::{CrossSection, Lanes, Path};

/// The longest reach.
const FARTHEST_M: f64 = 1000.0;
/// Knots are written a metre apart.
const LONGEST_STEP_M: f64 = 10.0;

/// When and where one frame of the capture was taken.
#[derive(Clone, Copy, Debug)]
pub struct FrameRecord {
    /// Since the first frame.
    pub time_s: f64,
    /// The distance along the path.
    pub station_m: f64,
    /// The camera's pose in the street's local frame.
    pub pose: Pose,
    /// How brightly the camera exposed this frame. Walls are stored as at an exposure of 1, and layers as filmed.
    pub exposure: f32,
}

/// How far along the street walls and road are drawn. The backdrop shows what lies beyond.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// Towards lower stations.
    pub behind_m: f64,
    /// Towards higher stations.
    pub ahead_m: f64,
}

impl Reach {
    /// The stations that are drawn for an eye at `station_m`.
    pub fn around(self, station_m: f64) -> RangeInclusive<f64> {
        station_m - self.behind_m..=station_m + self.ahead_m
    }
}

/// Everything in a street but its sheets.
#[derive(Clone, Debug)]
pub struct Header {
    /// The ideal camera that the frames were converted to.
    pub lens: Lens,
    /// How the capture's own frames map to `lens`.
    pub framing: Framing,
    /// The Y′CbCr matrix of the stored colours.
    pub matrix: ColourMatrix,
    /// Where on Earth the street's local frame is.
    pub frame_of_reference: LocalFrame,
    /// False when the capture had no positions, so that the street's place on Earth is made up.
    pub georeferenced: bool,
    /// How much of the street is drawn around an eye.
    pub reach: Reach,
    /// The line that stations are measured along.
    pub path: Path,
    /// At least two.
    pub frames: Vec<FrameRecord>,
    /// Rising stations: segment `i` lies between bounds `i` and `i + 1`.
    pub segment_bounds_m: Vec<f64>,
    /// The frames that have layers, at rising stations. Empty for a street of walls.
    pub key_frames: Vec<u32>,
    /// Those that the footage shows.
    pub lanes: Option<Lanes>,
}

impl Header {
    /// The distance that the camera travelled.
    pub fn length_m(&self) -> f64 {
        self.frames.iter().map(|frame| frame.station_m).fold(0.0, f64::max)
    }

    /// The time from the first frame to the last.
    pub fn duration_s(&self) -> f64 {
        self.frames.last().map_or(0.0, |frame| frame.time_s)
    }

    /// Whether it is made of key frames' layers, and not of walls.
    pub fn is_layered(&self) -> bool {
        !self.key_frames.is_empty()
    }

    /// What playback multiplies a frame's colours by.
    pub fn exposure_of(&self, frame: usize) -> f32 {
        if self.is_layered() { 1.0 } else { self.frames[frame].exposure }
    }

    /// Where the camera looks on the whole: its right and its forward, along those of the path.
    pub fn facing(&self) -> Vec2d {
        let along = |frame: &FrameRecord| {
            let axes = self.path.frame(frame.station_m);
            let forward = frame.pose.forward();
            Vec2d::new(forward.dot(&axes.right), forward.dot(&axes.forward))
        };
        self.frames.iter().map(along).sum::<Vec2d>() / self.frames.len() as f64
    }

    /// Whether it is an ordinary camera that looks ahead or behind, and not to a side.
    pub fn looks_along(&self) -> bool {
        !self.lens.is_panorama() && !self.looks_aside()
    }

    /// Whether it is an ordinary camera that looks to a side.
    pub fn looks_aside(&self) -> bool {
        !self.lens.is_panorama() && self.facing().iamax() == 0
    }

    /// The number of segments, which is at least one.
    pub fn segment_count(&self) -> usize {
        self.segment_bounds_m.len() - 1
    }

    /// The segment that holds a station, or the nearest one.
    pub fn segment_at(&self, station_m: f64) -> usize {
        self.segment_bounds_m[1..self.segment_count()].partition_point(|&bound| bound <= station_m)
    }

    /// The indices of the segments that a range of stations touches.
    pub fn segments_over(&self, stations_m: RangeInclusive<f64>) -> Range<usize> {
        self.segment_at(*stations_m.start())..self.segment_at(*stations_m.end()) + 1
    }

    /// The contents of the header's chunk, in the newest version.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = ByteWriter::default();
        out.u32(self.lens.width as u32);
        out.u32(self.lens.height as u32);
        out.f32s(&[self.lens.focal_px.unwrap_or(0.0), self.matrix.red, self.matrix.blue]);
        out.u32(self.georeferenced.into());
        let Geodetic { lat_deg, lon_deg, alt_m } = self.frame_of_reference.origin;
        out.f64s(&[lat_deg, lon_deg, alt_m, self.reach.behind_m, self.reach.ahead_m, self.path.start_m]);
        out.u32(self.path.knots.len() as u32);
        for ((knot, &height_m), walls_m) in
            self.path.knots.iter().zip(&self.path.camera_height_m).zip(&self.path.walls_m)
        {
            out.f64s(knot.as_slice());
            out.f32s(&[height_m, walls_m[0], walls_m[1]]);
        }
        out.u32(self.frames.len() as u32);
        for frame in &self.frames {
            out.f64s(&[frame.time_s, frame.station_m]);
            out.f64s(frame.pose.position.as_slice());
            out.f32s(frame.pose.rotation.coords.cast().as_slice());
        }
        out.u32(self.segment_bounds_m.len() as u32);
        out.f64s(&self.segment_bounds_m);
        let exposures: Vec<_> = self.frames.iter().map(|frame| frame.exposure).collect();
        let varies = exposures.iter().any(|&exposure| exposure != 1.0);
        out.0.extend(store::encode(&(self.framing, if varies { exposures } else { Vec::new() })));
        out.0.extend(store::encode(&(
            &self.key_frames,
            &self.path.cross_sections,
            self.lanes.map(Lanes::to_record),
        )));
        out.0
    }

    /// Reads a header of any version, and refuses values that are out of range.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Malformed> {
        let mut input = ByteReader(bytes);
        let (width, height) = (input.u32()? as usize, input.u32()? as usize);
        let [focal_px, red, blue] = input.f32s()?;
        let georeferenced = input.u32()? != 0;
        let [lat_deg, lon_deg, alt_m, behind_m, ahead_m, start_m] = input.f64s()?;
        let knots = input.list(|input| Ok((input.f64s::<3>()?, input.f32s::<3>()?)))?;
        let mut frames = input.list(|input| {
            let [time_s, station_m] = input.f64s()?;
            let position = input.f64s::<3>()?.into();
            let rotation = UnitQuaternion::try_new(Quaternion::from(input.f32s::<4>()?).cast(), 0.5);
            Ok(FrameRecord {
                time_s,
                station_m,
                pose: Pose { position, rotation: rotation.ok_or(Malformed)? },
                exposure: 1.0,
            })
        })?;
        let segment_bounds_m = input.list(|input| Ok(input.f64s::<1>()?[0]))?;
        // Version 1 ends here, and version 2 after the exposures.
        let (framing, exposures): (Framing, Vec<f32>) = input.record_or_default()?;
        let (key_frames, cross_sections, lanes): (_, _, Option<_>) = input.record_or_default()?;
        frames.iter_mut().zip(exposures).for_each(|(frame, exposure)| frame.exposure = exposure);
        let lens = Lens { width, height, focal_px: (focal_px > 0.0).then_some(focal_px), shift: [0.0; 2] };
        Malformed::unless(
            framing.is_valid(&lens) && frames.iter().all(|frame| (0.1..=10.0).contains(&frame.exposure)),
        )?;
        Malformed::unless([width, height].iter().all(|side| (1..=16_384).contains(side)))?;
        Malformed::unless([red, blue].iter().all(|share| (0.0..0.45).contains(share)))?;
        Malformed::unless([behind_m, ahead_m].iter().all(|reach| (0.0..=FARTHEST_M).contains(reach)))?;
        Malformed::unless(knots.len() >= 2 && frames.len() >= 2 && segment_bounds_m.len() >= 2)?;
        Malformed::unless(segment_bounds_m.is_sorted() && frames.is_sorted_by_key(|frame| frame.time_s))?;
        Malformed::unless(frames[0].time_s == 0.0)?;
        let (knots, (camera_height_m, walls_m)) = knots
            .into_iter()
            .map(|(knot, [height, left, right])| (Vec3d::from(knot), (height, [left, right])))
            .unzip();
        let header = Self {
            lens,
            framing,
            matrix: ColourMatrix { red, blue },
            frame_of_reference: LocalFrame::new(Geodetic { lat_deg, lon_deg, alt_m }),
            georeferenced,
            reach: Reach { behind_m, ahead_m },
            path: Path { start_m, knots, camera_height_m, walls_m, cross_sections },
            frames,
            segment_bounds_m,
            key_frames,
            lanes: lanes.map(Lanes::from_record).transpose()?,
        };
        Malformed::unless(header.is_consistent()).map(|()| header)
    }

    /// Whether a station is on the path, or no farther past its ends than anything is drawn.
    pub fn is_near(&self, station_m: f64) -> bool {
        (self.path.start_m - FARTHEST_M..=self.path.end_m() + FARTHEST_M).contains(&station_m)
    }

    /// Time and memory grow with the length, so every station must lie near the stored knots.
    fn is_consistent(&self) -> bool {
        let stations_m = self.frames.iter().map(|frame| &frame.station_m).chain(&self.segment_bounds_m);
        self.frame_of_reference.origin.is_valid()
            && stations_m.chain([&0.0]).all(|&station_m| self.is_near(station_m))
            && self.path.knots.array_windows().all(|[a, b]| (b - a).norm() < LONGEST_STEP_M)
            && self.path.camera_height_m.iter().all(|height_m| (0.01..100.0).contains(height_m))
            && [0, self.path.knots.len()].contains(&self.path.cross_sections.len())
            && self.path.cross_sections.iter().all(CrossSection::is_valid)
            && self.key_frames.iter().all(|&key| (key as usize) < self.frames.len())
            && self.key_frames.is_sorted_by(|&a, &b| {
                a < b && self.frames[a as usize].station_m < self.frames[b as usize].station_m
            })
    }
}
