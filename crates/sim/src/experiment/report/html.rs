//! The pieces that the page is made of. Each takes plain text and escapes it, unless it says that it takes HTML.

use quick_xml::escape::escape;

const UNDEFINED: &str = "–";

pub fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>\n", escape(text))
}

pub fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", escape(text))
}

/// Hides some HTML until its summary is clicked.
pub fn folded(summary: &str, html: &str) -> String {
    if html.is_empty() {
        String::new()
    } else {
        format!("<details>{}{html}</details>\n", element("summary", summary))
    }
}

/// The first `text_columns` are aligned left, and the others right. A line break in a cell starts a smaller line.
pub fn table(header: &[String], text_columns: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let row = |tag: &str, cells: &[String]| {
        let cells = cells.iter().enumerate().map(|(at, cell)| {
            let class = if at < text_columns { " class=\"text\"" } else { "" };
            let html = match cell.split_once('\n') {
                Some((first, rest)) => format!("{}<small>{}</small>", escape(first), escape(rest)),
                None => escape(cell).into_owned(),
            };
            format!("<{tag}{class}>{html}</{tag}>")
        });
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let body: String = rows.into_iter().map(|cells| row("td", &cells)).collect();
    if body.is_empty() {
        return body;
    }
    format!("<div class=\"wide\"><table>{}{body}</table></div>\n", row("th", header))
}

/// With so many decimals, a true minus, and no sign on a zero.
pub fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    match digits.contains(|digit| ('1'..='9').contains(&digit)) {
        _ if !value.is_finite() => UNDEFINED.to_owned(),
        true if value < 0.0 => format!("−{digits}"),
        _ => digits,
    }
}

/// Enough for four digits of a value of this size, and at most three.
pub fn decimals(size: f64) -> usize {
    (3.0 - size.abs().log10().floor()).clamp(0.0, 3.0) as usize
}

/// A whole number has no decimals.
pub fn number(value: f64) -> String {
    fixed(value, if value.fract() == 0.0 { 0 } else { decimals(value) })
}

pub fn probability(p: f64) -> String {
    if p < 0.001 { "< 0.001".to_owned() } else { fixed(p, 3) }
}
