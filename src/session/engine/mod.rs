//! The simulation's thread. It steps by the clock and polls the devices, so no frontend can stall it or speed it up.

mod messages;
mod outputs;
mod sound;

use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::{Receiver, Select, Sender};
use eigendrive_core::{Progress, Result};
use eigendrive_render::Quality;
use eigendrive_sim::experiment::StudyInput;
use eigendrive_sim::log::{self, DriveLog};
use eigendrive_sim::{Command, Controls, STEP_S};

use self::outputs::Waiting;
use self::sound::SoundOutput;
use super::activity::Activity;
use super::screenshot::ScreenshotWorker;
use super::status::Status;
use super::{Message, Session, SessionConfig};
use crate::input::calibration::Calibration;
use crate::input::{DeviceEvent, Devices};
use crate::instruments::{Outputs, unix_s};

/// After a longer gap, such as a laptop's sleep, it does not try to catch up.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(2);
/// How long the window says that a screenshot was taken.
const SCREENSHOT_NOTICE: Duration = Duration::from_millis(1200);
const IDLE: Duration = Duration::from_millis(30);
/// An impact at this speed rumbles at full strength.
const FULL_RUMBLE_MPS: f64 = 8.0;

struct Engine {
    session: Session,
    config: SessionConfig,
    notices: Sender<Result<String>>,
    devices: Option<Devices>,
    sound: SoundOutput,
    activity: Option<Activity>,
    waiting: Option<Waiting>,
    /// When the next step is to be taken.
    due: Instant,
    calibration: Option<Calibration>,
    log: Option<DriveLog>,
    /// The window's keys, and the terminal's with the steps that are left of them.
    held: Controls,
    tap: (Controls, u32),
    /// The steps of free driving so far. They stop while paused.
    steps: u64,
    screenshots: ScreenshotWorker,
    /// When the last screenshot was asked for.
    last_screenshot: Option<Instant>,
    acks: Vec<Sender<()>>,
}

impl Session {
    /// Starts the engine's thread, which ends with the session.
    pub fn start(config: SessionConfig) -> Result<(Self, JoinHandle<Result<()>>)> {
        let log = config.log.as_deref().map(DriveLog::create).transpose()?;
        let (session, inbox, notice_sender) = Self::new(&config);
        let own = session.clone();
        let thread = std::thread::spawn(move || {
            let ran = Engine::new(own.clone(), config, log, notice_sender).run(&inbox);
            own.end();
            ran
        });
        Ok((session, thread))
    }

    /// Runs an activity with no frontend, until it ends by itself or the job is cancelled.
    pub fn run_headless(config: SessionConfig, activity: Activity, progress: &Progress) -> Result<Status> {
        let (session, engine) = Self::start(config)?;
        session.begin(activity, None);
        while !session.has_ended() && progress.check().is_ok() {
            std::thread::sleep(Duration::from_millis(50));
        }
        session.end();
        let ran = engine.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        ran.and(progress.check()).map(|()| session.status())
    }
}

impl Engine {
    fn new(
        session: Session,
        config: SessionConfig,
        log: Option<DriveLog>,
        notices: Sender<Result<String>>,
    ) -> Self {
        let devices = if config.unattended { None } else { Devices::open() };
        Self {
            session,
            config,
            screenshots: ScreenshotWorker::new(notices.clone()),
            last_screenshot: None,
            notices,
            devices,
            sound: SoundOutput::default(),
            activity: None,
            waiting: None,
            due: Instant::now(),
            calibration: None,
            log,
            held: Controls::default(),
            tap: Default::default(),
            steps: 0,
            acks: Vec::new(),
        }
    }

    /// Whatever ends it, the records are closed and the last status is published.
    fn run(mut self, inbox: &Receiver<Message>) -> Result<()> {
        let ran = self.run_loop(inbox);
        // This takes the force off a wheel at once, however long the disk then needs.
        let devices = self.devices.take();
        let pad = devices.and_then(|devices| devices.names());
        let closed = self.close_activity();
        self.publish(Instant::now());
        self.session.lock().pad = pad;
        ran.and(closed).and(self.log.map_or(Ok(()), DriveLog::finish))
    }

