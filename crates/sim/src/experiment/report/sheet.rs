//! A CSV file whose columns describe themselves, so that the data dictionary cannot miss one.

use eigendrive_core::table::cell;

/// A line of the data dictionary.
#[derive(Clone)]
pub struct Entry {
    pub file: String,
    pub column: String,
    /// Empty for counts, shares, flags and text.
    pub unit: &'static str,
    pub text: String,
}

/// A finished table.
pub struct Sheet {
    /// The file's name without `.csv`.
    pub name: &'static str,
    pub entries: Vec<Entry>,
    pub text: String,
}

/// A table as it is built, a column at a time.
pub struct Columns<'a, Row> {
    rows: &'a [Row],
    /// The header, and then one for each row.
    lines: Vec<Vec<String>>,
    sheet: Sheet,
}

fn number(value: f64) -> String {
    if value.is_finite() { ((value * 1e6).round() / 1e6 + 0.0).to_string() } else { String::new() }
}

impl<'a, Row> Columns<'a, Row> {
    pub fn new(name: &'static str, rows: &'a [Row]) -> Self {
        let sheet = Sheet { name, entries: Vec::new(), text: String::new() };
        Self { rows, lines: vec![Vec::new(); rows.len() + 1], sheet }
    }

    fn add(&mut self, column: &str, unit: &'static str, text: &str, cell_of: impl Fn(&Row) -> String) {
        let cells = [cell(column)].into_iter().chain(self.rows.iter().map(cell_of));
        self.lines.iter_mut().zip(cells).for_each(|(line, cell)| line.push(cell));
        let file = format!("{}.csv", self.sheet.name);
        self.sheet.entries.push(Entry { file, column: column.to_owned(), unit, text: text.to_owned() });
    }

    pub fn text(&mut self, column: &str, text: &str, value: impl Fn(&Row) -> String) {
        self.add(column, "", text, |row| cell(&value(row)));
    }

    /// To six decimals. What is not finite leaves its cell empty.
    pub fn number(&mut self, column: &str, unit: &'static str, text: &str, value: impl Fn(&Row) -> f64) {
        self.add(column, unit, text, |row| number(value(row)));
    }

    /// To four digits or more, however small it is.
    pub fn probability(&mut self, column: &str, text: &str, value: impl Fn(&Row) -> f64) {
        let written = |p: f64| if p < 1e-3 { format!("{p:.3e}") } else { number(p) };
        self.add(column, "", text, |row| written(value(row)));
    }

    pub fn finish(self) -> Sheet {
        Sheet { text: self.lines.iter().map(|line| line.join(",") + "\n").collect(), ..self.sheet }
    }
}
