//! Figures as text for people: names and values in columns, and lists as tables.

use serde_json::Value;

use crate::summary::Figures;

/// Formats the values in aligned columns. Control characters in them become spaces.
pub fn text(figures: &Figures) -> String {
    plain(figures, 0)
}

fn plain(figures: &Figures, indent: usize) -> String {
    let width = figures.keys().map(String::len).max().unwrap_or(0);
    let line = |(key, value): (&String, &Value)| match value {
        Value::Object(inner) => format!("{:indent$}{key}\n{}", "", plain(inner, indent + 2)),
        Value::Array(rows) if rows.iter().filter_map(Value::as_object).any(|row| row.len() > 8) => {
            rows.iter().filter_map(Value::as_object).map(|row| plain(row, indent) + "\n").collect()
        }
        Value::Array(rows) => format!("{:indent$}{key}\n{}", "", table(rows)),
        value => format!("{:indent$}{:width$}  {}\n", "", key.replace(char::is_control, " "), cell(value)),
    };
    figures.iter().map(line).collect()
}

fn table(rows: &[Value]) -> String {
    let rows = || rows.iter().filter_map(Value::as_object);
    let header = rows().take(1).map(|row| row.keys().cloned().collect::<Vec<_>>());
    let lines: Vec<Vec<_>> = header.chain(rows().map(|row| row.values().map(cell).collect())).collect();
    let width = |column: usize| {
        lines
            .iter()
            .filter_map(|cells| cells.get(column))
            .map(|cell| cell.chars().count())
            .fold(8, usize::max)
    };
    let widths: Vec<_> = (0..lines.first().map_or(0, Vec::len)).map(width).collect();
    lines
        .iter()
        .map(|cells| {
            cells
                .iter()
                .zip(&widths)
                .fold(String::new(), |line, (cell, width)| format!("{line}  {cell:>width$}"))
                + "\n"
        })
        .collect()
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.replace(char::is_control, " "),
        Value::Null => "-".into(),
        value => value.to_string(),
    }
}
