//! The chapters of a raw recording, joined into one run of frames.

use std::ops::Range;
use std::path::{Path, PathBuf};

use eigendrive_core::{Error, Faults, Result};

use super::names::{self, RawFormat};
use super::trailer::Trailer;
use crate::capture::probe::Video;
use crate::capture::video::{PixelFormat, decode_in_step};

/// The lenses may stop this many frames apart.
const USUAL_SURPLUS_FRAMES: usize = 2;

/// There is at least one chapter, and all have the same number and size of tracks.
pub struct Recording {
    pub format: RawFormat,
    pub chapters: Vec<Chapter>,
    /// One for each frame, rising from zero.
    pub times_s: Vec<f64>,
}

pub struct Chapter {
    /// One or two, each with its file, the first lens's first.
    pub tracks: Vec<(PathBuf, Video)>,
    pub trailer: Option<Trailer>,
    /// Its frames among the recording's.
    pub frames: Range<usize>,
}

impl Recording {
    /// Finds the files that go with `path`, and reads none of their pixels.
    pub fn open(path: &Path, format: RawFormat, faults: &mut Faults) -> Result<Self> {
        let mut recording = Self { format, chapters: Vec::new(), times_s: Vec::new() };
        for files in names::chapters(path) {
            recording.append(&files, faults)?;
        }
        let count = recording.chapters.len();
        if count > 1 {
            faults.note(format!(
                "read as one recording of {count} chapters, up to {}",
                name(&recording.chapters[count - 1].tracks[0].0)
            ));
        }
        let beside = |step| names::chapter(path, step).filter(|file| file.is_file());
        if let Some(earlier) = beside(-1) {
            faults.note(format!(
                "the chapter before it, {}, is left out; give the first to read them all",
                name(&earlier)
            ));
        }
        if let Some(later) = beside(count as i32 + 1) {
            faults.note(format!("a chapter is missing, so {} is left out", name(&later)));
        }
        Ok(recording)
    }

    fn append(&mut self, files: &[PathBuf], faults: &mut Faults) -> Result<()> {
        let trailers = files.iter().map(|file| Trailer::read(file)).collect::<Result<Vec<_>>>()?;
        let trailer = trailers.into_iter().flatten().next();
        let first = Video::probe_track(&files[0], 0, faults)?;
        let [width, height] = first.size;
        let second_track = match files {
            [file, ..] if first.has_twin => Some((file, 1)),
            [_, other] if width == height => Some((other, 0)),
            _ => None,
        };
        let is_swapped = first.has_twin && trailer.as_ref().is_some_and(Trailer::swaps_tracks);
        let mut tracks = vec![(files[0].clone(), first)];
        if let Some((file, track)) = second_track {
            tracks.push((file.clone(), Video::probe_track(file, track, &mut Faults::default())?));
        }
        if is_swapped {
            tracks.reverse();
        }
        let usual = self.chapters.first().map_or(&tracks, |chapter| &chapter.tracks);
        let (usual_file, usual_video) = &usual[0];
        if width == height && tracks.len() == 1 && self.format == RawFormat::Insta360 {
            return Err(lone_lens(&files[0]));
        } else if let Some((odd, _)) =
            tracks.iter().find(|(_, video)| video.size != usual_video.size || tracks.len() != usual.len())
        {
            let cause =
                format!("its name joins it to {}, but its pictures are of another size", name(usual_file));
            return Err(Error::file(odd, cause, "move it to another folder"));
        }
        let counts = || tracks.iter().map(|(_, video)| video.stamps_s.len());
        let count = counts().min().unwrap_or(0);
        let surplus = counts().max().unwrap_or(0) - count;
        faults.add(
            "frame that only one lens has, left out",
            if surplus > USUAL_SURPLUS_FRAMES { surplus } else { 0 },
        );
        // A camera starts the next chapter with the next frame.
        let start_s = match self.times_s[..] {
            [.., before_s, last_s] => 2.0 * last_s - before_s,
            [only_s] => only_s + 1.0 / 30.0,
            [] => 0.0,
        };
        let stamps_s = &tracks[0].1.stamps_s[..count];
        let frames = self.times_s.len()..self.times_s.len() + count;
        self.times_s.extend(stamps_s.iter().map(|stamp_s| start_s + stamp_s - stamps_s[0]));
        if count == 0 {
            return Err(Error::file(&files[0], "it has no frames", self.format.remedy()));
        }
        self.chapters.push(Chapter { tracks, trailer, frames });
        Ok(())
    }

    /// The first track of the first chapter, which stands for all.
    pub fn video(&self) -> &Video {
        &self.chapters[0].tracks[0].1
    }

    /// Every file that is read, once.
    pub fn files(&self) -> Vec<&Path> {
        let tracks = self.chapters.iter().flat_map(|chapter| &chapter.tracks);
        let mut files: Vec<_> = tracks.map(|(file, _)| file.as_path()).collect();
        files.dedup();
        files
    }

    /// Calls `visit` with the number of every `every`-th of `frames`, and each track's picture of it.
    pub fn decode<T: PixelFormat>(
        &self,
        frames: Range<usize>,
        every: usize,
        mut visit: impl FnMut(usize, Vec<T>) -> Result<()>,
    ) -> Result<()> {
        for Chapter { tracks, frames: own, .. } in &self.chapters {
            let first = frames.start + own.start.saturating_sub(frames.start).next_multiple_of(every);
            let end = frames.end.min(own.end);
            if first < end {
                let tracks: Vec<_> = tracks.iter().map(|(file, video)| (file.as_path(), video)).collect();
                let within = first - own.start..end - own.start;
                decode_in_step(&tracks, within, every, |number, pictures| {
                    visit(own.start + number, pictures)
                })?;
            }
        }
        Ok(())
    }
}

fn name(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

fn lone_lens(path: &Path) -> Error {
    let other = names::lens_files(path).into_iter().flatten().find(|file| file != path);
    let remedy = other.map_or_else(
        || {
            "keep both lenses' files in one folder, with _00_ and _10_ in their names as the camera gave them"
                .into()
        },
        |other| format!("copy {} from the camera into the same folder", name(&other)),
    );
    Error::file(path, "it holds only one of the two lenses", remedy)
}
