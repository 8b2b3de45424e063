//! The filmed streets near the eye in a world, and how they share a picture.
//!
//! Where one street crosses another's wall, that wall is opened. Where two drives filmed the same street, the one
//! that suits the camera is shown: the nearer, or for cameras that look along the street, the one that looked its way.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::{LocalFrame, Vec3d};
use eigendrive_core::quantile::median;
use eigendrive_street::{Eye, Header, PathPoint, Surface};
use eigendrive_world::{StreetEntry, World};

use crate::frame_data::{Camera, StreetFrame};
use crate::street_fade::{END_FADE_M, Span, StreetFade};
use crate::{Gpu, StreetPager};

/// A street starts to page in when the eye is this near, and is dropped at twice that.
const NEAR_M: f64 = 150.0;
const MOST_STREETS: usize = 4;
/// A street leads into another if an end is this near to the other's line, whose points are 20 m apart.
const JOINED_M: f64 = 30.0;
/// Half the width of a street whose walls are not known, and the most of one whose walls are.
const HALF_WIDTHS_M: [f32; 2] = [7.0, 14.0];
/// A street that is farther above or below passes over or under.
const LEVEL_M: f32 = 4.0;
/// The cosine of the widest angle between two drives of the same street.
const ALONGSIDE_COS: f64 = 0.85;
/// A drive that looked the other way counts as this much farther from the eye.
const FACING_AWAY_M: f64 = 20.0;
/// Of two drives, one fades out as it becomes this much farther than the other. A later one starts that far behind.
const HANDOVER_M: f64 = 1.0;
/// A street saw the mouth of another only from afar. That part gives way as the eye turns this far into the other,
/// together with this much of each corner.
const TURNED_M: [f64; 2] = [5.0, 9.0];
const CORNER_M: f64 = 2.0;

struct NearStreet {
    pager: StreetPager,
    /// Into the world's list.
    index: usize,
    entry: StreetEntry,
    frame: LocalFrame,
    half_widths_m: [f32; 2],
    /// 1 if its camera looked ahead, −1 if behind, and 0 if all round or to a side.
    facing: f64,
    /// For each street that it meets: that street's index, and the spans of this one that lie in it.
    meetings: Vec<(usize, Vec<Span>)>,
}

#[derive(Default)]
pub struct NearStreets(Vec<NearStreet>);

impl NearStreet {
    fn open(gpu: &Gpu, world: &World, index: usize) -> Result<Self> {
        let entry = world.header().streets[index].clone();
        let (street, frame) = world.street(&entry)?;
        let header = street.header();
        let half_widths_m = [0, 1].map(|side| {
            let usual_m = median(header.path.walls_m.iter().map(|walls_m| walls_m[side]));
            usual_m
                .filter(|&m| m > 0.0 && !header.is_layered())
                .map_or(HALF_WIDTHS_M[0], |m| m.min(HALF_WIDTHS_M[1]))
        });
        let facing = if header.looks_along() { header.facing().y.signum() } else { 0.0 };
        let pager = StreetPager::new(gpu, Arc::new(street));
        Ok(Self { pager, index, entry, frame, half_widths_m, facing, meetings: Vec::new() })
    }

    fn header(&self) -> &Header {
        self.pager.street.header()
    }

    /// Where a point in ECEF is, if it lies between this street's walls and at least `inset_m` from its ends.
    fn holds(&self, point: Vec3d, length_m: f64, inset_m: f64) -> Option<PathPoint> {
        (self.entry.distance_m(point) < JOINED_M).then_some(())?;
        let found = self.header().path.locate_near(self.frame.local(point), self.entry.station_near_m(point));
        let is_inside = (inset_m..length_m - inset_m).contains(&found.station_m)
            && found.right_m.abs() < self.half_widths_m[usize::from(found.right_m > 0.0)] - 0.5
            && found.up_m.abs() < LEVEL_M;
        is_inside.then_some(found)
    }

