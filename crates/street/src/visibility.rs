//! Which patches an eye is shown. The CPU decoder and the GPU passes both follow it.
//!
//! Of walls, that is the slits within reach. Of layers, it is all of the last key frame that the eye has passed,
//! and from the other key frames within reach what their neighbour on the eye's side lacks. Within the picture of
//! the eye's own key frame, those only fill its gaps. Outside it, they count as a little farther than they are.

use std::ops::RangeInclusive;

use eigendrive_core::geo::{Lens, Vec3};

use crate::{Eye, Header, Placement, Reuse, Sheet, Surface};

/// The share of the way between two key frames over which the picture fades to the second.
const FADE_SHARE: f64 = 0.4;
/// The first of the other key frames counts as this much farther, and each metre of street adds the second.
const BEHIND_OWN: [f32; 2] = [1.12, 0.003];
/// Puts a patch behind even the sky: one of doubtful depth, or any of another key frame in a frame as it was filmed.
const BEHIND_ALL: f32 = 1e5;
/// This share of the own key frame's width and height is known to hold nothing that it does not show.
const INNER_SHARE: f32 = 0.88;
/// Bounds what a swing of exposure may do to another key frame's colours.
const GAINS: RangeInclusive<f32> = 0.4..=2.5;

/// The key frame that an eye has last passed, and the next with its share of the picture, if that is not 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct KeyFrames {
    /// The frame number of the key frame that was last passed.
    pub own: u32,
    /// The next key frame and its share, while the picture fades to it.
    pub next: Option<(u32, f32)>,
    exposure: f32,
}

/// How one sheet is shown.
#[derive(Clone)]
pub struct PatchVisibility<'a> {
    filter: PatchFilter<'a>,
    /// As the eye sees it.
    pub placement: Placement<'a>,
    depth_factor: f32,
    /// Multiplies its colours.
    pub gain: f32,
}

#[derive(Clone)]
enum PatchFilter<'a> {
    All,
    Within(RangeInclusive<f64>),
    /// With an index into [`super::Cell::reuse`], and the sheet as the eye's own key frame sees it, with the sides
    /// of that frame's picture unless it is a panorama.
    Reused(usize, Placement<'a>, Option<[Vec3; 4]>),
}

/// An exposure gain that does not darken what was clipped to white. `shade` in `shaders/slits.wgsl` matches it.
#[inline(always)]
pub fn gain_preserving_white(gain: f32, brightness: f32) -> f32 {
    gain + (1.0 - gain).max(0.0) * (8.0 * brightness - 6.8).clamp(0.0, 1.0)
}

/// Whether a patch with this depth factor lies behind everything else, and so shows only through gaps.
pub fn only_fills_gaps(depth_factor: f32) -> bool {
    depth_factor >= BEHIND_ALL
}

/// Takes a patch that was put behind all others back to about where it is.
pub fn true_depth_m(drawn_m: f32) -> f32 {
    if drawn_m > BEHIND_ALL / 2.0 { drawn_m / (BEHIND_ALL * BEHIND_OWN[0]) } else { drawn_m }
}

impl KeyFrames {
    /// Finds an eye's key frames. A street of walls gives the default.
    pub fn of(header: &Header, eye: &Eye) -> Self {
        let keys = &header.key_frames;
        let eye_m = eye.on_path.station_m;
        let record = |key: u32| &header.frames[key as usize];
        let passed =
            |&key: &u32| eye.frame.map_or(record(key).station_m <= eye_m + 1e-3, |frame| key <= frame);
        let index = keys.partition_point(passed).saturating_sub(1);
        let Some(&own) = keys.get(index) else { return Self::default() };
        let next = keys.get(index + 1).copied().unwrap_or(own);
        let (from, to) = (record(own), record(next));
        let share = ((eye_m - from.station_m) / (to.station_m - from.station_m).max(1e-6)).clamp(0.0, 1.0);
        let fade = (1.0 - (1.0 - share) / FADE_SHARE) as f32;
        Self {
            own,
            next: (fade > 0.01 && next != own && eye.frame.is_none()).then_some((next, fade)),
            exposure: from.exposure + (to.exposure - from.exposure) * share as f32,
        }
    }

