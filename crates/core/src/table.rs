//! CSV as spreadsheets save it: any common delimiter, decimal commas, a title above the header, blank
//! rows, and column names in any order or letter case.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::{Error, Result, file, text};

/// How many rows may stand above the header.
const PREAMBLE_ROWS: usize = 20;
/// A day's drive at 120 Hz stays within these.
const MOST_LINES: usize = 12_000_000;
const LONGEST_LINE_BYTES: u64 = 1 << 20;

/// A CSV file in memory, whose cells are found by the names of their columns.
pub struct Table {
    path: PathBuf,
    header: Vec<String>,
    records: Vec<csv::StringRecord>,
    /// Whether half a row at the end was left out.
    pub is_cut_off: bool,
}

/// One row of a [`Table`]. Its errors name the file and the line.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    record: &'a csv::StringRecord,
}

impl Table {
    /// Reads a table that has at least the `required` columns and one row.
    pub fn read(path: &Path, required: &[&str]) -> Result<Self> {
        Self::read_by_header(path, |_| required)
    }

    /// The same for a table with several forms. `required` gives the columns that a header row calls for.
    pub fn read_by_header<'a>(path: &Path, required: impl Fn(&[String]) -> &'a [&'a str]) -> Result<Self> {
        Self::parse(path, &text::read(path)?, required)
    }

    /// The same for a file whose writer may have been cut off in its last line.
    pub fn read_log(path: &Path, required: &[&str]) -> Result<Self> {
        let text = text::read(path)?;
        let cells = |line: &str| line.matches([',', ';', '\t', '|']).count();
        let whole = text.rsplit_once('\n').filter(|(before, last)| {
            before.lines().next_back().is_some_and(|line| cells(last) < cells(line))
        });
        let is_cut_off = whole.is_some_and(|(_, last)| !last.trim().is_empty() && !is_comment(last));
        Ok(Self { is_cut_off, ..Self::parse(path, whole.map_or(&text, |(before, _)| before), |_| required)? })
    }

    fn parse<'a>(path: &Path, text: &str, required: impl Fn(&[String]) -> &'a [&'a str]) -> Result<Self> {
        for (line, number) in text.lines().zip(1..) {
            if line.len() as u64 > LONGEST_LINE_BYTES {
                return Err(file::too_large(path, format!("line {number}"), LONGEST_LINE_BYTES));
            } else if number > MOST_LINES {
                return Err(Error::file(path, format!("it has over {MOST_LINES} lines"), "split it"));
            }
        }
        let missing_from = |header: &[String]| -> Vec<&str> {
            required(header).iter().copied().filter(|name| !header.iter().any(|h| h == name)).collect()
        };
        let (delimiter, position, header) = [b',', b';', b'\t', b'|']
            .into_iter()
            .flat_map(|delimiter| {
                let rows = records(text, delimiter).take(PREAMBLE_ROWS).enumerate();
                rows.map(move |(position, row)| (delimiter, position, column_names(&row)))
            })
            .min_by_key(|(_, _, header)| missing_from(header).len())
            .unwrap_or_default();
        let missing = missing_from(&header);
        let required = required(&header);
        if !missing.is_empty() {
            let remedy = format!("it needs a header row with {}", required.join(","));
            return Err(Error::file(path, format!("no column named {}", missing.join(", ")), remedy));
        }
        if let Some(name) = required.iter().find(|name| header.iter().filter(|h| h == name).count() > 1) {
            return Err(Error::file(path, format!("two columns are named {name}"), "remove one"));
        }
        let is_data = |row: &csv::StringRecord| !is_comment(&row[0]) && column_names(row) != header;
        let records: Vec<_> = records(text, delimiter).skip(position + 1).filter(is_data).collect();
        if records.is_empty() {
            return Err(Error::file(path, "it has a header but no rows", "add at least one row"));
        }
        let table = Self { path: path.to_owned(), header, records, is_cut_off: false };
        // An unquoted decimal comma shifts every later cell, which would otherwise pass unnoticed.
        if let Some(row) =
            table.rows().find(|row| row.record.iter().skip(table.header.len()).any(|c| !c.is_empty()))
        {
            return Err(row.error("it has more cells than the header", "write decimals with a point"));
        }
        Ok(table)
    }

    /// The columns' names in lower case, with underscores for spaces and hyphens.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// Whether the header names this column.
    pub fn has(&self, column: &str) -> bool {
        self.header.iter().any(|name| name == column)
    }

