//! The state that the pages share: the session, the jobs, the last message and the requests to the shell.

use std::collections::HashMap;
use std::mem::discriminant;
use std::path::{Path, PathBuf};

use eigendrive_core::Result;
use eigendrive_inspect::model_preview::ModelPreview;
use eigendrive_world::Scene;
use ratatui::Frame;
use ratatui::layout::Rect;

use super::invocation::{CommandRegistry, Invocation};
use super::live_view::LiveView;
use super::pictures::Pictures;
use super::widgets::{clean, name_of};
use crate::dataset::open_to_drive;
use crate::jobs::queue::{Job, Outcome, Queue, QueueEvent, State};
use crate::session::{Activity, CalibrationCommand, Session, Status, WindowStatus};

/// How a message below the page is labelled and coloured.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    Plain,
    Warning,
    Error,
}

/// The top-level pages, in the order of their function keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tab {
    Files,
    Drive,
    Map,
    Inside,
    Jobs,
}

/// What a page asks the shell to do.
pub enum Request {
    Show(Tab),
    /// The next tab, or the one before.
    CycleTab(isize),
    Palette,
    Form(Invocation),
    /// Opens the form that compresses this capture, unless something is being typed.
    Compress(PathBuf),
    View(Box<ModelPreview>),
    /// Closes the palette, the form or the model.
    Close,
    /// A prompt, whose answer goes to the active page.
    Ask(Question),
    Help,
    Quit,
}

/// The kind of a prompt, with its label.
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

/// The state that every page can read and change.
pub struct UiContext {
    pub session: Session,
    pub status: Status,
    pub registry: CommandRegistry,
    /// A job that came from a form has its invocation.
    pub queue: Queue<Option<Invocation>>,
    /// Counts the events that may have written a file.
    pub writes: usize,
    pub pictures: Pictures,
    pub live_view: LiveView,
    pub message: Option<(Severity, String)>,
    /// The capture of each street that was compressed here.
    pub sources: HashMap<PathBuf, PathBuf>,
    pub requests: Vec<Request>,
}

impl UiContext {
    pub fn new(session: Session, registry: CommandRegistry) -> Self {
        Self {
            status: session.status(),
            session,
            registry,
            queue: Queue::default(),
            writes: 0,
            pictures: Pictures::default(),
            live_view: LiveView::default(),
            message: None,
            sources: HashMap::new(),
            requests: Vec::new(),
        }
    }

    pub fn request(&mut self, request: Request) {
        self.requests.push(request);
    }

    pub fn notify(&mut self, severity: Severity, message: impl ToString) {
        self.message = Some((severity, clean(message.to_string())));
    }

    /// Shows the outcome of writing a file.
    pub fn report(&mut self, outcome: Result<String>) {
        self.writes += 1;
        self.notify(
            if outcome.is_ok() { Severity::Plain } else { Severity::Error },
            outcome.unwrap_or_else(|error| error.to_string()),
        );
    }

    /// Queues a command, or says what is wrong with it.
    pub fn submit(&mut self, invocation: Invocation) -> Result<(), String> {
        let (job, is_quick) = (self.registry.job)(&self.registry.words(&invocation))?;
        let subject = invocation
            .values
            .iter()
            .find(|(_, value)| !value.is_empty())
            .map(|(_, value)| name_of(value.as_ref()));
        if !is_quick {
            self.request(Request::Show(Tab::Jobs));
        }
        let title = format!("{} {}", invocation.command, subject.unwrap_or_default());
        let invocation = Invocation { line: self.registry.line(&invocation), ..invocation };
        self.queue.push(title.trim_end().into(), Some(invocation), job, is_quick);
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
        match self.live_view.picture(&self.status, scene, self.pictures.size_for(area, LiveView::WIDEST_PX)) {
            Ok(picture) => self.pictures.show(&picture, area, frame.buffer_mut()),
            Err(error) => {
                self.live_view.is_toggled ^= true;
                self.notify(Severity::Error, error);
            }
        }
    }

    /// Reads the session's status and polls the jobs. Returns whether a GPU driver may just have started.
    pub fn refresh(&mut self) -> bool {
        let before = std::mem::replace(&mut self.status, self.session.status());
        let window_changed = discriminant(&before.window) != discriminant(&self.status.window);
        let is_new = |scene: &&Scene| !before.view.scene.as_ref().is_some_and(|shown| shown.is(scene));
        if let Some(scene) =
            self.status.view.scene.as_ref().filter(is_new).filter(|_| self.status.study.is_none())
        {
            self.notify(Severity::Plain, loaded(scene));
        }
        if let (true, WindowStatus::Failed(reason)) = (window_changed, self.status.window.clone()) {
            self.notify(Severity::Error, reason);
        }
        let notices: Vec<_> = self.session.notices.try_iter().collect();
        let has_notices = !notices.is_empty();
        notices.into_iter().for_each(|notice| self.report(notice));
        for outcome in self.queue.poll() {
            match outcome {
                QueueEvent::Warning(warning) => self.notify(Severity::Warning, warning),
                QueueEvent::Ended(_, Some(opened)) => self.open_outcome(opened),
                QueueEvent::Ended(index, None) => self.finish_job(index),
            }
        }
        window_changed || has_notices || std::mem::take(&mut self.live_view.started_driver)
    }

    fn open_outcome(&mut self, opened: Outcome) {
        match opened {
            Outcome::Figures(_) => return,
            Outcome::Model(preview) => return self.request(Request::View(preview)),
            Outcome::Capture(video) => return self.request(Request::Compress(video)),
            Outcome::Calibration => return self.session.calibrate(CalibrationCommand::Start),
            // Nothing that ends in the background may cut a participant's trial short.
            Outcome::Scene(_) | Outcome::Activity(Activity::Drive(_), _) if self.status.study.is_some() => {
                return;
            }
            Outcome::Scene(scene) => self.session.load(scene),
            Outcome::Activity(activity, config) => self.session.begin(activity, Some(config)),
        }
        self.request(Request::Show(Tab::Drive));
    }

    fn finish_job(&mut self, index: usize) {
        self.writes += 1;
        let entry = &self.queue.entries[index];
        let title = entry.title.clone();
        let invocation = entry.source.clone().unwrap_or_default();
        match &entry.state {
            State::Failed(error) => self.notify(Severity::Error, error.clone()),
            State::Cancelled => self.notify(Severity::Plain, format!("Cancelled: {title}")),
            _ => {
                let warnings = entry.warnings.len();
                self.notify(
                    Severity::Plain,
                    format!("Done: {title}{}", if warnings > 0 { ", with warnings" } else { "" }),
                );
                let [input, output] =
                    ["input", "output"].map(|id| invocation.values_of(id).next().map(PathBuf::from));
                self.sources.extend(output.clone().zip(input));
                let is_whole = invocation
                    .values
                    .iter()
                    .all(|(id, value)| value.is_empty() || !(self.registry.is_partial)(id));
                output
                    .filter(|_| invocation.then_drive && is_whole)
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
