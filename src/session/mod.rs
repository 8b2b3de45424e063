//! A session connects the simulation's thread to the frontends. The window and the terminal UI send it messages,
//! and read its latest status.

mod activity;
mod engine;
pub mod screenshot;
mod status;
pub mod trials;

pub use self::activity::{Activity, ReplayPlayer};
pub use self::status::{Status, WindowStatus};

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use crossbeam_channel::{Receiver, Sender};
use eigendrive_cockpit::{CameraMode, Displays, ViewState};
use eigendrive_core::Result;
use eigendrive_render::{DebugView, PagingBudget, Quality};
use eigendrive_sim::experiment::StudyInput;
use eigendrive_sim::{Command, Controls, Setup};
use eigendrive_world::{Scene, Sun};

use crate::input::ForceSettings;
use crate::instruments::unix_s;
use crate::interrupt;

/// How a session drives, what it records and shows, and when it ends.
#[derive(Clone, Default)]
pub struct SessionConfig {
    /// Used for each free drive.
    pub setup: Setup,
    pub log: Option<PathBuf>,
    /// Stop after this much simulated time.
    pub seconds: Option<f64>,
    /// Stop at the street's end instead of starting over.
    pub one_lap: bool,
    pub ends_with_study: bool,
    /// Leave the pad and the sound device alone, and run as fast as possible.
    pub unattended: bool,
    /// Keep to the clock even when unattended.
    pub is_real_time: bool,
    pub is_muted: bool,
    pub force: ForceSettings,
    pub camera_mode: CameraMode,
    pub hides_mirrors: bool,
    pub debug_view: DebugView,
    pub budget: PagingBudget,
    pub sun: Option<Sun>,
    pub displays: Displays,
}

/// What the window knows of a frame that it has just handed to the display.
pub struct PresentedFrame {
    /// Since the frame before.
    pub frame_ms: f64,
    /// The refreshes that were missed since then.
    pub dropped: u32,
    pub is_paged_in: bool,
    pub quality: Quality,
}

/// A user's action on the calibration screen.
#[derive(Clone, Copy)]
pub enum CalibrationCommand {
    Start,
    /// After the last step, this saves.
    Confirm,
    Back,
    Wheel(isize),
    Cancel,
}

/// What a frontend sends to the simulation's thread.
pub(super) enum Message {
    Load(Scene),
    Begin(Activity, Option<Box<SessionConfig>>),
    Command(Command),
    Operate(StudyInput),
    /// A frame of a study, with the time on the trial's clock that it shows.
    Frame(f64, PresentedFrame),
    Calibrate(CalibrationCommand),
    Hold(Controls),
    Tap(Controls),
    /// Dropped once the status shows what the messages before it did.
    Sync(Sender<()>),
}

/// A handle on a drive. Clones share it.
#[derive(Clone)]
pub struct Session {
    messages: Sender<Message>,
    /// Messages for the user, and faults that do not end the session.
    pub notices: Receiver<Result<String>>,
    notice_sender: Sender<Result<String>>,
    status: Arc<Mutex<Status>>,
    ended: Arc<AtomicBool>,
    /// Whether a message has been sent since the last call of [`Self::sync`].
    has_sent: Arc<AtomicBool>,
}

impl Session {
    /// Also returns the engine's ends of the two channels.
    pub(super) fn new(config: &SessionConfig) -> (Self, Receiver<Message>, Sender<Result<String>>) {
        let (messages, inbox) = crossbeam_channel::unbounded();
        let (notice_sender, notices) = crossbeam_channel::unbounded();
        let view = ViewState {
            budget: config.budget,
            sun: config.sun,
            displays: config.displays.clone(),
            ..ViewState::default()
        };
        let status = Status { view, ..Status::default() };
        let status = Arc::new(Mutex::new(status));
        let [ended, has_sent] = Default::default();
        (
            Self { messages, notices, notice_sender: notice_sender.clone(), status, ended, has_sent },
            inbox,
            notice_sender,
        )
    }

    fn send(&self, message: Message) {
        let _ = self.messages.send(message);
        self.has_sent.store(true, Ordering::Relaxed);
    }

    /// Waits until the status shows the effect of all that was sent. Returns whether anything had been.
    pub fn sync(&self, timeout: Duration) -> bool {
        let has_sent = self.has_sent.swap(false, Ordering::Relaxed);
        if has_sent {
            let (ack, dropped) = crossbeam_channel::bounded(0);
            let _ = self.messages.send(Message::Sync(ack));
            let _ = dropped.recv_timeout(timeout);
        }
        has_sent
    }

    /// Starts a free drive.
    pub fn load(&self, scene: Scene) {
        self.send(Message::Load(scene));
    }

    /// Starts an activity. A configuration, if given, replaces the session's.
    pub fn begin(&self, activity: Activity, config: Option<Box<SessionConfig>>) {
        self.send(Message::Begin(activity, config));
    }

    pub fn command(&self, command: Command) {
        self.send(Message::Command(command));
    }

    pub fn operate(&self, operation: StudyInput) {
        self.send(Message::Operate(operation));
    }

    /// Call it as soon as a frame that shows `status` has been presented. It stamps the onsets that are new in it.
    pub fn frame_presented(&self, status: &Status, frame: PresentedFrame) {
        let now_s = unix_s(SystemTime::now());
        status.unseen.iter().for_each(|onset| onset.stamp(Some(now_s)));
        if status.study.is_some() {
            self.send(Message::Frame(status.time_s, frame));
        }
    }

    pub fn calibrate(&self, command: CalibrationCommand) {
        self.send(Message::Calibrate(command));
    }

    /// Sets the keys that are held in the window.
    pub fn hold(&self, controls: Controls) {
        self.send(Message::Hold(controls));
    }

    /// Holds controls for a moment.
    pub fn tap(&self, controls: Controls) {
        self.send(Message::Tap(controls));
    }

    /// Passes on a fault that does not end the session.
    pub(super) fn report_fault(&self, outcome: Result<()>) {
        if let Err(fault) = outcome {
            let _ = self.notice_sender.send(Err(fault));
        }
    }

    pub fn status(&self) -> Status {
        self.lock().clone()
    }

    pub fn set_window(&self, window: WindowStatus) {
        self.lock().window = window;
    }

    pub fn end(&self) {
        self.ended.store(true, Ordering::Relaxed);
    }

    pub fn has_ended(&self) -> bool {
        self.ended.load(Ordering::Relaxed) || interrupt::requested()
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
