//! The model viewer: the picture from the voxel-chain renderer, and a slider for its detail.

use crossterm::event::KeyCode;
use ratatui::Frame;
use ratatui::layout::Constraint::Length;
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::picture::{OVERSAMPLING, blit};
use super::screen::{gauge, panel};
use crate::app::specimen::Specimen;

const TURN_RAD: f32 = 0.2;

/// Tells whether the key is the viewer's.
pub fn press(shown: &mut Option<Box<Specimen>>, key: KeyCode) -> bool {
    let Some(specimen) = shown else { return false };
    let [heading_rad, pitch_rad] = &mut specimen.view_rad;
    match key {
        KeyCode::Left => specimen.slide(-1),
        KeyCode::Right => specimen.slide(1),
        KeyCode::Char('j') => *heading_rad += TURN_RAD,
        KeyCode::Char('l') => *heading_rad -= TURN_RAD,
        KeyCode::Char('i') => *pitch_rad = (*pitch_rad - TURN_RAD).max(-1.57),
        KeyCode::Char('k') => *pitch_rad = (*pitch_rad + TURN_RAD).min(1.57),
        KeyCode::Esc => *shown = None,
        _ => return false,
    }
    true
}

pub fn draw(frame: &mut Frame, specimen: &Specimen, view: Rect, below: Rect) {
    let area = panel(frame, &specimen.path.file_name().unwrap_or_default().to_string_lossy(), view);
    let size = [area.width, 2 * area.height].map(|cells| usize::from(cells.max(1)) * OVERSAMPLING as usize);
    blit(&specimen.picture(size), area, frame.buffer_mut());
    let [caption, slider, keys] = Layout::vertical([Length(1); 3]).areas(panel(frame, "Model", below));
    let [step, last] = specimen.step;
    frame.render_widget(Line::from(specimen.caption.as_str()), caption);
    frame
        .render_widget(gauge(format!("Detail {step:2} of {last}"), step as f64 / last.max(1) as f64), slider);
    frame.render_widget(Line::from("← → detail   i j k l turn   Esc close").dim(), keys);
}
