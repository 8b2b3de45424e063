//! A session's own thread. It steps by the clock and reads the devices there, so no front can stall or speed it.

use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::{Receiver, Select, Sender};
use eigendrive_cockpit::CameraMode;
use eigendrive_core::{Progress, Result};
use eigendrive_sim::experiment::StudyInput;
use eigendrive_sim::log::{self, DriveLog};
use eigendrive_sim::{Command, Controls, STEP_S, Simulation};

use super::activity::Activity;
use super::screenshot::Photographer;
use super::status::Status;
use super::{Calibrating, Message, Plan, Session};
use crate::input::calibration::Calibration;
use crate::input::{Devices, Signal};

/// A terminal reports no key release, so a tap holds its control this many steps.
const TAP_STEPS: u32 = 24;
/// After a longer gap, such as a laptop's sleep, it does not try to catch up.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(2);
/// How long the window says that a screenshot was taken.
const SHUTTER: Duration = Duration::from_millis(1200);
const IDLE: Duration = Duration::from_millis(30);
/// A blow of this speed rumbles at full strength.
const HARDEST_BLOW_MPS: f64 = 8.0;

struct Engine {
    session: Session,
    plan: Plan,
    notices: Sender<Result<String>>,
    devices: Option<Devices>,
    activity: Option<Activity>,
    calibration: Option<Calibration>,
    log: Option<DriveLog>,
    /// The window's keys, and the terminal's with the steps that are left of them.
    held: Controls,
    tap: (Controls, u32),
    /// Of free driving, which stands still while paused.
    steps: u64,
    photographer: Photographer,
    /// When the last screenshot was asked for.
    snapped: Option<Instant>,
    receipts: Vec<Sender<()>>,
}

impl Session {
    /// Starts the engine's thread, which ends with the session.
    pub fn start(plan: Plan) -> Result<(Self, JoinHandle<Result<()>>)> {
        let log = plan.log.as_deref().map(DriveLog::create).transpose()?;
        let (session, inbox, news) = Self::new(&plan);
        let own = session.clone();
        let thread = std::thread::spawn(move || {
            let ran = Engine::new(own.clone(), plan, log, news).run(&inbox);
            own.end();
            ran
        });
        Ok((session, thread))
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
}

fn unix_s(time: SystemTime) -> f64 {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs_f64()
}

impl Engine {
    fn new(session: Session, plan: Plan, log: Option<DriveLog>, notices: Sender<Result<String>>) -> Self {
        let devices = if plan.unattended { None } else { Devices::open() };
        Self {
            session,
            plan,
            photographer: Photographer::new(notices.clone()),
            snapped: None,
            notices,
            devices,
            activity: None,
            calibration: None,
            log,
            held: Controls::default(),
            tap: Default::default(),
            steps: 0,
            receipts: Vec::new(),
        }
    }

    /// Whatever ends it, the records are closed and the last status is published.
    fn run(mut self, inbox: &Receiver<Message>) -> Result<()> {
        let ran = self.tick_on(inbox);
        let closed = self.activity.iter_mut().try_for_each(Activity::close);
        self.publish(Instant::now());
        ran.and(closed).and(self.log.map_or(Ok(()), DriveLog::finish))
    }

    fn tick_on(&mut self, inbox: &Receiver<Message>) -> Result<()> {
        let mut due = Instant::now();
        while !self.session.has_ended()
            && self.plan.seconds.is_none_or(|seconds| (self.steps as f64 + 0.5) * STEP_S < seconds)
        {
            let wall = SystemTime::now() - if self.plan.unattended { Duration::ZERO } else { due.elapsed() };
            let controls = self.poll(wall);
            inbox.try_iter().try_for_each(|message| self.receive(message))?;
            self.tap = if self.tap.1 > 0 { (self.tap.0, self.tap.1 - 1) } else { Default::default() };
            if self.step(controls.plus(self.held).plus(self.tap.0), wall)? {
                break;
            }
            if !self.plan.unattended || self.activity.is_none() {
                let is_still = self.publish(due);
                self.receipts.clear();
                due = if due.elapsed() > LONGEST_CATCH_UP { Instant::now() } else { due }
                    + if self.activity.is_some() { Duration::from_secs_f64(STEP_S) } else { IDLE };
                let ahead = due.saturating_duration_since(Instant::now());
                std::thread::sleep(ahead);
                // While nothing moves, it wakes less often, or for a message, and takes several steps at once.
                if is_still && !ahead.is_zero() {
                    let mut next = Select::new();
                    next.recv(inbox);
                    let _ = next.ready_timeout(IDLE.saturating_sub(ahead));
                }
            }
        }
        Ok(())
    }