    /// The rows below the header, without blank rows and comments.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.records.iter().map(|record| Row { table: self, record })
    }
}

/// A user's text as one cell. A spreadsheet would run what starts like a formula, so that gets an apostrophe.
pub fn cell(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', '"', ';']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// Whether a row's first cell starts a comment. A spreadsheet's errors, such as #DIV/0!, do not.
pub fn is_comment(cell: &str) -> bool {
    cell.starts_with(['#', '`']) && cell != "#N/A" && (cell.contains(' ') || !cell.ends_with(['!', '?']))
}

/// Parses a number as a spreadsheet or a keyboard anywhere may write it, perhaps in quotes.
pub fn number(text: &str) -> Option<f64> {
    text.parse()
        .or_else(|_| text.trim_matches(['"', '\'']).chars().map(plain).collect::<String>().parse())
        .ok()
}

/// A letter of a number as Rust reads it, from a decimal comma, a true minus or a Japanese keyboard's wide forms.
fn plain(letter: char) -> char {
    match letter {
        ',' => '.',
        '\u{2212}' => '-',
        '＋' | '－' | '．' | '０'..='９' => char::from((u32::from(letter) - 0xfee0) as u8),
        _ => letter,
    }
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
    // Valid UTF-8 in memory, read flexibly, cannot fail.
    builder
        .from_reader(text.as_bytes())
        .into_records()
        .flatten()
        .filter(|row| row.iter().any(|c| !c.is_empty()))
}

fn column_names(row: &csv::StringRecord) -> Vec<String> {
    row.iter()
        .map(|name| name.trim_matches(['#', '"', ' ']).to_lowercase().replace([' ', '-'], "_"))
        .collect()
}

impl<'a> Row<'a> {
    /// The cell under `column`; empty if there is none.
    pub fn text(&self, column: &str) -> &'a str {
        let index = self.table.header.iter().position(|name| name == column);
        index.and_then(|index| self.record.get(index)).unwrap_or("")
    }

    /// The number under `column`, which must lie in `range`.
    pub fn number(&self, column: &str, range: RangeInclusive<f64>) -> Result<f64> {
        let cell = self.text(column);
        match number(cell) {
            Some(value) if range.contains(&value) => Ok(value),
            Some(_) => {
                let remedy = format!("give a value from {} to {}", range.start(), range.end());
                Err(self.error(format!("{column} is {cell}"), remedy))
            }
            None => Err(self.error(format!("{column} is {cell:?}, not a number"), "correct that cell")),
        }
    }

    /// Like [`Self::number`], but an empty cell or an absent column is `None`.
    pub fn optional(&self, column: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        if self.text(column).is_empty() { Ok(None) } else { self.number(column, range).map(Some) }
    }

    /// An error that names this row's line.
    pub fn error(&self, cause: impl Display, remedy: impl Display) -> Error {
        let line = self.record.position().map_or(0, csv::Position::line);
        Error::file(&self.table.path, format!("line {line}: {cause}"), remedy)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn latitudes(text: &str) -> Result<Vec<f64>> {
        let table = Table::parse(Path::new("t.csv"), text, |_| &["lat", "alt_m"])?;
        table.rows().map(|row| row.number("lat", -90.0..=90.0)).collect()
    }

    #[test]
    fn spreadsheet_habits_do_not_change_the_values() {
        for text in [
            "lat,alt_m\n1.5,2\n-3,4",
            "lat,alt_m\n１．５,2\n－３,4",
            "sep=;\nSurvey, May\n\nAlt M;LAT;\n2;1,5;\n;;\n4;\u{2212}3;\n",
            "\"lat\"\t\"alt_m\"\n 1.5 \t2\n# paused\n-3e0\t4\n",
        ] {
            assert_eq!(latitudes(text).unwrap(), [1.5, -3.0], "{text}");
        }
    }

    #[test]
    fn faults_name_the_line_and_the_column() {
        let message = |text| latitudes(text).unwrap_err().to_string();
        assert!(message("lat,alt_m\n1,2\nnorth,3").contains("line 3: lat is \"north\""));
        assert!(message("lat,alt_m\n1,2\n#REF!,3").contains("line 3"));
        assert!(message("lat,alt_m\nNaN,2").contains("from -90 to 90"));
        assert!(message("lat,alt_m\n1,5,2,0").contains("more cells"));
        assert!(message("lat,height\n1,2").contains("no column named alt_m"));
        assert!(message("").contains("no column named lat, alt_m"));
    }
}
