//! A trial's folder as it fills. Rows reach the system four times a second, whole, and the disk twice.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, Sender};
use eigendrive_core::table::cell;
use eigendrive_core::{IoContext, Result, text};

use super::actor_log::{self, ACTORS, ActorWriter};
use super::event_log::EVENTS;
use super::inputs;
use super::manifest::{DESIGN, Manifest, Outcome};
use super::trial::{Input, LogEvent, Trial};
use crate::log;

pub const LOG: &str = "log.csv";
pub const INPUTS: &str = "inputs.csv";
const FILES: [&str; 5] = [LOG, INPUTS, EVENTS, "frames.csv", ACTORS];
/// A trial that is reopened needs no file after this one, and an older trial may lack them.
const EVENTS_AT: usize = 2;
const WRITE_EVERY: Duration = Duration::from_millis(250);
const WRITE_ROWS: usize = 30;
const SYNC_EVERY: Duration = Duration::from_millis(500);

pub struct Recorder {
    pub folder: PathBuf,
    /// In the order of [`FILES`], each with what is still to write.
    files: Vec<(File, String)>,
    held: Option<Input>,
    actors: ActorWriter,
    written_at: Instant,
    unwritten_rows: usize,
    /// The thread that waits for the disk ends with this.
    _syncing: Sender<()>,
}

/// A folder that did not exist: `stem`, or else `stem-take-2` and so on.
fn create_unique_folder(parent: &Path, stem: &str) -> Result<PathBuf> {
    std::fs::create_dir_all(parent).writing(parent)?;
    let mut attempt = 1;
    loop {
        let folder =
            parent.join(if attempt == 1 { stem.to_owned() } else { format!("{stem}-take-{attempt}") });
        match std::fs::create_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            result => return result.writing(&folder).map(|()| folder),
        }
    }
}

/// Waits for the disk on a thread of its own, for as long as the result is held.
fn keep_syncing(files: Vec<File>) -> Sender<()> {
    let (held, alive) = crossbeam_channel::bounded(0);
    std::thread::spawn(move || {
        while alive.recv_timeout(SYNC_EVERY) == Err(RecvTimeoutError::Timeout) {
            files.iter().for_each(|file| _ = file.sync_data());
        }
    });
    held
}

impl Recorder {
    /// `design` is the text of the experiment's file.
    pub fn create(parent: &Path, manifest: &Manifest, design: &str) -> Result<Self> {
        let slug: String =
            manifest.condition.chars().take(40).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
        let folder =
            create_unique_folder(parent, format!("{:02}-{slug}", manifest.trial).trim_end_matches('-'))?;
        let create = |(name, text): (&str, &str)| {
            File::create_new(folder.join(name))
                .and_then(|mut file| file.write_all(text.as_bytes()).map(|()| (file, String::new())))
                .writing(&folder.join(name))
        };
        create((DESIGN, design))?;
        let headers = [
            &log::header(),
            inputs::HEADER,
            "time_s,kind,name,value,unix_s\n",
            "time_s,frame_ms,unix_s,dropped\n",
            actor_log::HEADER,
        ];
        let files = FILES.into_iter().zip(headers).map(create).collect::<Result<Vec<_>>>()?;
        manifest.write(&folder)?;
        Self::over(folder, files)
    }

    /// Reopens a trial whose drive is over, to add its answers.
    pub fn reopen(folder: &Path) -> Result<Self> {
        let open = |name| {
            let path = folder.join(name);
            // A crash may have left half a row.
            let has_partial_row = name == EVENTS && !text::read(&path)?.ends_with('\n');
            let file = File::options().append(true).open(&path).writing(&path)?;
            Ok((file, if has_partial_row { "\n" } else { "" }.to_owned()))
        };
        Self::over(folder.to_owned(), FILES[..=EVENTS_AT].iter().copied().map(open).collect::<Result<_>>()?)
    }

    fn over(folder: PathBuf, files: Vec<(File, String)>) -> Result<Self> {
        let copies: std::io::Result<_> = files.iter().map(|(file, _)| file.try_clone()).collect();
        let _syncing = keep_syncing(copies.writing(&folder)?);
        Ok(Self {
            folder,
            files,
            held: None,
            actors: ActorWriter::default(),
            written_at: Instant::now(),
            unwritten_rows: 0,
            _syncing,
        })
    }

    /// Records the step that a trial has just made from `input`.
    pub fn step(&mut self, trial: &mut Trial, input: Input, stamp_unix_s: Option<f64>) {
        if self.held.as_ref() != Some(&input) {
            self.files[1].1 += &inputs::row(trial.steps, &input, stamp_unix_s);
            self.held = Some(input.held());
        }
        self.files[0].1 += &trial.row();
        self.files[4].1 += &self.actors.rows(trial);
        self.unwritten_rows += 1;
    }

    pub fn event(&mut self, time_s: f64, LogEvent { kind, name, value, .. }: &LogEvent, unix_s: f64) {
        self.files[EVENTS_AT].1 += &format!(
            "{time_s:.6},{kind},{},{},{unix_s:.4}\n",
            cell(name),
            value.map(|value| format!("{value:.4}")).unwrap_or_default()
        );
    }

    /// A picture of `time_s` was handed to the display.
    pub fn frame(&mut self, time_s: f64, frame_ms: f64, dropped: u32, unix_s: f64) {
        self.files[3].1 += &format!("{time_s:.6},{frame_ms:.2},{unix_s:.4},{dropped}\n");
    }

    /// Writes if it is time to.
    pub fn write_if_due(&mut self) -> Result<()> {
        if self.unwritten_rows >= WRITE_ROWS || self.written_at.elapsed() > WRITE_EVERY {
            self.write()
        } else {
            Ok(())
        }
    }

    /// The log comes last, so that its every row has its inputs.
    pub fn write(&mut self) -> Result<()> {
        self.written_at = Instant::now();
        self.unwritten_rows = 0;
        for ((file, text), name) in
            self.files.iter_mut().zip(FILES).rev().filter(|((_, text), _)| !text.is_empty())
        {
            file.write_all(std::mem::take(text).as_bytes()).writing(&self.folder.join(name))?;
        }
        Ok(())
    }

    pub fn finish(mut self, outcome: &Outcome) -> Result<()> {
        self.write()?;
        self.files.iter().try_for_each(|(file, _)| file.sync_all()).writing(&self.folder)?;
        outcome.write(&self.folder)
    }
}
