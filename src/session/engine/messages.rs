//! How the engine acts on the messages that the frontends send.

use std::time::Instant;

use eigendrive_cockpit::CameraMode;
use eigendrive_core::Result;
use eigendrive_sim::experiment::StudyInput;
use eigendrive_sim::log::DriveLog;
use eigendrive_sim::{Command, Simulation};

use super::Engine;
use super::outputs::Waiting;
use crate::input::Devices;
use crate::input::calibration::Identity;
use crate::session::activity::Activity;
use crate::session::{CalibrationCommand, Message, SessionConfig};

/// A terminal reports no key release, so a tap holds its control this many steps.
const TAP_STEPS: u32 = 24;

impl Engine {
    pub(super) fn receive(&mut self, message: Message) -> Result<()> {
        match (message, &mut self.activity) {
            (Message::Load(scene), _) => {
                return self.begin(Activity::Drive(Box::new(Simulation::new(scene, &self.config.setup)?)));
            }
            (Message::Begin(activity, config), _) => {
                if let Err(error) = config.map_or(Ok(()), |config| self.reconfigure(*config)) {
                    let _ = self.notices.send(Err(error));
                }
                return self.begin(activity);
            }
            (Message::Command(command), Some(activity)) => {
                let camera_mode = &mut self.config.camera_mode;
                match command {
                    _ if matches!(activity, Activity::Study(..)) => {}
                    Command::NextCamera => {
                        *camera_mode =
                            [CameraMode::Chase, CameraMode::Above, CameraMode::Driver][*camera_mode as usize]
                    }
                    Command::ToggleMirrors => self.config.hides_mirrors ^= true,
                    Command::NextOverlay => self.config.debug_view = self.config.debug_view.next(),
                    Command::Screenshot => {
                        let mut status = self.session.status();
                        status
                            .view
                            .scene_state
                            .hud
                            .message
                            .take_if(|_| matches!(activity, Activity::Drive(_)));
                        self.last_screenshot = self.screenshots.request(status).then(Instant::now);
                    }
                    _ => {}
                }
                return activity.command(command);
            }
            (Message::Operate(operation), Some(Activity::Study(study, _))) => return study.handle(operation),
            (Message::Frame(time_s, frame), Some(Activity::Study(study, _))) => {
                self.waiting.iter_mut().for_each(|waiting| waiting.frame(frame.is_paged_in));
                study.graphics = Some(frame.quality.name());
                return study.handle(StudyInput::Frame {
                    time_s,
                    frame_ms: frame.frame_ms,
                    dropped: frame.dropped,
                });
            }
            (Message::Command(_) | Message::Operate(_) | Message::Frame(..), _) => {}
            (Message::Hold(controls), _) => self.held = controls,
            (Message::Tap(controls), _) => self.tap = (controls, TAP_STEPS),
            (Message::Calibrate(command), _) => self.calibrate(command),
            (Message::Sync(ack), _) => self.acks.push(ack),
        }
        Ok(())
    }

    /// Ends the log so far, and uses another configuration from now on.
    fn reconfigure(&mut self, config: SessionConfig) -> Result<()> {
        self.log.take().map_or(Ok(()), DriveLog::finish)?;
        let mut status = self.session.lock();
        status.view.budget = config.budget;
        status.view.sun = config.sun;
        status.view.displays = config.displays.clone();
        self.config = config;
        self.steps = 0;
        self.log = self.config.log.as_deref().map(DriveLog::create).transpose()?;
        Ok(())
    }

    fn begin(&mut self, activity: Activity) -> Result<()> {
        let closed = self.close_activity();
        if self.has_sound() {
            self.session.report_fault(self.sound.open());
        }
        self.waiting = matches!(activity, Activity::Study(..)).then(Waiting::new);
        self.activity = Some(activity);
        self.due = Instant::now();
        closed
    }

    fn calibrate(&mut self, command: CalibrationCommand) {
        let calibration = self.calibration.get_or_insert_default();
        match command {
            CalibrationCommand::Start => {}
            CalibrationCommand::Confirm if calibration.is_complete() => {
                for (Identity { file_stem, name }, profile) in
                    self.calibration.take().unwrap_or_default().profiles()
                {
                    let _ = self.notices.send(
                        profile.save(&file_stem).map(|path| format!("Saved {name} as {}", path.display())),
                    );
                }
                self.devices.iter_mut().for_each(Devices::reload);
            }
            CalibrationCommand::Confirm => calibration.confirm(),
            CalibrationCommand::Back => calibration.back(),
            CalibrationCommand::Wheel(steps) => calibration.change_wheel(steps),
            CalibrationCommand::Cancel => self.calibration = None,
        }
    }
}