    /// While they are being calibrated, the devices do nothing else.
    fn poll(&mut self, wall: SystemTime) -> Controls {
        let Some(devices) = &mut self.devices else { return Controls::default() };
        let controls = devices.poll(wall, |signal| match (signal, &mut self.calibration) {
            (Signal::Moved(device, code, value), Some(calibration)) => {
                calibration.observe(device, code, value)
            }
            // A free drive has nothing to respond to, which leaves that button for the camera.
            (Signal::Command(Command::Respond), None)
                if matches!(self.activity, Some(Activity::Drive(_))) =>
            {
                self.session.command(Command::Screenshot)
            }
            (Signal::Command(command), None) => self.session.command(command),
            (Signal::Found(name), _) => self.session.operate(StudyInput::DeviceFound(name.into())),
            (Signal::Lost(name), _) => self.session.operate(StudyInput::DeviceLost(name.into())),
            (Signal::Faulty(error), _) => _ = self.notices.send(Err(error)),
            _ => {}
        });
        if self.calibration.is_some() { Controls::default() } else { controls }
    }

    fn receive(&mut self, message: Message) -> Result<()> {
        match (message, &mut self.activity) {
            (Message::Load(scene), _) => {
                return self.begin(Activity::Drive(Box::new(Simulation::new(scene, &self.plan.setup)?)));
            }
            (Message::Begin(activity, plan), _) => {
                if let Err(error) = plan.map_or(Ok(()), |plan| self.follow(*plan)) {
                    let _ = self.notices.send(Err(error));
                }
                return self.begin(activity);
            }
            (Message::Command(command), Some(activity)) => {
                let camera_mode = &mut self.plan.camera_mode;
                match command {
                    _ if matches!(activity, Activity::Study(_)) => {}
                    Command::NextCamera => {
                        *camera_mode =
                            [CameraMode::Chase, CameraMode::Above, CameraMode::Driver][*camera_mode as usize]
                    }
                    Command::ToggleMirrors => self.plan.hides_mirrors ^= true,
                    Command::NextOverlay => self.plan.debug_view = self.plan.debug_view.next(),
                    Command::Screenshot => {
                        let mut status = self.session.status();
                        status
                            .view
                            .scene_state
                            .hud
                            .message
                            .take_if(|_| matches!(activity, Activity::Drive(_)));
                        self.snapped = self.photographer.order(status).then(Instant::now);
                    }
                    _ => {}
                }
                return activity.command(command);
            }
            (Message::Operate(operation), Some(Activity::Study(study))) => return study.handle(operation),
            (Message::Command(_) | Message::Operate(_), _) => {}
            (Message::Hold(controls), _) => self.held = controls,
            (Message::Tap(controls), _) => self.tap = (controls, TAP_STEPS),
            (Message::Calibrate(order), _) => self.calibrate(order),
            (Message::Receipt(receipt), _) => self.receipts.push(receipt),
        }
        Ok(())
    }

    /// Ends the log so far, and drives by another plan from now on.
    fn follow(&mut self, plan: Plan) -> Result<()> {
        self.log.take().map_or(Ok(()), DriveLog::finish)?;
        let mut status = self.session.lock();
        (status.view.budget, status.view.displays) = (plan.budget, plan.displays.clone());
        (self.plan, self.steps) = (plan, 0);
        self.log = self.plan.log.as_deref().map(DriveLog::create).transpose()?;
        Ok(())
    }

    fn begin(&mut self, activity: Activity) -> Result<()> {
        self.activity.replace(activity).iter_mut().try_for_each(Activity::close)
    }