    /// Those of the picture that this one fades to, and its share.
    pub fn fading_to(self) -> Option<(Self, f32)> {
        self.next.map(|(own, share)| (Self { own, next: None, ..self }, share))
    }
}

impl Sheet {
    /// `None` if the eye is shown nothing of this sheet of `segment`.
    pub fn visibility(
        &self,
        header: &Header,
        segment: usize,
        eye: &Eye,
        keys: KeyFrames,
    ) -> Option<PatchVisibility<'_>> {
        let eye_m = eye.on_path.station_m;
        let unadjusted = |filter| PatchVisibility {
            filter,
            placement: self.placed(header, eye),
            depth_factor: 1.0,
            gain: 1.0,
        };
        let Some(cells) = &self.cells else {
            return match self.surface {
                Surface::Backdrop => {
                    (segment == header.segment_at(eye_m)).then(|| unadjusted(PatchFilter::All))
                }
                _ => Some(unadjusted(PatchFilter::Within(header.reach.around(eye_m)))),
            };
        };
        let record = &header.frames[cells.frame as usize];
        let gain = (keys.exposure / record.exposure).clamp(*GAINS.start(), *GAINS.end());
        match self.surface {
            Surface::Moving => {
                eye.frame.filter(|&frame| self.has_view(frame)).map(|_| unadjusted(PatchFilter::All))
            }
            Surface::Fill => (cells.frame == keys.own).then_some(PatchVisibility {
                gain,
                depth_factor: BEHIND_ALL,
                ..unadjusted(PatchFilter::All)
            }),
            // Its views have their own exposures.
            _ if cells.frame == keys.own => Some(PatchVisibility {
                gain: if eye_m < record.station_m { gain } else { 1.0 },
                ..unadjusted(PatchFilter::All)
            }),
            _ if !header.reach.around(eye_m).contains(&record.station_m) => None,
            _ => {
                let own = &header.frames[keys.own as usize];
                let apart_m = (record.station_m - own.station_m).abs() as f32;
                let focal_px = header.lens.focal_px.map(|focal_px| focal_px / INNER_SHARE);
                let is_filmed = eye.frame.is_some();
                Some(PatchVisibility {
                    filter: PatchFilter::Reused(
                        usize::from(cells.frame < keys.own),
                        self.placed(header, &Eye::of_frame(own)).flattened(true),
                        focal_px.map(|_| Lens { focal_px, ..header.lens }.sides()),
                    ),
                    placement: self.placed(header, eye).flattened(!is_filmed),
                    depth_factor: (BEHIND_OWN[0] + BEHIND_OWN[1] * apart_m)
                        * if is_filmed { BEHIND_ALL } else { 1.0 },
                    gain: if is_filmed { 1.0 } else { gain },
                })
            }
        }
    }
}

impl PatchVisibility<'_> {
    /// What multiplies the depth by which a patch hides and is hidden. `None` if it is not shown.
    pub fn depth_factor(&self, sheet: &Sheet, slit: usize, row: usize) -> Option<f32> {
        match &self.filter {
            PatchFilter::All => Some(1.0),
            PatchFilter::Within(stations_m) => stations_m.contains(&sheet.station_of(slit)).then_some(1.0),
            PatchFilter::Reused(side, placement, sides) => {
                let reuse =
                    Some(sheet.cell(slit, row)?.reuse[*side]).filter(|&reuse| reuse != Reuse::Never)?;
                // From behind, the pieces of a car or a bush would show as shards.
                self.placement.quad(slit, row).faces_camera().then_some(())?;
                let only_fills = reuse == Reuse::Behind
                    || sides.as_ref().is_none_or(|sides| placement.quad(slit, row).is_inside(sides));
                Some(
                    self.depth_factor
                        * if only_fills && self.depth_factor < BEHIND_ALL { BEHIND_ALL } else { 1.0 },
                )
            }
        }
    }
}
