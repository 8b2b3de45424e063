//! The meeting point of a drive's threads. The window and the terminal UI send messages to the engine's thread,
//! and read its latest status.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};

use super::activity::Activity;
use super::cockpit::Displays;
use super::engine::Engine;
use super::interrupt;
use super::status::{Status, Vantage, WindowStatus};
use crate::base::{Progress, Result};
use crate::experiment::Operation;
use crate::render::{Allowance, XRay};
use crate::sim::log::DriveLog;
use crate::sim::{Command, Controls, Setup};
use crate::world::Scene;

#[derive(Clone, Default)]
pub struct Plan {
    /// For each free drive.
    pub setup: Setup,
    pub log: Option<PathBuf>,
    /// Stop after this much simulated time.
    pub seconds: Option<f64>,
    /// Stop at the street's end instead of starting over.
    pub one_lap: bool,
    pub ends_with_study: bool,
    /// Run as fast as possible, and leave the pad alone.
    pub unattended: bool,
    pub vantage: Vantage,
    pub hides_mirrors: bool,
    pub x_ray: XRay,
    pub allowance: Allowance,
    pub displays: Displays,
}

#[derive(Clone, Copy)]
pub enum Calibrating {
    Start,
    /// After the last step, this saves.
    Confirm,
    Back,
    Wheel(isize),
    Cancel,
}

pub(super) enum Message {
    Load(Scene),
    Begin(Activity, Option<Box<Plan>>),
    Command(Command),
    Operate(Operation),
    Calibrate(Calibrating),
    Hold(Controls),
    Tap(Controls),
}

/// A handle on a drive. Clones share it.
#[derive(Clone)]
pub struct Session {
    messages: Sender<Message>,
    /// News for the user, and faults that do not end the session.
    pub notices: Receiver<Result<String>>,
    status: Arc<Mutex<Status>>,
    ended: Arc<AtomicBool>,
}

impl Session {
    /// Starts the engine's thread, which ends with the session.
    pub fn start(plan: Plan) -> Result<(Self, JoinHandle<Result<()>>)> {
        let log = plan.log.as_deref().map(DriveLog::create).transpose()?;
        let ((messages, inbox), (news, notices)) =
            (crossbeam_channel::unbounded(), crossbeam_channel::unbounded());
        let status = Arc::new(Mutex::new(Status {
            allowance: plan.allowance,
            displays: plan.displays.clone(),
            ..Status::default()
        }));
        let session = Self { messages, notices, status, ended: Arc::default() };
        let own = session.clone();
        let thread = std::thread::spawn(move || {
            let ran = Engine::new(own.clone(), plan, log, news).run(&inbox);
            own.end();
            ran
        });
        Ok((session, thread))
    }

    fn send(&self, message: Message) {
        let _ = self.messages.send(message);
    }

    /// Runs an activity with no front at all, until it ends by itself or the job is cancelled.
    pub fn unwatched(plan: Plan, activity: Activity, progress: &Progress) -> Result<Status> {
        let (session, engine) = Self::start(plan)?;
        session.begin(activity, None);
        while !session.has_ended() && progress.check().is_ok() {
            std::thread::sleep(Duration::from_millis(50));
        }
        session.end();
        let ran = engine.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        ran.and(progress.check()).map(|()| session.status())
    }

    /// Starts a free drive.
    pub fn load(&self, scene: Scene) {
        self.send(Message::Load(scene));
    }

    /// With a plan, the session follows that one from now on.
    pub fn begin(&self, activity: Activity, plan: Option<Box<Plan>>) {
        self.send(Message::Begin(activity, plan));
    }

    pub fn command(&self, command: Command) {
        self.send(Message::Command(command));
    }

    pub fn operate(&self, operation: Operation) {
        self.send(Message::Operate(operation));
    }

    pub fn calibrate(&self, order: Calibrating) {
        self.send(Message::Calibrate(order));
    }

    /// Sets the keys that are held in the window.
    pub fn hold(&self, controls: Controls) {
        self.send(Message::Hold(controls));
    }

    /// Holds controls for a moment.
    pub fn tap(&self, controls: Controls) {
        self.send(Message::Tap(controls));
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
