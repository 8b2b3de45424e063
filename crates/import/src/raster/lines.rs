//! Streams a text file of numbers, line by line.

use std::io::BufRead;

use eigendrive_core::table::number;
use eigendrive_core::{IoContext, Result, text};

use crate::read_context::ReadContext;

/// What programs write in place of a number that they do not have.
const VOIDS: [&str; 9] = ["null", "na", "n/a", "#n/a", "none", "nodata", "*", "-nan(ind)", "nan(ind)"];

/// A number, or NaN for a word that marks a void.
pub fn value_or_void(word: &str) -> Option<f64> {
    let is_void = || {
        let word = word.trim_matches('"');
        // Windows's older C library writes 1.#QNAN and -1.#IND.
        VOIDS.iter().any(|void| void.eq_ignore_ascii_case(word))
            || word.trim_start_matches('-').starts_with("1.#")
    };
    number(word).or_else(|| is_void().then_some(f64::NAN))
}

/// Calls `take` with each line's number and text.
pub fn each_line(context: &ReadContext, mut visit: impl FnMut(usize, &str) -> Result<()>) -> Result<()> {
    let mut stream = text::stream(&context.input.path)?;
    let mut bytes = Vec::new();
    let mut count = 0;
    let mut ended_in_return = false;
    loop {
        let ahead = stream.fill_buf().reading(&context.input.name)?;
        let end = ahead.iter().position(|byte| matches!(byte, b'\r' | b'\n'));
        let length = end.unwrap_or(ahead.len());
        let separator = end.map(|end| ahead[end]);
        bytes.extend(&ahead[..length]);
        stream.consume(length + usize::from(separator.is_some()));
        if bytes.len() as u64 > text::PIECE_BYTES {
            return Err(context.too_large(format!("line {}", count + 1)));
        } else if separator.is_none() && length > 0 {
            continue;
        }
        if !(ended_in_return && bytes.is_empty() && separator == Some(b'\n')) {
            count += 1;
            let line = String::from_utf8_lossy(&bytes);
            visit(count, line.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{1a}\0".contains(c)))?;
        }
        if separator.is_none() {
            return Ok(());
        }
        ended_in_return = separator == Some(b'\r');
        bytes.clear();
        context.progress.check()?;
    }
}
