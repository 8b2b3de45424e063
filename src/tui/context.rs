//! What the pages share: the session, the jobs, the last message, and what they ask of the shell.

use std::collections::HashMap;
use std::mem::discriminant;
use std::path::{Path, PathBuf};

use eigendrive_core::Result;
use eigendrive_inspect::model_preview::ModelPreview;
use eigendrive_world::Scene;
use ratatui::Frame;
use ratatui::layout::Rect;

use super::draft::{Catalogue, Draft};
use super::live::Live;
use super::pictures::Pictures;
use super::widgets::{clean, name_of};
use crate::dataset::open_to_drive;
use crate::jobs::queue::{Job, News, Outcome, Queue, State};
use crate::session::{Activity, Calibrating, Session, Status, WindowStatus};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Warning,
    Error,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tab {
    Files,
    Drive,
    Map,
    Inside,
    Jobs,
}

pub enum Request {
    Show(Tab),
    /// The next tab, or the one before.
    Turn(isize),
    Palette,
    Form(Draft),
    View(Box<ModelPreview>),
    /// Closes the palette, the form or the model.
    Close,
    /// A prompt, whose answer goes to the page in front.
    Ask(Question),
    Help,
    Quit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Path(&'static str),
    Text(&'static str),
    /// Answered anew with every key.
    Filter,
}

impl Question {
    pub fn label(self) -> &'static str {
        match self {
            Self::Path(label) | Self::Text(label) => label,
            Self::Filter => "Filter",
        }
    }
}

pub struct UiContext {
    pub session: Session,
    pub status: Status,
    pub catalogue: Catalogue,
    /// A job that came from a form has its draft.
    pub queue: Queue<Option<Draft>>,
    /// Counts the events that may have written a file.
    pub writes: usize,
    pub pictures: Pictures,
    pub live: Live,
    pub message: Option<(Tone, String)>,
    /// The capture of each street that was compressed here.
    pub sources: HashMap<PathBuf, PathBuf>,
    pub requests: Vec<Request>,
}

impl UiContext {
    pub fn new(session: Session, catalogue: Catalogue) -> Self {
        Self {
            status: session.status(),
            session,
            catalogue,
            queue: Queue::default(),
            writes: 0,
            pictures: Pictures::default(),
            live: Live::default(),
            message: None,
            sources: HashMap::new(),
            requests: Vec::new(),
        }
    }

    pub fn request(&mut self, request: Request) {
        self.requests.push(request);
    }

    pub fn say(&mut self, tone: Tone, message: impl ToString) {
        self.message = Some((tone, clean(message.to_string())));
    }

    /// Of a file that was to be written.
    pub fn report(&mut self, news: Result<String>) {
        self.writes += 1;
        self.say(
            if news.is_ok() { Tone::Plain } else { Tone::Error },
            news.unwrap_or_else(|error| error.to_string()),
        );
    }

    /// Queues a command, or says what is wrong with it.
    pub fn submit(&mut self, draft: Draft) -> Result<(), String> {
        let (job, is_quick) = (self.catalogue.job)(&self.catalogue.words(&draft))?;
        let subject = draft
            .values
            .iter()
            .find(|(_, value)| !value.is_empty())
            .map(|(_, value)| name_of(value.as_ref()));
        if !is_quick {
            self.request(Request::Show(Tab::Jobs));
        }
        let title = format!("{} {}", draft.command, subject.unwrap_or_default());
        let draft = Draft { line: self.catalogue.line(&draft), ..draft };
        self.queue.push(title.trim_end().into(), Some(draft), job, is_quick);
        Ok(())
    }

    /// Opens something at once, whatever else is running.
    pub fn open(&mut self, path: &Path, job: Job) {
        self.queue.push(format!("open {}", name_of(path)), None, job, true);
    }

    pub fn drive(&mut self, path: PathBuf) {
        self.open(&path.clone(), Box::new(move |_| open_to_drive(&path).map(Outcome::Scene)));
    }

