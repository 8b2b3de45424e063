//! What a driver can do, whichever device it comes from.

use eigendrive_world::Start;

/// Held inputs. The sticks run from −1 to 1, positive to the right and up; the pedals from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Controls {
    pub steer: f64,
    /// A real wheel's angle, which the car's follows one to one.
    pub wheel_deg: Option<f64>,
    pub throttle: f64,
    pub brake: f64,
    /// Sideways and upwards.
    pub look: [f64; 2],
    /// For the free camera.
    pub climb: f64,
}

impl Controls {
    /// Two devices at once.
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
    pub device: String,
    pub node: String,
    pub axis: u16,
    /// In the axis's own units.
    pub fuzz: i32,
    /// A move of less than this share of the axis's range is dropped.
    pub dead_band: f64,
    /// The same on a calibrated wheel.
    pub dead_band_deg: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Drive,
    Autopilot,
    Playback,
    Free,
}

impl Mode {
    pub const ALL: [Self; 4] = [Self::Drive, Self::Autopilot, Self::Playback, Self::Free];

    pub fn name(self) -> &'static str {
        ["Drive", "Autopilot", "Playback", "Free camera"][self as usize]
    }
}

/// One-off inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Mode(Mode),
    NextMode,
    TogglePause,
    ToggleReverse,
    /// Metres along the street.
    Seek(f64),
    Restart,
    /// Multiplies the playback speed.
    Speed(f64),
    /// Steps the number of eigen-images up or down.
    Rank(isize),
    /// Turns the left (−1) or the right (1) indicator on or off.
    Indicate(i8),
    /// Answers a detection task, or confirms a screen.
    Respond,
    NextCamera,
    ToggleMirrors,
    NextOverlay,
    Screenshot,
    Teleport(Viewpoint),
}

/// Somewhere to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewpoint {
    pub start: Start,
    /// That of the free camera. Without one, it is a place for the car.
    pub pitch_rad: Option<f64>,
}
