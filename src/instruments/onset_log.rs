//! The thread that takes stamped onsets. It sends each to the serial port and over LSL, and writes `onsets.csv`.

use std::fs::File;
use std::io::Write;
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::Sender;
use eigendrive_core::table::cell;
use eigendrive_core::{Error, IoContext, Result};

use super::lsl::LslStreams;
use super::onset::{Onset, PendingOnset};
use super::serial::TriggerPort;

const FILE: &str = "onsets.csv";
const HEADER: &str = "time_s,kind,name,modality,onset_s,onset_unix_s,lsl_s,code\n";

/// Dropping it waits until all that was stamped has been sent and written.
pub struct OnsetLog {
    stamped: Sender<Option<Onset>>,
    thread: Option<JoinHandle<()>>,
}

fn row(onset: &Onset, lsl_s: Option<f64>) -> String {
    let seconds = |value: Option<f64>| value.map(|value| format!("{value:.6}")).unwrap_or_default();
    let onset_s = onset.presented_unix_s.map(|unix_s| onset.time_s + (unix_s - onset.step_unix_s));
    let cells = [
        seconds(Some(onset.time_s)),
        onset.kind.into(),
        cell(&onset.name),
        onset.modality.name().into(),
        seconds(onset_s),
        seconds(onset.presented_unix_s),
        seconds(lsl_s),
        onset.code.map(|code| code.to_string()).unwrap_or_default(),
    ];
    cells.join(",") + "\n"
}

fn append(onset: &Onset, row: &str) -> Result<()> {
    let path = onset.folder.join(FILE);
    let mut file = File::options().create(true).append(true).open(&path).writing(&path)?;
    let header = if file.metadata().writing(&path)?.len() == 0 { HEADER } else { "" };
    file.write_all(format!("{header}{row}").as_bytes()).writing(&path)
}

impl OnsetLog {
    /// Of the faults in writing, only the first is reported.
    pub fn start(lsl: Option<Arc<LslStreams>>, port: Option<TriggerPort>, faults: Sender<Error>) -> Self {
        let (stamped, onsets) = crossbeam_channel::unbounded::<Option<Onset>>();
        let mut faults = Some(faults);
        let thread = std::thread::spawn(move || {
            while let Ok(Some(mut onset)) = onsets.recv() {
                onset.code = onset.code.filter(|_| port.is_some() && onset.presented_unix_s.is_some());
                if let (Some(port), Some(code), Some(unix_s)) = (&port, onset.code, onset.presented_unix_s) {
                    port.send_at(code, unix_s);
                }
                let lsl_s = lsl.as_ref().and_then(|lsl| lsl.push_marker(&onset));
                if let Err(error) = append(&onset, &row(&onset, lsl_s)) {
                    let _ = faults.take().map(|faults| faults.send(error));
                }
            }
        });
        Self { stamped, thread: Some(thread) }
    }

    /// The row is written once the result has been stamped or dropped.
    pub fn expect(&self, onset: Onset) -> PendingOnset {
        PendingOnset::new(onset, self.stamped.clone())
    }
}

impl Drop for OnsetLog {
    fn drop(&mut self) {
        let _ = self.stamped.send(None);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::onset::Modality;

    #[test]
    fn an_onset_has_the_time_of_its_first_stamp_and_none_if_it_was_never_presented() {
        let folder = tempfile::tempdir().unwrap();
        let log = OnsetLog::start(None, None, crossbeam_channel::unbounded().0);
        let [shown, hidden] = ["=shown", "hidden"].map(|name| {
            log.expect(Onset {
                folder: folder.path().into(),
                time_s: 2.5,
                step_unix_s: 100.0,
                kind: "trigger",
                name: name.into(),
                modality: Modality::Visual,
                code: Some(7),
                presented_unix_s: None,
            })
        });
        shown.stamp(Some(100.04));
        shown.stamp(Some(100.08));
        drop((shown, hidden, log));
        let rows =
            "2.500000,trigger,'=shown,visual,2.540000,100.040000,,\n2.500000,trigger,hidden,visual,,,,\n";
        assert_eq!(std::fs::read_to_string(folder.path().join(FILE)).unwrap(), format!("{HEADER}{rows}"));
    }
}
