//! The terminal UI's state, and what its keys do to it.

use std::mem::discriminant;
use std::path::Path;
use std::time::{Duration, Instant};

use super::console::Traces;
use super::picture::Picture;
use crate::app::dataset::{Dataset, Opened};
use crate::app::specimen::Specimen;
use crate::app::trials::{self, Appointment};
use crate::app::{Activity, Job, Session, Status, WindowStatus};
use crate::base::Error;
use crate::compress::CompressOptions;
use crate::sim::Mode;
use crate::world::Scene;

const MESSAGES_KEPT: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Warning,
    Error,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asking {
    Path,
    Participant,
}

pub struct Model {
    pub session: Session,
    pub status: Status,
    pub datasets: Vec<Dataset>,
    pub selected: usize,
    pub options: CompressOptions,
    pub job: Option<(Job<Opened>, Instant)>,
    pub messages: Vec<(Tone, String)>,
    /// What is being asked for, and what has been typed.
    pub prompt: Option<(Asking, String)>,
    pub traces: Traces,
    pub shows_help: bool,
    /// Whether the user has turned the picture from its default: on without a window, off with one.
    pub picture_toggled: bool,
    pub picture: Picture,
    /// The model in the viewer, which takes the place of the drive.
    pub specimen: Option<Box<Specimen>>,
}

impl Model {
    pub fn new(session: Session, datasets: Vec<Dataset>) -> Self {
        Self {
            status: session.status(),
            session,
            datasets,
            selected: 0,
            options: CompressOptions::default(),
            job: None,
            messages: Vec::new(),
            prompt: None,
            traces: Traces::default(),
            shows_help: false,
            picture_toggled: false,
            picture: Picture::default(),
            specimen: None,
        }
    }

    pub fn shows_picture(&self) -> bool {
        matches!(self.status.window, WindowStatus::Absent | WindowStatus::Failed(_)) != self.picture_toggled
    }

    /// Whether the screen is changing by itself.
    pub fn is_busy(&self) -> bool {
        let state = &self.status.state;
        let moving = !state.paused && (state.speed_mps != 0.0 || state.mode == Mode::Playback);
        self.job.is_some()
            || self.status.calibration.is_some()
            || (self.status.scene.is_some() && (moving || state.controls != Default::default()))
    }

    pub fn say(&mut self, tone: Tone, message: impl ToString) {
        // File names are users' text, and must not reach the terminal as escape codes.
        self.messages.push((tone, message.to_string().replace(char::is_control, " ")));
        self.messages.drain(..self.messages.len().saturating_sub(MESSAGES_KEPT));
    }

    /// Catches up with the drive and the job. Tells whether a GPU driver may just have started.
    pub fn refresh(&mut self) -> bool {
        let before = std::mem::replace(&mut self.status, self.session.status());
        let window_changed = discriminant(&before.window) != discriminant(&self.status.window);
        if let (true, WindowStatus::Failed(reason)) = (window_changed, self.status.window.clone()) {
            self.say(Tone::Error, reason);
        }
        for notice in self.session.notices.clone().try_iter() {
            self.say(
                if notice.is_ok() { Tone::Plain } else { Tone::Error },
                notice.unwrap_or_else(|error| error.to_string()),
            );
        }
        if self.status.study.is_some() {
            self.traces.record(&self.status);
        }
        if let Some((job, _)) = &self.job {
            let (result, warnings) = (job.wait(Duration::ZERO), job.progress.take_warnings());
            warnings.into_iter().for_each(|warning| self.say(Tone::Warning, warning));
            self.job.take_if(|_| result.is_some());
            match result {
                Some(Ok(Opened::Scene(scene))) => self.load(scene),
                Some(Ok(Opened::Model(specimen))) => self.specimen = Some(specimen),
                Some(Ok(Opened::Study(study, displays))) => {
                    self.session.begin(Activity::Study(study), displays)
                }
                Some(Err(Error::Cancelled)) => self.say(Tone::Plain, "Cancelled. Nothing was written."),
                Some(Err(error)) => self.say(Tone::Error, error),
                None => {}
            }
        }
        window_changed || std::mem::take(&mut self.picture.started_driver)
    }

    fn load(&mut self, scene: Scene) {
        let (name, megabytes) =
            (scene.path().file_name().unwrap_or_default().display(), scene.bytes() as f64 / 1e6);
        let contents = match &scene {
            Scene::Street(street) => format!("{:.0} m, {} frames", street.length_m(), street.frames()),
            Scene::World(world) => format!("{} buildings, {} roads", world.buildings(), world.roads()),
        };
        self.say(Tone::Plain, format!("Loaded {name}: {contents}, {megabytes:.2} MB."));
        // Only a file that was just written to the working folder is new to the list.
        let written = Dataset::Scene(scene.path().to_owned());
        if scene.path().parent() == Some(Path::new("")) && !self.datasets.contains(&written) {
            self.datasets.push(written);
        }
        self.specimen = None;
        self.session.load(scene);
    }

    pub fn open_selected(&mut self) {
        if self.job.is_some() {
            return self.say(Tone::Warning, "A job is running. Wait for it, or press x to cancel it.");
        }
        let (dataset, options) = (self.datasets[self.selected].clone(), self.options.clone());
        match dataset {
            Dataset::Experiment(_) => self.prompt = Some((Asking::Participant, String::new())),
            _ => {
                self.job =
                    Some((Job::spawn(move |progress| dataset.open(&options, progress)), Instant::now()))
            }
        }
    }

    /// Takes what was typed at the prompt.
    pub fn answer(&mut self) {
        match (self.prompt.take(), self.datasets[self.selected].clone()) {
            (Some((Asking::Participant, id)), Dataset::Experiment(path)) => match id.trim().parse() {
                Ok(participant) => {
                    let appointment = Appointment {
                        participant,
                        folder: "results".into(),
                        on_autopilot: false,
                        has_screens: true,
                        telemetry: None,
                    };
                    let open = move |progress: &_| {
                        trials::study(&path, appointment, progress)
                            .map(|(study, displays)| Opened::Study(Box::new(study), displays))
                    };
                    self.job = Some((Job::spawn(open), Instant::now()));
                }
                Err(cause) => self.say(Tone::Error, cause),
            },
            (prompt, _) => prompt.into_iter().for_each(|(_, typed)| self.add(&typed)),
        }
    }

    /// Adds what the user typed to the list, and selects it.
    fn add(&mut self, typed: &str) {
        let typed = typed.trim().trim_matches(['\'', '"']);
        let in_home = typed.strip_prefix("~/").zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
        let path = in_home.unwrap_or_else(|| typed.into());
        if !path.exists() {
            return self.say(Tone::Error, format!("{typed}: no such file or folder; check the path"));
        }
        for dataset in Dataset::named(&path) {
            self.selected =
                self.datasets.iter().position(|known| *known == dataset).unwrap_or(self.datasets.len());
            if self.selected == self.datasets.len() {
                self.datasets.push(dataset);
            }
        }
    }
}