    fn calibrate(&mut self, order: Calibrating) {
        let calibration = self.calibration.get_or_insert_default();
        match order {
            Calibrating::Start => {}
            Calibrating::Confirm if calibration.is_complete() => {
                for ([device, name], profile) in self.calibration.take().unwrap_or_default().profiles() {
                    let _ = self.notices.send(
                        profile.save(&device).map(|path| format!("Saved {name} as {}", path.display())),
                    );
                }
                self.devices.iter_mut().for_each(Devices::reload);
            }
            Calibrating::Confirm => calibration.confirm(),
            Calibrating::Back => calibration.back(),
            Calibrating::Wheel(steps) => calibration.change_wheel(steps),
            Calibrating::Cancel => self.calibration = None,
        }
    }

    /// Tells whether the session is over.
    fn step(&mut self, controls: Controls, wall: SystemTime) -> Result<bool> {
        let Some(activity) = &mut self.activity else { return Ok(false) };
        if let Activity::Study(study) = activity {
            study.devices = self.devices.as_ref().and_then(Devices::names);
            study.steering_fuzz = self.devices.as_ref().and_then(Devices::steering_fuzz);
        }
        activity.step(
            controls,
            unix_s(wall),
            self.devices.as_ref().and_then(|devices| devices.stamp).map(unix_s),
        )?;
        let state = match activity {
            Activity::Drive(simulation) if self.plan.one_lap && simulation.state().laps > 0 => {
                return Ok(true);
            }
            Activity::Drive(simulation) if !simulation.state().paused => {
                self.steps += 1;
                self.log.iter_mut().try_for_each(|file| {
                    file.record(&log::row(
                        self.steps as f64 * STEP_S,
                        simulation.state(),
                        &Default::default(),
                    ))
                })?;
                simulation.state()
            }
            Activity::Study(study) if study.is_over() && self.plan.ends_with_study => return Ok(true),
            Activity::Study(study) if study.is_over() => {
                let _ =
                    self.notices.send(Ok(format!("The trials are in {}", study.overview.folder.display())));
                self.session.load(study.trial.simulation.scene().clone());
                return Ok(false);
            }
            Activity::Study(study) if study.is_driving() => study.trial.simulation.state(),
            _ => return Ok(false),
        };
        state
            .impact_mps
            .zip(self.devices.as_mut())
            .into_iter()
            .for_each(|(impact_mps, devices)| devices.rumble(impact_mps / HARDEST_BLOW_MPS));
        Ok(false)
    }

    /// Tells whether it is a free drive in which nothing has moved.
    fn publish(&self, due: Instant) -> bool {
        let mut status = self.session.lock();
        let before = status.view.state;
        let names = if self.calibration.is_some() { Devices::plugged_in } else { Devices::names };
        status.pad = self.devices.as_ref().and_then(names);
        status.calibration = self.calibration.clone();
        if let Some(activity) = &self.activity {
            (status.previous, status.time_s, status.view.scene_state.camera_mode) =
                (Some((status.view.state, due)), self.steps as f64 * STEP_S, self.plan.camera_mode);
            status.view.scene_state.debug_view = self.plan.debug_view;
            activity.show(&mut status, !self.plan.hides_mirrors);
            if status.study.is_none() && self.snapped.is_some_and(|then| then.elapsed() < SHUTTER) {
                status.view.scene_state.hud.message.get_or_insert_with(|| "Screenshot taken".into());
            }
        }
        matches!(self.activity, Some(Activity::Drive(_)))
            && before == status.view.state
            && (before.paused || status.view.scene_state.others.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_settled_session_shows_what_was_last_sent() {
        let (session, engine) = Session::start(Plan { unattended: true, ..Plan::default() }).unwrap();
        assert!(!session.settle(Duration::MAX));
        for (order, is_open) in [(Calibrating::Start, true), (Calibrating::Cancel, false)].repeat(3) {
            session.calibrate(order);
            assert!(session.settle(Duration::MAX));
            assert_eq!(session.status().calibration.is_some(), is_open);
        }
        session.end();
        engine.join().unwrap().unwrap();
        session.calibrate(Calibrating::Start);
        assert!(session.settle(Duration::MAX) && session.status().calibration.is_none());
    }
}
