//! Finds the other files of a recording by their names, which is all that links them.
//!
//! GoPro counts chapters within the name: `GS010042.360`, `GS020042.360`. Insta360 keeps the date and the time, and
//! counts at the end: `VID_20260501_120000_00_007.insv`, `…_00_008.insv`. Its older cameras save the second lens in a
//! file with `_10_` for `_00_`.

use std::path::{Path, PathBuf};

/// The raw recordings of 360° cameras that can be stitched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RawFormat {
    /// `.360`, from a GoPro MAX or MAX 2.
    GoPro,
    /// `.insv`, from an Insta360 camera.
    Insta360,
}

impl RawFormat {
    /// By the extension, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "360" => Some(Self::GoPro),
            "insv" => Some(Self::Insta360),
            _ => None,
        }
    }

    /// The camera's maker.
    pub fn maker(self) -> &'static str {
        ["GoPro", "Insta360"][self as usize]
    }

    /// The way out for a file that we cannot stitch.
    pub(super) fn remedy(self) -> String {
        let program = ["GoPro Player", "Insta360 Studio"][self as usize];
        format!("copy it from the camera again, or export it as an equirectangular MP4 with {program}")
    }
}

/// The files that are read when `path` is given: its own chapter's and those of the chapters that follow.
pub fn recording_files(path: &Path) -> Vec<PathBuf> {
    chapters(path).concat()
}

/// The files of each chapter from this one on, the first lens's first.
pub(super) fn chapters(path: &Path) -> Vec<Vec<PathBuf>> {
    let following = (1..).map_while(|step| chapter(path, step).filter(|file| file.is_file()));
    let lenses = |file: PathBuf| match lens_files(&file) {
        Some(pair) if pair.iter().all(|file| file.is_file()) => pair.to_vec(),
        _ => vec![file],
    };
    std::iter::once(path.to_owned()).chain(following).map(lenses).collect()
}

/// The name of the chapter `step` after this one. `None` if the camera did not name the file.
pub(super) fn chapter(path: &Path, step: i32) -> Option<PathBuf> {
    let stem = path.file_stem()?.to_str()?;
    let counter = match RawFormat::of(path)? {
        RawFormat::GoPro if stem.len() == 8 && stem.get(..2)?.eq_ignore_ascii_case("GS") => 2..4,
        RawFormat::GoPro => return None,
        RawFormat::Insta360 => insta360_lens_at(stem)? + 3..stem.len(),
    };
    let number = stem.get(counter.clone())?.parse::<u32>().ok()?.checked_add_signed(step)?;
    Some(renamed(path, counter.start, &format!("{number:0width$}", width = counter.len()), counter.len()))
}

/// The names that Insta360 gives the files of the first lens and the second. This is one of them.
pub(super) fn lens_files(path: &Path) -> Option<[PathBuf; 2]> {
    let stem = path.file_stem()?.to_str()?;
    let at = insta360_lens_at(stem).filter(|_| RawFormat::of(path) == Some(RawFormat::Insta360))?;
    let lenses = ["00", "10"];
    lenses.contains(&&stem[at..at + 2]).then(|| lenses.map(|lens| renamed(path, at, lens, 2)))
}

/// Where the last field but one starts, if it has two digits.
fn insta360_lens_at(stem: &str) -> Option<usize> {
    let (before, lens) = stem.rsplit_once('_')?.0.rsplit_once('_')?;
    (lens.len() == 2 && lens.bytes().all(|letter| letter.is_ascii_digit())).then_some(before.len() + 1)
}

/// With `text` for the `length` bytes of its name from `at` on.
fn renamed(path: &Path, at: usize, text: &str, length: usize) -> PathBuf {
    let mut name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    name.replace_range(at..at + length, text);
    path.with_file_name(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recording_takes_its_later_chapters_and_its_other_lens_and_no_other_recording() {
        let folder = tempfile::tempdir().unwrap();
        let gopro =
            ["GS010042.360", "GS020042.360", "GS030042.360", "GS050042.360", "GS020043.360", "Gé10042.360"];
        let insta = ["1_00_009", "1_10_009", "1_00_010", "1_10_010", "2_00_011"]
            .map(|end| format!("VID_20260501_12000{end}.INSV"));
        for name in gopro.into_iter().chain(insta.iter().map(String::as_str)) {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        let found = |name: &str| -> Vec<String> {
            let files = recording_files(&folder.path().join(name));
            files.iter().map(|file| file.file_name().unwrap().to_string_lossy().into()).collect()
        };
        assert_eq!(found(gopro[0]), gopro[..3]);
        assert_eq!(found(gopro[1]), gopro[1..3]);
        assert_eq!(found(gopro[5]), gopro[5..]);
        assert_eq!(found(&insta[0]), insta[..4]);
        assert_eq!(found(&insta[1]), insta[..4]);
        assert_eq!(found(&insta[4]), insta[4..]);
    }
}
