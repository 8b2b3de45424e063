//! Trigger bytes on a serial port, for the trigger box of an EEG amplifier or the like.

use std::collections::VecDeque;
use std::io;
use std::path::Path;
use std::thread::JoinHandle;
use std::time::{Duration, SystemTime};

use crossbeam_channel::{Receiver, Sender};
use eigendrive_core::{Error, Result};
use serial2::SerialPort;

use super::onset::unix_s;

/// The bytes of the kinds of event that have one without being given it. They are high, to leave the low ones to users.
const DEFAULT_CODES: [(&str, u8); 9] = [
    ("start", 241),
    ("end", 242),
    ("trigger", 243),
    ("stimulus", 244),
    ("response", 245),
    ("nback_stimulus", 246),
    ("nback_response", 247),
    ("collision", 248),
    ("marker", 249),
];
/// The lines stay at 0 for this long, so that an amplifier at 500 Hz sees two equal codes as two.
const GAP: Duration = Duration::from_millis(2);

/// The byte for a kind of row in `events.csv`, where the experiment gives none.
pub fn default_code(kind: &str) -> Option<u8> {
    DEFAULT_CODES.iter().find(|(known, _)| *known == kind).map(|(_, code)| *code)
}

/// An open port with a thread that writes to it. Dropping it waits for the bytes that are due.
pub struct TriggerPort {
    codes: Option<Sender<(u8, f64)>>,
    thread: Option<JoinHandle<()>>,
}

/// Writes each code at its time. A sound is stamped before it is heard, so a later code may be due first.
fn write_codes(port: &SerialPort, pulse: Duration, codes: &Receiver<(u8, f64)>) -> io::Result<()> {
    let mut waiting = VecDeque::<(u8, f64)>::new();
    let until =
        |due_s: f64| Duration::try_from_secs_f64(due_s - unix_s(SystemTime::now())).unwrap_or_default();
    loop {
        let received = match waiting.front() {
            Some(&(_, due_s)) => codes.recv_timeout(until(due_s)).ok(),
            None => codes.recv().ok(),
        };
        if let Some(code) = received {
            waiting.insert(waiting.partition_point(|other| other.1 <= code.1), code);
            continue;
        }
        let Some((code, due_s)) = waiting.pop_front() else { return Ok(()) };
        std::thread::sleep(until(due_s));
        port.write_all(&[code])?;
        if !pulse.is_zero() {
            std::thread::sleep(pulse);
            port.write_all(&[0])?;
            std::thread::sleep(GAP);
        }
    }
}

impl TriggerPort {
    /// Each code is followed by a 0 after `pulse`, unless that is zero. A port that fails is reported once.
    pub fn open(path: &Path, baud: u32, pulse: Duration, faults: Sender<Error>) -> Result<Self> {
        let port = SerialPort::open(path, baud).map_err(|error| {
            let remedy = match error.kind() {
                io::ErrorKind::PermissionDenied => {
                    "on Linux: sudo usermod -aG dialout $USER, then log in again"
                }
                _ => "give a port such as /dev/ttyUSB0 or COM3, and a --baud that it has",
            };
            Error::file(path, format!("it does not open as a serial port ({error})"), remedy)
        })?;
        let (codes, received) = crossbeam_channel::unbounded();
        let path = path.to_owned();
        let thread = std::thread::spawn(move || {
            if let Err(error) = write_codes(&port, pulse, &received) {
                let cause = format!("the serial port failed, and gets no more triggers ({error})");
                let _ = faults.send(Error::file(&path, cause, "check its cable, and start the run again"));
            }
        });
        Ok(Self { codes: Some(codes), thread: Some(thread) })
    }

    /// A time that has passed means at once.
    pub fn send_at(&self, code: u8, due_unix_s: f64) {
        let _ = self.codes.as_ref().map(|codes| codes.send((code, due_unix_s)));
    }
}

impl Drop for TriggerPort {
    fn drop(&mut self) {
        self.codes = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