    /// The spans of this street that lie in another. `None` if the two do not meet.
    fn meeting(&self, other: &Self) -> Option<Vec<Span>> {
        let path = &self.header().path;
        let other_m = other.header().length_m();
        let mut spans = Vec::<Span>::new();
        for station_m in (0..=self.header().length_m() as usize).map(|metre| metre as f64) {
            let axes = path.frame(station_m);
            let is_alongside =
                other.holds(self.frame.ecef(axes.origin), other_m, END_FADE_M.into()).is_some_and(|found| {
                    other.header().path.frame(found.station_m).forward.dot(&axes.forward).abs()
                        > ALONGSIDE_COS
                });
            let walls = [(Surface::LeftWall, -1.0), (Surface::RightWall, 1.0)]
                .into_iter()
                .zip(path.walls_at(station_m));
            let crossed = walls.filter(|&((_, sign), wall_m)| {
                let wall = self.frame.ecef(axes.point(sign * wall_m.min(HALF_WIDTHS_M[1]), 0.0));
                let found = other.holds(wall, other_m, 0.0).filter(|_| wall_m > 0.0);
                found.is_some_and(|found| {
                    other.header().path.frame(found.station_m).forward.dot(&axes.forward).abs()
                        <= ALONGSIDE_COS
                })
            });
            for surface in crossed.map(|((wall, _), _)| Some(wall)).chain(is_alongside.then_some(None)) {
                match spans
                    .iter_mut()
                    .find(|span| span.surface == surface && station_m - span.stations_m[1] < 3.0)
                {
                    Some(span) => span.stations_m[1] = station_m,
                    None => spans.push(Span { stations_m: [station_m; 2], surface, faded: 1.0 }),
                }
            }
        }
        let leads_into = |a: &Self, b: &Self| {
            [a.entry.line.first(), a.entry.line.last()]
                .into_iter()
                .flatten()
                .any(|&end| b.entry.distance_m(end) < JOINED_M)
        };
        (!spans.is_empty() || leads_into(self, other) || leads_into(other, self)).then_some(spans)
    }

    /// How far an eye is from having been filmed here.
    fn distance_m(&self, eye: &Eye) -> f64 {
        let station_m = eye.on_path.station_m;
        let axes = self.header().path.frame(station_m);
        let away = (self.facing.abs() - self.facing * eye.pose.forward().dot(&axes.forward)) / 2.0;
        f64::from(eye.on_path.right_m.abs()) + FACING_AWAY_M * away
    }
}

impl NearStreets {
    pub fn pagers(&self) -> impl Iterator<Item = &StreetPager> {
        self.0.iter().map(|street| &street.pager)
    }

    /// Opens the streets that have come near an eye in ECEF, and drops those that it has left.
    pub fn keep_near(&mut self, gpu: &Gpu, world: &World, eye: Vec3d) -> Result<()> {
        let is_open =
            |streets: &[NearStreet], index: usize| streets.iter().any(|street| street.index == index);
        let near = world.header().streets.iter().enumerate().filter_map(|(index, entry)| {
            let favour = if is_open(&self.0, index) { 2.0 } else { 1.0 };
            (entry.bounds.distance_m(eye) < favour * NEAR_M).then_some(())?;
            Some((entry.distance_m(eye) / favour, index)).filter(|near| near.0 < NEAR_M)
        });
        let mut near: Vec<_> = near.collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.truncate(MOST_STREETS);
        self.0.retain(|street| near.iter().any(|near| near.1 == street.index));
        for (_, index) in near {
            if !is_open(&self.0, index) {
                let mut new = NearStreet::open(gpu, world, index)?;
                for old in &mut self.0 {
                    old.meetings.retain(|meeting| meeting.0 != index);
                    old.meetings.extend(old.meeting(&new).map(|spans| (index, spans)));
                    new.meetings.extend(new.meeting(old).map(|spans| (old.index, spans)));
                }
                self.0.push(new);
            }
        }
        Ok(())
    }

