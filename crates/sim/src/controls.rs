//! What a driver can do, whichever device it comes from.

use eigendrive_world::Start;

/// Held inputs. The sticks run from −1 to 1, positive to the right and up; the pedals from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Controls {
    /// The steering stick or keys. Its effect falls with speed.
    pub steer: f64,
    /// A real wheel's angle, which the car's follows one to one.
    pub wheel_deg: Option<f64>,
    /// The throttle pedal, which also flies the free camera forwards.
    pub throttle: f64,
    /// The brake pedal, which also flies the free camera backwards.
    pub brake: f64,
    /// Turns the head sideways and upwards.
    pub look: [f64; 2],
    /// Raises or lowers the free camera.
    pub climb: f64,
}

impl Controls {
    /// Combines the inputs of two devices that are used at once.
    pub fn plus(self, other: Self) -> Self {
        let add = |a: f64, b: f64| (a + b).clamp(-1.0, 1.0);
        Self {
            steer: add(self.steer, other.steer),
            wheel_deg: self.wheel_deg.or(other.wheel_deg),
            throttle: add(self.throttle, other.throttle),
            brake: add(self.brake, other.brake),
            look: [0, 1].map(|axis| add(self.look[axis], other.look[axis])),
            climb: add(self.climb, other.climb),
        }
    }
}

/// How Linux smooths the axis that steers, before any program sees it.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct AxisFuzz {
    /// The name that the device reports.
    pub device: String,
    /// The path of its event node.
    pub node: String,
    /// The evdev code of the axis.
    pub axis: u16,
    /// The kernel's noise threshold, in the axis's own units.
    pub fuzz: i32,
    /// A move of less than this share of the axis's range is dropped.
    pub dead_band: f64,
    /// The same on a calibrated wheel.
    pub dead_band_deg: Option<f64>,
}

/// What moves the view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// A person drives the car.
    #[default]
    Drive,
    /// The autopilot drives the car.
    Autopilot,
    /// The view follows the camera that filmed the street.
    Playback,
    /// A camera flies freely, with no car.
    Free,
}

impl Mode {
    /// The modes in the order in which [`Command::NextMode`] goes through them.
    pub const ALL: [Self; 4] = [Self::Drive, Self::Autopilot, Self::Playback, Self::Free];

    /// The label that the user sees.
    pub fn name(self) -> &'static str {
        ["Drive", "Autopilot", "Playback", "Free camera"][self as usize]
    }
}

/// One-off inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// Switches to this mode.
    Mode(Mode),
    /// Switches to the next of [`Mode::ALL`].
    NextMode,
    /// Stops or resumes simulated time.
    TogglePause,
    /// Changes between forward and reverse gear.
    ToggleReverse,
    /// Moves this many metres along the road.
    Seek(f64),
    /// Goes back to the start, at rest.
    Restart,
    /// Multiplies the playback speed.
    Speed(f64),
    /// Steps the number of eigen-images up or down.
    Rank(isize),
    /// Turns the left (−1) or the right (1) indicator on or off.
    Indicate(i8),
    /// Answers a detection task, or confirms a screen.
    Respond,
    /// Asks the user interface for its next camera.
    NextCamera,
    /// Asks the user interface to show or hide the mirrors.
    ToggleMirrors,
    /// Asks the user interface for its next overlay.
    NextOverlay,
    /// Asks the user interface to save the picture.
    Screenshot,
    /// Puts the car or the free camera at a viewpoint.
    Teleport(Viewpoint),
}

/// A place and a direction for the car or the free camera.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewpoint {
    /// The place on the globe, and the heading.
    pub start: Start,
    /// The free camera's pitch. Without one, the viewpoint is for the car.
    pub pitch_rad: Option<f64>,
}
