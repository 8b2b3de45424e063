//! A scene's pagers, and the choice of what one camera is shown of it.

use std::sync::Arc;

use super::presence::Presence;
use super::upload::Uploader;
use super::world::WorldShot;
use super::{Gpu, StreetPager};
use crate::base::Result;
use crate::geo::{Lens, LocalFrame, Vec3d};
use crate::street::Eye;
use crate::world::{Lookout, Pager, Paging, Scene, World};

/// A world's street starts to page in when the eye is this near, and is dropped at twice that.
const STREET_NEAR_M: f64 = 150.0;

/// One picture to draw.
#[derive(Clone, Copy)]
pub struct Camera {
    /// In `frame`, which for a street on its own is the street's.
    pub eye: Eye,
    pub frame: LocalFrame,
    pub velocity_mps: Vec3d,
    /// An ordinary camera's, of the target's size.
    pub lens: Lens,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
}

impl Camera {
    /// At rest, and with every eigen-image.
    pub fn still(eye: Eye, frame: LocalFrame, lens: Lens) -> Self {
        Self { eye, frame, velocity_mps: Vec3d::zeros(), lens, rank: usize::MAX }
    }
}

/// What a world's pager may spend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Allowance {
    /// Detail that would look smaller than this is left out.
    pub detail_px: f64,
    pub budget_bytes: usize,
    /// Without them, every model is drawn at its finest.
    pub model_levels: bool,
}

impl Default for Allowance {
    fn default() -> Self {
        Self { detail_px: 4.0, budget_bytes: 256_000_000, model_levels: true }
    }
}

pub struct StreetShot<'a> {
    pub pager: &'a StreetPager,
    pub eye: Eye,
    /// `None` for a street on its own, which has its backdrop.
    pub presence: Option<Presence>,
}

/// All that the renderer needs for one picture.
pub struct Shot<'a> {
    pub street: Option<StreetShot<'a>>,
    pub world: Option<WorldShot>,
    pub lens: Lens,
    pub rank: usize,
    /// Whether all that the camera can see is there.
    pub complete: bool,
}

/// How paging is going.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Residency {
    pub segments: usize,
    pub street_bytes: usize,
    pub world: Option<Paging>,
}

pub struct Scenery {
    pub scene: Scene,
    gpu: Gpu,
    allowance: Allowance,
    world: Option<Pager<Uploader>>,
    /// In a world: which of its streets it is, and its frame.
    street: Option<(StreetPager, usize, LocalFrame)>,
}

impl Scenery {
    pub fn new(gpu: &Gpu, scene: &Scene, allowance: Allowance) -> Self {
        let (world, street) = match scene {
            Scene::Street(street) => (
                None,
                Some((StreetPager::new(gpu, Arc::clone(street)), 0, street.header().frame_of_reference)),
            ),
            Scene::World(world) => {
                (Some(Pager::new(Arc::clone(world), Uploader::new(gpu), allowance.budget_bytes)), None)
            }
        };
        Self { scene: scene.clone(), gpu: gpu.clone(), allowance, world, street }
    }

    pub fn residency(&self) -> Residency {
        let (segments, street_bytes) =
            self.street.as_ref().map_or((0, 0), |(pager, ..)| (pager.segment_count(), pager.bytes()));
        Residency { segments, street_bytes, world: self.world.as_ref().map(|pager| pager.paging) }
    }

    /// Pages for a camera. With `wait`, it returns only when the shot is complete.
    pub fn shot(&mut self, camera: &Camera, wait: bool) -> Result<Shot<'_>> {
        let (pose, mut complete) = (camera.frame.ecef_pose(&camera.eye.pose), true);
        if let Scene::World(world) = self.scene.clone() {
            self.approach(&world, pose.position)?;
        }
        let world = self.world.as_mut().map(|pager| {
            let lookout = Lookout::new(
                &pose,
                &camera.lens,
                camera.frame.ecef_from_local * camera.velocity_mps,
                self.allowance.detail_px,
            );
            let lookout = if self.allowance.model_levels { lookout } else { lookout.without_model_levels() };
            let selection = if wait { pager.select_all(&lookout) } else { pager.select(&lookout) };
            complete = pager.paging.missing == 0;
            selection.map(|draws| WorldShot {
                draws,
                pose,
                sky: pager.world.header().sky,
                detail_px: self.allowance.detail_px,
            })
        });
        let (world, mut street) = (world.transpose()?, None);
        if let Some((pager, _, frame)) = &mut self.street {
            let eye = if world.is_some() {
                Eye::at(pager.street.header(), frame.local_pose(&pose))
            } else {
                camera.eye
            };
            let presence = world.is_some().then(|| Presence::of(pager.street.header(), &eye));
            let shows = presence.is_none_or(|presence| presence.share > 0.0);
            match wait {
                true if shows => pager.wait(eye.on_path.station_m)?,
                true => {}
                false => complete &= pager.poll(eye.on_path.station_m)? || !shows,
            }
            street = shows.then_some(StreetShot { pager, eye, presence });
        }
        Ok(Shot { street, world, lens: camera.lens, rank: camera.rank, complete })
    }

    /// Keeps the street whose path is nearest.
    fn approach(&mut self, world: &World, eye: Vec3d) -> Result<()> {
        let (entries, current) = (&world.header().streets, self.street.as_ref().map(|street| street.1));
        let mut nearest = None;
        for (index, entry) in entries.iter().enumerate() {
            let within_m = STREET_NEAR_M * if current == Some(index) { 2.0 } else { 1.0 };
            let distance_m =
                if entry.bounds.distance_m(eye) < within_m { entry.distance_m(eye) } else { f64::MAX };
            if distance_m < within_m && nearest.is_none_or(|(least_m, _)| distance_m < least_m) {
                nearest = Some((distance_m, index));
            }
        }
        if nearest.map(|nearest| nearest.1) != current {
            self.street = None;
            if let Some((_, index)) = nearest {
                let (street, frame) = world.street(&entries[index])?;
                self.street = Some((StreetPager::new(&self.gpu, Arc::new(street)), index, frame));
            }
        }
        Ok(())
    }
}