    /// A camera in each street, and how much of the street shows to it.
    fn views(&self, camera: &Camera) -> Vec<(Eye, StreetFade)> {
        let pose = camera.frame.ecef_pose(&camera.eye.pose);
        let view = |street: &NearStreet| {
            // Playback is in the frame of the street that it shows.
            let frame = camera.eye.frame.filter(|_| camera.frame == street.frame);
            let eye = Eye { frame, ..Eye::at(street.header(), street.frame.local_pose(&pose)) };
            (eye, StreetFade::of(street.header(), &eye))
        };
        let alone: Vec<_> = self.0.iter().map(view).collect();
        let distance_m = |at: usize| match alone[at].0.frame {
            Some(_) => -FACING_AWAY_M,
            None => self.0[at].distance_m(&alone[at].0),
        };
        let mut together = alone.clone();
        for (own, street) in self.0.iter().enumerate() {
            let fade = &mut together[own].1;
            for (index, spans) in &street.meetings {
                let Some(other) = self.0.iter().position(|other| other.index == *index) else { continue };
                let other_share = alone[other].1.share;
                fade.share = fade.share.max(fade.joined_share * other_share);
                let handicap_m = if street.index > *index { HANDOVER_M } else { -HANDOVER_M };
                let worse =
                    ((distance_m(own) + handicap_m - distance_m(other)) / HANDOVER_M).clamp(0.0, 1.0) as f32;
                let aside_m =
                    f64::from(alone[own].0.on_path.right_m.abs() - alone[other].0.on_path.right_m.abs());
                let turned = ((aside_m - TURNED_M[0]) / (TURNED_M[1] - TURNED_M[0])).clamp(0.0, 1.0) as f32;
                for mouth in spans.iter().filter(|span| span.surface.is_some()) {
                    let stations_m = [mouth.stations_m[0] - CORNER_M, mouth.stations_m[1] + CORNER_M];
                    for surface in [mouth.surface, Some(Surface::Road), Some(Surface::Near)] {
                        fade.add(Span { stations_m, surface, faded: turned * other_share });
                    }
                }
                for &span in spans {
                    fade.add(Span {
                        faded: if span.surface.is_some() { 1.0 } else { worse * other_share },
                        ..span
                    });
                }
            }
        }
        together
    }

    /// Pages each street for a camera. Tells whether all that shows is there, which it is after a `wait`.
    pub fn page(&mut self, gpu: &Gpu, camera: &Camera, wait: bool) -> Result<bool> {
        let views = self.views(camera);
        let mut complete = true;
        for (street, (eye, fade)) in self.0.iter_mut().zip(views) {
            let shows = fade.share > 0.0;
            street.pager.show_frame(gpu, eye.frame)?;
            if !wait {
                complete &= street.pager.poll(eye.on_path.station_m)? || !shows;
            } else if shows {
                street.pager.wait(eye.on_path.station_m)?;
            }
        }
        Ok(complete)
    }

    /// The streets that show to a camera, with the one that it is in first.
    pub fn frames(&self, camera: &Camera) -> Vec<StreetFrame<'_>> {
        let mut shown: Vec<_> =
            self.0.iter().zip(self.views(camera)).filter(|(_, (_, fade))| fade.share > 0.0).collect();
        let distance_m = |(street, (eye, _)): &(&NearStreet, (Eye, StreetFade))| {
            let station_m = eye.on_path.station_m;
            street.distance_m(eye) + (-station_m).max(station_m - street.header().length_m()).max(0.0)
        };
        shown.sort_by(|a, b| distance_m(a).total_cmp(&distance_m(b)));
        shown
            .into_iter()
            .map(|(street, (eye, fade))| StreetFrame {
                pager: &street.pager,
                frame: street.frame,
                eye,
                fade: Some(fade),
            })
            .collect()
    }
}
