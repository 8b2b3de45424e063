//! The meeting point of a drive's threads.
//!
//! The simulation runs on its own thread, at its fixed step by the clock, and reads the pad there. The
//! window and the terminal UI send it messages and read its latest status, so neither can stall it.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::interrupt;
use crate::base::Result;
use crate::geo::{Lens, LonLat};
use crate::input::Pads;
use crate::render::{Allowance, Camera, Residency};
use crate::sim::{Command, Controls, DriveLog, Mode, STEP_S, Simulation, Snapshot};
use crate::street::Eye;
use crate::world::Scene;

/// A terminal reports no key release, so a tap holds its control this many steps.
const TAP_STEPS: u32 = 24;
/// After a longer gap, such as a laptop's sleep, the simulation does not try to catch up.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(1);

/// A driver's field of view: 70° across a 16:9 picture, and more to the sides of a wider one.
pub fn driver_lens(width: usize, height: usize) -> Lens {
    let narrowest = Lens::pinhole(width.min(height * 16 / 9).max(1), height, 70.0);
    Lens { width, ..narrowest }
}

#[derive(Clone, Default)]
pub struct Plan {
    pub mode: Mode,
    pub log: Option<PathBuf>,
    /// Stop after this much simulated time.
    pub seconds: Option<f64>,
    /// Stop at the street's end instead of starting over.
    pub one_lap: bool,
    /// Run as fast as possible, and leave the pad alone.
    pub unattended: bool,
    /// Where to enter a world.
    pub start: Option<LonLat>,
    pub allowance: Allowance,
}

#[derive(Clone, Default)]
pub struct Status {
    pub scene: Option<Scene>,
    pub allowance: Allowance,
    pub state: Snapshot,
    pub pad: Option<String>,
    pub window: WindowStatus,
    /// The state one step earlier, and when the last step was due.
    previous: Option<(Snapshot, Instant)>,
}

#[derive(Clone, Default, PartialEq)]
pub enum WindowStatus {
    #[default]
    Absent,
    /// There is a display, and a window opens with the first scene.
    Waiting,
    Open {
        gpu: String,
        frames_per_s: f64,
        residency: Residency,
    },
    Failed(String),
}

impl Status {
    pub fn camera(&self, lens: Lens) -> Camera {
        let Snapshot { eye, frame, velocity_mps, rank, .. } = self.state;
        Camera { eye, frame, velocity_mps, lens, rank }
    }

    /// The camera one step ago by the clock. Frames and steps do not line up, and the latest step alone judders.
    pub fn smooth_camera(&self, lens: Lens) -> Camera {
        let (camera, now) = (self.camera(lens), &self.state);
        let before = self.previous.map(|(before, due)| {
            (Eye { pose: now.frame.local_pose(&before.frame.ecef_pose(&before.eye.pose)), ..before.eye }, due)
        });
        let continuous = |(before, _): &(Eye, Instant)| {
            (now.eye.pose.position - before.pose.position).norm() < 2.0 + 2.0 * STEP_S * now.speed_mps
        };
        let eye = before.filter(continuous).map_or(now.eye, |(before, due)| {
            before.towards(&now.eye, (due.elapsed().as_secs_f64() / STEP_S).min(1.0))
        });
        Camera { eye, ..camera }
    }
}

/// How a drive ended.
pub struct Outcome {
    pub status: Status,
    pub seconds: f64,
}

enum Message {
    Load(Scene),
    Command(Command),
    Hold(Controls),
    Tap(Controls),
}

/// A handle on a drive. Clones share it.
#[derive(Clone)]
pub struct Session {
    messages: Sender<Message>,
    status: Arc<Mutex<Status>>,
    ended: Arc<AtomicBool>,
}

impl Session {
    /// Starts the simulation's thread, which ends with the session.
    pub fn start(plan: Plan) -> Result<(Self, JoinHandle<Result<Outcome>>)> {
        let log = plan.log.as_deref().map(DriveLog::create).transpose()?;
        let (messages, inbox) = crossbeam_channel::unbounded();
        let status = Arc::new(Mutex::new(Status { allowance: plan.allowance, ..Status::default() }));
        let session = Self { messages, status, ended: Arc::default() };
        let own = session.clone();
        let thread = std::thread::spawn(move || {
            let seconds = own.simulate(&plan, &inbox, log);
            own.end();
            Ok(Outcome { seconds: seconds?, status: own.status() })
        });
        Ok((session, thread))
    }

    pub fn load(&self, scene: Scene) {
        let _ = self.messages.send(Message::Load(scene));
    }

    pub fn command(&self, command: Command) {
        let _ = self.messages.send(Message::Command(command));
    }

    /// Sets the keys that are held in the window.
    pub fn hold(&self, controls: Controls) {
        let _ = self.messages.send(Message::Hold(controls));
    }

    /// Holds controls for a moment.
    pub fn tap(&self, controls: Controls) {
        let _ = self.messages.send(Message::Tap(controls));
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

    fn lock(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the simulated time, which stands still while paused.
    fn simulate(&self, plan: &Plan, inbox: &Receiver<Message>, mut log: Option<DriveLog>) -> Result<f64> {
        let mut pads = if plan.unattended { None } else { Pads::open() };
        let (mut simulation, mut held, mut tap) =
            (None::<Simulation>, Controls::default(), (Controls::default(), 0));
        let (mut steps, mut due) = (0u64, Instant::now());
        while !self.has_ended() && plan.seconds.is_none_or(|seconds| (steps as f64 + 0.5) * STEP_S < seconds)
        {
            let pad =
                pads.as_mut().map(|pads| pads.poll(|command| self.command(command))).unwrap_or_default();
            for message in inbox.try_iter() {
                match message {
                    Message::Load(scene) => simulation = Some(Simulation::new(scene, plan.mode, plan.start)?),
                    Message::Command(command) => {
                        simulation.iter_mut().try_for_each(|simulation| simulation.apply(command))?
                    }
                    Message::Hold(controls) => held = controls,
                    Message::Tap(controls) => tap = (controls, TAP_STEPS),
                }
            }
            self.lock().pad = pads.as_ref().and_then(Pads::name);
            let Some(simulation) = &mut simulation else {
                std::thread::sleep(Duration::from_millis(30));
                due = Instant::now();
                continue;
            };
            let before = *simulation.state();
            tap = if tap.1 > 0 { (tap.0, tap.1 - 1) } else { Default::default() };
            simulation.step(pad.plus(held).plus(tap.0))?;
            if plan.one_lap && simulation.state().laps > 0 {
                break;
            }
            steps += u64::from(!before.paused);
            if let Some(log) = log.as_mut().filter(|_| !before.paused) {
                log.record(steps as f64 * STEP_S, simulation.state())?;
            }
            let mut status = self.lock();
            (status.scene, status.state, status.previous) =
                (Some(simulation.scene.clone()), *simulation.state(), Some((before, due)));
            drop(status);
            due = if due.elapsed() > LONGEST_CATCH_UP { Instant::now() } else { due }
                + Duration::from_secs_f64(STEP_S);
            if !plan.unattended {
                std::thread::sleep(due.saturating_duration_since(Instant::now()));
            }
        }
        log.map(DriveLog::finish).transpose()?;
        Ok(steps as f64 * STEP_S)
    }
}
