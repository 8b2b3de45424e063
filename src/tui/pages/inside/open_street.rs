//! Finds the street to inspect and its source, and keeps its figure up to date.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use eigendrive_core::geo::LocalFrame;
use eigendrive_core::{Progress, Result};
use eigendrive_demo::{self as demo};
use eigendrive_inspect::{Figure, Focus, Inspection};
use eigendrive_street::Street;
use eigendrive_world::Scene;

use crate::dataset::captures_beside;
use crate::tui::context::UiContext;
use crate::tui::latest_task::LatestTask;

/// The source to try before a figure is drawn.
#[derive(Clone, PartialEq)]
pub enum Source {
    Guessed(Vec<PathBuf>),
    Named(PathBuf),
}

/// A street under inspection, and the figure that is drawn of it in the background.
pub struct OpenStreet {
    pub scene: Scene,
    pub street: Arc<Street>,
    pub name: PathBuf,
    /// The street's local frame in the scene.
    frame: LocalFrame,
    pub focus: Focus,
    pub source: Source,
    /// With the source that it last tried.
    inspection: Arc<Mutex<(Inspection, Option<Source>)>>,
    pub figure: LatestTask<(Focus, Source), (Focus, Figure)>,
}

impl OpenStreet {
    /// In a world, the street that is nearest to the car.
    pub fn new(scene: &Scene, context: &UiContext) -> Result<Option<Self>> {
        let (street, frame, name) = match scene {
            Scene::Street(street) => {
                (Arc::clone(street), street.header().frame_of_reference, street.path().to_owned())
            }
            Scene::World(world) => {
                let here = context.status.view.state.frame.ecef(context.status.view.state.position);
                let Some(entry) = world.nearest_street(here) else {
                    return Ok(None);
                };
                let (street, frame) = world.street(entry)?;
                (
                    Arc::new(street),
                    frame,
                    world.path().with_file_name(Path::new(&entry.name).file_name().unwrap_or_default()),
                )
            }
        };
        let guesses = context.sources.get(&name).cloned().into_iter().chain(captures_beside(&name)).collect();
        let inspection = Arc::new(Mutex::new((Inspection::new(&street), None)));
        let focus = Focus::on(&street);
        let source = Source::Guessed(guesses);
        let mut open = Self {
            scene: scene.clone(),
            street,
            name,
            frame,
            focus,
            source,
            inspection,
            figure: LatestTask::default(),
        };
        // A street's very ends were filmed from one side only, and say little about the rest.
        let near =
            Some(open.frame_near(context)).filter(|frame| (1..open.street.frames() - 1).contains(frame));
        open.focus.frame = near.unwrap_or(focus.frame);
        Ok(Some(open))
    }

    pub fn frame_near(&self, UiContext { status, .. }: &UiContext) -> usize {
        let here = self.frame.local(status.view.state.frame.ecef(status.view.state.position));
        let frames = &self.street.header().frames;
        (0..frames.len())
            .min_by_key(|&frame| (frames[frame].pose.position - here).norm().to_bits())
            .unwrap_or(0)
    }

    pub fn follow_focus(&mut self) {
        // The figure knows where the street ends, and the focus takes that over.
        if let (true, Some(((asked, _), Ok((within, _))))) = (self.figure.poll(), &mut self.figure.done) {
            self.focus = if self.focus == *asked { *within } else { self.focus };
            *asked = *within;
        }
        let inspection = Arc::clone(&self.inspection);
        let is_sample = self.name.file_stem().is_some_and(|stem| stem == demo::NAME);
        self.figure.request(
            (self.focus, self.source.clone()),
            move |(mut focus, source), progress: &Progress| {
                let (inspection, tried) = &mut *inspection.lock().unwrap_or_else(PoisonError::into_inner);
                match &source {
                    _ if tried.replace(source.clone()).as_ref() == Some(&source) => {}
                    Source::Guessed(paths) => {
                        // Unpacking the sample's video is slow, so it is tried last, and never on the UI's thread.
                        let sample =
                            is_sample.then_some(demo::capture).into_iter().flat_map(|unpack| unpack());
                        _ = paths
                            .iter()
                            .cloned()
                            .chain(sample)
                            .any(|path| inspection.compare_with(&path).is_ok())
                    }
                    Source::Named(path) => inspection.compare_with(path)?,
                }
                inspection.figure(&mut focus, progress).map(|figure| (focus, figure))
            },
        );
    }
}
