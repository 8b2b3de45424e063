//! TOML files that people write. A mistake is reported with its line, and so is a number out of range.

use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer};

use crate::{Error, Result, text};

/// A TOML file's text, kept so that errors can name a line.
pub struct Document {
    /// The file that errors name.
    pub path: PathBuf,
    /// The decoded contents, with `\n` line ends.
    pub text: String,
}

impl Document {
    /// Reads a short text file in any encoding, without parsing it.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), text: text::read_at_most(path, text::SHORT_BYTES)? })
    }

    /// Deserialises the text. An error names the line.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            let line = self.text.lines().nth(self.line_at(span.start) - 1).unwrap_or_default();
            // A word processor or a web page puts these in, and they look like the plain ones.
            let lookalike =
                |letter: char| letter.is_whitespace() && !letter.is_ascii() || "“”‘’".contains(letter);
            let remedy = match line.chars().find(|&letter| lookalike(letter)) {
                Some(letter) => format!(
                    "correct that line, which has U+{:04X} where a plain space or quote may be meant",
                    u32::from(letter)
                ),
                None => "correct that line".to_owned(),
            };
            self.error(span, error.message().trim().replace('\n', ", "), remedy)
        })
    }

    /// Where a value is, by the keys and the indices that lead to it, such as `condition.2.name`.
    pub fn span_of(&self, keys: &str) -> Option<Range<usize>> {
        let root = toml::de::DeTable::parse(&self.text).ok()?;
        let mut keys = keys.split('.');
        let first = root.get_ref().get(keys.next()?)?;
        keys.try_fold(first, |value, key| {
            key.parse::<usize>().map_or_else(|_| value.get_ref().get(key), |index| value.get_ref().get(index))
        })
        .map(toml::Spanned::span)
    }

    /// An error that names the line on which `span`, in bytes, starts.
    pub fn error(&self, span: Range<usize>, cause: impl Display, remedy: impl Display) -> Error {
        Error::file(&self.path, format!("line {}: {cause}", self.line_at(span.start)), remedy)
    }

    /// The line, counted from 1, that holds a byte.
    pub fn line_at(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
    }
}

/// Whatever holds numbers that may be out of range.
pub trait Numbers {
    /// Whether every number passes `test`. An empty list does not.
    fn all(&self, test: &dyn Fn(f64) -> bool) -> bool;
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Numbers for $number {
            fn all(&self, test: &dyn Fn(f64) -> bool) -> bool {
                test(*self as f64)
            }
        }
    )*};
}

numbers!(f64, u8, u32, i32, usize);

impl<T: Numbers> Numbers for Option<T> {
    fn all(&self, test: &dyn Fn(f64) -> bool) -> bool {
        self.iter().all(|inner| inner.all(test))
    }
}

impl<T: Numbers> Numbers for Vec<T> {
    fn all(&self, test: &dyn Fn(f64) -> bool) -> bool {
        !self.is_empty() && self.iter().all(|inner| inner.all(test))
    }
}

impl<T: Numbers, const N: usize> Numbers for [T; N] {
    fn all(&self, test: &dyn Fn(f64) -> bool) -> bool {
        self.iter().all(|inner| inner.all(test))
    }
}

fn checked<'de, D: Deserializer<'de>, T: Deserialize<'de> + Numbers>(
    input: D,
    least: f64,
    most: f64,
) -> Result<T, D::Error> {
    let value =
        Some(T::deserialize(input)?).filter(|value| value.all(&|number| (least..=most).contains(&number)));
    value.ok_or_else(|| D::Error::custom(format!("the value must be from {least} to {most}")))
}

/// A range check for serde's `deserialize_with`. Both bounds are allowed.
pub struct Within<const LEAST: i32, const MOST: i32>;

impl<const LEAST: i32, const MOST: i32> Within<LEAST, MOST> {
    /// Deserialises a value, and refuses any number outside the range.
    pub fn read<'de, D: Deserializer<'de>, T: Deserialize<'de> + Numbers>(input: D) -> Result<T, D::Error> {
        checked(input, LEAST.into(), MOST.into())
    }
}

/// The same for what must be above zero.
pub struct UpTo<const MOST: i32>;

impl<const MOST: i32> UpTo<MOST> {
    /// Deserialises a value, and refuses any number under 0.01 or over `MOST`.
    pub fn read<'de, D: Deserializer<'de>, T: Deserialize<'de> + Numbers>(input: D) -> Result<T, D::Error> {
        checked(input, 0.01, MOST.into())
    }
}

/// The `version` of a file of ours. A file without one is of the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct FirstVersion;

impl TryFrom<u32> for FirstVersion {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        (version == 1)
            .then_some(Self)
            .ok_or_else(|| format!("it is of version {version}, which needs a newer eigendrive"))
    }
}

impl From<FirstVersion> for u32 {
    fn from(_: FirstVersion) -> Self {
        1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_space_that_only_looks_like_one_is_named() {
        let document = Document { path: "a.toml".into(), text: "seed = 1\nfog_m =\u{a0}2\n".into() };
        let message = document.parse::<toml::Table>().unwrap_err().to_string();
        assert!(message.contains("line 2") && message.contains("U+00A0"), "{message}");
    }
}
