//! Colours of text that can be read on any background.
//!
//! A terminal's own yellow, cyan, green and grey are made for a dark background, and its blue for a light one. Pages
//! name those, and each frame then gets the same hue at a middle lightness, from the fixed part of the 256 colours.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier};

fn legible(colour: Color) -> Option<Color> {
    Some(Color::Indexed(match colour {
        Color::Cyan => 31,
        Color::Blue => 32,
        Color::Green => 28,
        Color::Yellow => 130,
        Color::Magenta => 133,
        Color::Gray | Color::DarkGray => 243,
        _ => return None,
    }))
}

/// Pictures give their colours by number, and so are left alone.
pub fn make_legible(buffer: &mut Buffer) {
    for cell in &mut buffer.content {
        if let Some(colour) = legible(cell.fg) {
            cell.fg = colour;
            cell.modifier.remove(Modifier::DIM);
        }
    }
}

/// Whether the terminal says, in `COLORFGBG`, that its background is white or light grey.
pub fn is_background_light() -> bool {
    std::env::var("COLORFGBG").is_ok_and(|value| matches!(value.rsplit(';').next(), Some("7" | "15")))
}