    fn run_loop(&mut self, inbox: &Receiver<Message>) -> Result<()> {
        while !self.session.has_ended()
            && self.config.seconds.is_none_or(|seconds| (self.steps as f64 + 0.5) * STEP_S < seconds)
        {
            let controls = self.poll(self.wall_time());
            inbox.try_iter().try_for_each(|message| self.receive(message))?;
            self.tap = if self.tap.1 > 0 { (self.tap.0, self.tap.1 - 1) } else { Default::default() };
            if !self.is_waiting() && self.step(controls.plus(self.held).plus(self.tap.0))? {
                break;
            }
            self.update_outputs();
            if self.is_paced() || self.activity.is_none() {
                let is_still = self.publish(self.due);
                self.acks.clear();
                self.due = if self.due.elapsed() > LONGEST_CATCH_UP { Instant::now() } else { self.due }
                    + if self.activity.is_some() { Duration::from_secs_f64(STEP_S) } else { IDLE };
                let ahead = self.due.saturating_duration_since(Instant::now());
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

    fn is_paced(&self) -> bool {
        !self.config.unattended || self.config.is_real_time
    }

    /// The machine's time at which the step that is being taken was due.
    fn wall_time(&self) -> SystemTime {
        SystemTime::now() - if self.is_paced() { self.due.elapsed() } else { Duration::ZERO }
    }

    /// While they are being calibrated, the devices do nothing else.
    fn poll(&mut self, wall: SystemTime) -> Controls {
        let Some(devices) = &mut self.devices else { return Controls::default() };
        let controls = devices.poll(wall, |signal| match (signal, &mut self.calibration) {
            (DeviceEvent::Moved(device, code, value), Some(calibration)) => {
                calibration.observe(device, code, value)
            }
            // A free drive has nothing to respond to, which leaves that button for the camera.
            (DeviceEvent::Command(Command::Respond), None)
                if matches!(self.activity, Some(Activity::Drive(_))) =>
            {
                self.session.command(Command::Screenshot)
            }
            (DeviceEvent::Command(command), None) => self.session.command(command),
            (DeviceEvent::Found(name), _) => self.session.operate(StudyInput::DeviceFound(name.into())),
            (DeviceEvent::Lost(name), _) => self.session.operate(StudyInput::DeviceLost(name.into())),
            (DeviceEvent::Faulty(error), _) => _ = self.notices.send(Err(error)),
            _ => {}
        });
        if self.calibration.is_some() { Controls::default() } else { controls }
    }

    /// Returns whether the session is over.
    fn step(&mut self, controls: Controls) -> Result<bool> {
        self.check_sound()?;
        let wall = self.wall_time();
        let has_sound = self.has_sound();
        let outputs = Outputs {
            has_window: self.has_window(),
            has_sound,
            speaker: self.sound.speaker().filter(|_| has_sound),
        };
        let Some(activity) = &mut self.activity else { return Ok(false) };
        if let Activity::Study(study, instruments) = activity {
            instruments.faults.try_iter().for_each(|fault| _ = self.notices.send(Err(fault)));
            study.devices = self.devices.as_ref().and_then(Devices::names);
            study.graphics = study.graphics.or(self.config.budget.quality.map(Quality::name));
            study.steering_fuzz = self.devices.as_ref().and_then(Devices::steering_fuzz);
        }
        activity.step(
            controls,
            unix_s(wall),
            self.devices.as_ref().and_then(|devices| devices.stamp).map(unix_s),
            outputs,
        )?;
        let state = match activity {
            Activity::Drive(simulation) if self.config.one_lap && simulation.state().laps > 0 => {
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
            Activity::Study(study, _) if study.is_over() && self.config.ends_with_study => return Ok(true),
            Activity::Study(study, _) if study.is_over() => {
                let _ =
                    self.notices.send(Ok(format!("The trials are in {}", study.overview.folder.display())));
                self.session.load(study.trial.simulation.scene().clone());
                return Ok(false);
            }
            Activity::Study(study, _) if study.is_driving() => study.trial.simulation.state(),
            _ => return Ok(false),
        };
        state
            .impact_mps
            .zip(self.devices.as_mut())
            .into_iter()
            .for_each(|(impact_mps, devices)| devices.rumble(impact_mps / FULL_RUMBLE_MPS));
        Ok(false)
    }

    /// Returns whether it is a free drive in which nothing has moved.
    fn publish(&self, due: Instant) -> bool {
        let mut status = self.session.lock();
        let before = status.view.state;
        let names = if self.calibration.is_some() { Devices::plugged_in } else { Devices::names };
        status.pad = self.devices.as_ref().and_then(names);
        status.calibration = self.calibration.clone();
        if let Some(activity) = &self.activity {
            status.previous = Some((status.view.state, due));
            status.time_s = self.steps as f64 * STEP_S;
            status.view.scene_state.camera_mode = self.config.camera_mode;
            status.view.scene_state.debug_view = self.config.debug_view;
            activity.show(&mut status, !self.config.hides_mirrors);
            if status.study.is_none()
                && self.last_screenshot.is_some_and(|then| then.elapsed() < SCREENSHOT_NOTICE)
            {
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
    use crate::session::CalibrationCommand;

    #[test]
    fn a_synced_session_shows_what_was_last_sent() {
        let (session, engine) =
            Session::start(SessionConfig { unattended: true, ..SessionConfig::default() }).unwrap();
        assert!(!session.sync(Duration::MAX));
        for (command, is_open) in
            [(CalibrationCommand::Start, true), (CalibrationCommand::Cancel, false)].repeat(3)
        {
            session.calibrate(command);
            assert!(session.sync(Duration::MAX));
            assert_eq!(session.status().calibration.is_some(), is_open);
        }
        session.end();
        engine.join().unwrap().unwrap();
        session.calibrate(CalibrationCommand::Start);
        assert!(session.sync(Duration::MAX) && session.status().calibration.is_none());
    }
}
