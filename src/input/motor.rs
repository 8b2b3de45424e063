//! A wheel's motor, through Linux's force-feedback interface: one constant force whose level is changed as it plays.
//!
//! The effect is short and is renewed all the time, so it lapses by itself if the program hangs. The kernel removes it
//! when the node is closed, however the program ends.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use input_linux::{EvdevHandle, EventKind, EventTime, InputEvent, sys};

const EFFECT_MS: u16 = 150;
const RENEW_EVERY: Duration = Duration::from_millis(50);
/// In this direction, a positive level pulls towards the low end of the axis. Some drivers take no other direction.
const LEFTWARDS: u16 = 0x4000;

/// An open motor. Dropping it takes the force away.
pub struct Motor {
    handle: EvdevHandle<File>,
    effect: sys::ff_effect,
    level: i16,
    started: Option<Instant>,
}

impl Motor {
    /// `None` for a device that cannot give a constant force.
    pub fn open(node: &Path) -> io::Result<Option<Self>> {
        let handle = EvdevHandle::new(File::options().read(true).write(true).open(node)?);
        let mut kinds = [0; 16];
        // What a device does not answer, it does not have.
        let _ = handle.event_bits_raw(EventKind::ForceFeedback, &mut kinds);
        let has = |kind: u16| kinds[usize::from(kind / 8)] & (1 << (kind % 8)) != 0;
        if !has(sys::FF_CONSTANT) {
            return Ok(None);
        }
        let effect = sys::ff_effect {
            type_: sys::FF_CONSTANT,
            // The kernel replaces this with the id of a new effect.
            id: -1,
            direction: LEFTWARDS,
            trigger: sys::ff_trigger { button: 0, interval: 0 },
            replay: sys::ff_replay { length: EFFECT_MS, delay: 0 },
            u: Default::default(),
        };
        let mut motor = Self { handle, effect, level: 0, started: None };
        motor.handle.send_force_feedback(&mut motor.effect)?;
        if has(sys::FF_AUTOCENTER) {
            motor.write(sys::FF_AUTOCENTER, 0)?;
        }
        Ok(Some(motor))
    }

    fn write(&self, code: u16, value: i32) -> io::Result<()> {
        let event = InputEvent { time: EventTime::default(), kind: EventKind::ForceFeedback, code, value };
        self.handle.write(&[*event.as_raw()]).map(drop)
    }

    /// Sets the force, from −1 to 1 and positive towards the high end of the axis. It must be set at every step to last.
    pub fn set(&mut self, force: f64) -> io::Result<()> {
        let level = (-force * f64::from(i16::MAX)) as i16;
        if std::mem::replace(&mut self.level, level) != level {
            <&mut sys::ff_effect_union>::from(&mut self.effect).constant_mut().level = level;
            self.handle.send_force_feedback(&mut self.effect)?;
        }
        if level != 0 && self.started.is_none_or(|then| then.elapsed() >= RENEW_EVERY) {
            self.started = Some(Instant::now());
            self.write(self.effect.id as u16, 1)?;
        }
        Ok(())
    }
}

impl Drop for Motor {
    fn drop(&mut self) {
        let _ = self.set(0.0).and_then(|()| self.write(self.effect.id as u16, 0));
    }
}