    /// Fills an area with the driver's view.
    pub fn draw_view(&mut self, frame: &mut Frame, area: Rect) {
        let Some(scene) = &self.status.view.scene else { return };
        match self.live.picture(&self.status, scene, self.pictures.size_for(area, Live::WIDEST_PX)) {
            Ok(picture) => self.pictures.show(&picture, area, frame.buffer_mut()),
            Err(error) => {
                self.live.is_toggled ^= true;
                self.say(Tone::Error, error);
            }
        }
    }

    /// Catches up with the drive and the jobs. Tells whether a GPU driver may just have started.
    pub fn refresh(&mut self) -> bool {
        let before = std::mem::replace(&mut self.status, self.session.status());
        let window_changed = discriminant(&before.window) != discriminant(&self.status.window);
        let is_new = |scene: &&Scene| !before.view.scene.as_ref().is_some_and(|shown| shown.is(scene));
        if let Some(scene) =
            self.status.view.scene.as_ref().filter(is_new).filter(|_| self.status.study.is_none())
        {
            self.say(Tone::Plain, loaded(scene));
        }
        if let (true, WindowStatus::Failed(reason)) = (window_changed, self.status.window.clone()) {
            self.say(Tone::Error, reason);
        }
        let notices: Vec<_> = self.session.notices.try_iter().collect();
        let has_news = !notices.is_empty();
        notices.into_iter().for_each(|notice| self.report(notice));
        for news in self.queue.tend() {
            match news {
                News::Warning(warning) => self.say(Tone::Warning, warning),
                News::Ended(_, Some(opened)) => self.take_up(opened),
                News::Ended(place, None) => self.conclude(place),
            }
        }
        window_changed || has_news || std::mem::take(&mut self.live.started_driver)
    }

    fn take_up(&mut self, opened: Outcome) {
        match opened {
            Outcome::Figures(_) => return,
            Outcome::Model(specimen) => return self.request(Request::View(specimen)),
            Outcome::Calibration => return self.session.calibrate(Calibrating::Start),
            // Nothing that ends in the background may cut a participant's trial short.
            Outcome::Scene(_) | Outcome::Activity(Activity::Drive(_), _) if self.status.study.is_some() => {
                return;
            }
            Outcome::Scene(scene) => self.session.load(scene),
            Outcome::Activity(activity, plan) => self.session.begin(activity, Some(plan)),
        }
        self.request(Request::Show(Tab::Drive));
    }

    fn conclude(&mut self, place: usize) {
        self.writes += 1;
        let entry = &self.queue.entries[place];
        let (title, draft) = (entry.title.clone(), entry.order.clone().unwrap_or_default());
        match &entry.state {
            State::Failed(error) => self.say(Tone::Error, error.clone()),
            State::Cancelled => self.say(Tone::Plain, format!("Cancelled: {title}")),
            _ => {
                let warnings = entry.warnings.len();
                self.say(
                    Tone::Plain,
                    format!("Done: {title}{}", if warnings > 0 { ", with warnings" } else { "" }),
                );
                let [input, output] =
                    ["input", "output"].map(|id| draft.values_of(id).next().map(PathBuf::from));
                self.sources.extend(output.clone().zip(input));
                let is_whole = ["part", "survey_only"].iter().all(|id| draft.values_of(id).next().is_none());
                output
                    .filter(|_| draft.then_drive && is_whole)
                    .into_iter()
                    .for_each(|output| self.drive(output));
            }
        }
    }
}

fn loaded(scene: &Scene) -> String {
    let contents = match scene {
        Scene::Street(street) => format!("{:.0} m, {} frames", street.length_m(), street.frames()),
        Scene::World(world) => format!("{} buildings, {} roads", world.buildings(), world.roads()),
    };
    format!("Loaded {}: {contents}, {:.2} MB.", name_of(scene.path()), scene.bytes() as f64 / 1e6)
}
