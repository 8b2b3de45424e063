//! The part of a question's card in which the answer is given.

use eigendrive_render::canvas::{ACCENT, Canvas, Colour, FAINT, PANEL, WHITE, text_width, wrapped};
use eigendrive_sim::experiment::{Answer, Question, QuestionKind};

/// A card's width, and the room that it keeps at its edges.
pub const WIDEST: f32 = 820.0;
pub const MARGIN: f32 = 30.0;
const TEXT: f32 = 22.0;
const ROW: f32 = 34.0;
const TEXT_ROWS: usize = 4;

pub fn height(question: &Question) -> f32 {
    match question.kind {
        QuestionKind::Rating | QuestionKind::Slider => 110.0,
        QuestionKind::Choice => 10.0 + ROW * question.choices.len() as f32,
        QuestionKind::Text => 20.0 + ROW * TEXT_ROWS as f32,
    }
}

pub fn paint(canvas: &mut Canvas, question: &Question, answer: &Answer, top: f32) {
    match question.kind {
        QuestionKind::Rating => rating(canvas, question, answer.value, top + 44.0),
        QuestionKind::Slider => slider(canvas, question, answer.value, top + 52.0),
        QuestionKind::Choice => choices(canvas, question, answer.value, top + 14.0),
        QuestionKind::Text => typed_text(canvas, &answer.typed, top + 14.0),
    }
}

/// The ground and the ink of an option.
fn colours(is_chosen: bool) -> (Colour, Colour) {
    if is_chosen { (ACCENT, [PANEL[0], PANEL[1], PANEL[2], 255]) } else { (FAINT, WHITE) }
}

fn end_labels(canvas: &mut Canvas, question: &Question, ends: [f32; 2], y: f32) {
    for (label, x) in question.labels.iter().zip(ends) {
        let half = text_width(label, 21.0) / 2.0 + 12.0;
        canvas.text(label, [x.max(half).min(WIDEST - half), y], 0.5, 21.0, WHITE);
    }
}

fn rating(canvas: &mut Canvas, question: &Question, chosen: Option<i32>, y: f32) {
    let [low, high] = question.scale;
    let pitch = ((WIDEST - 5.0 * MARGIN) / (high - low) as f32).min(150.0);
    let x = |value: i32| WIDEST / 2.0 + pitch * (value as f32 - (low + high) as f32 / 2.0);
    for value in low..=high {
        let (ground, ink) = colours(chosen == Some(value));
        canvas.disc([x(value), y], (0.46 * pitch).min(26.0), ground);
        canvas.text(&value.to_string(), [x(value), y + 8.0], 0.5, 25.0, ink);
    }
    end_labels(canvas, question, [x(low), x(high)], y + 54.0);
}

/// It has no handle until it is moved, so that it suggests no answer.
fn slider(canvas: &mut Canvas, question: &Question, chosen: Option<i32>, y: f32) {
    let [low, high] = question.scale;
    let x = |share: f32| 2.5 * MARGIN + (WIDEST - 5.0 * MARGIN) * share;
    canvas.line([[x(0.0), y], [x(1.0), y]], 6.0, FAINT);
    for tick in 0..=20u8 {
        let reach = if tick % 10 == 0 { 14.0 } else { 8.0 };
        canvas.line([-reach, reach].map(|up| [x(f32::from(tick) / 20.0), y + up]), 2.0, FAINT);
    }
    if let Some(value) = chosen {
        let at = x((value - low) as f32 / (high - low) as f32);
        canvas.disc([at, y], 13.0, ACCENT);
        canvas.text(&value.to_string(), [at, y - 20.0], 0.5, TEXT, ACCENT);
    }
    end_labels(canvas, question, [x(0.0), x(1.0)], y + 44.0);
}

fn choices(canvas: &mut Canvas, question: &Question, chosen: Option<i32>, top: f32) {
    let width = WIDEST - 4.0 * MARGIN;
    for (value, text) in (question.scale[0]..).zip(&question.choices) {
        let y = top + ROW * (value - question.scale[0]) as f32;
        let (ground, ink) = colours(chosen == Some(value));
        let size = TEXT * ((width - 70.0) / text_width(text, TEXT)).min(1.0);
        canvas.rectangle([2.0 * MARGIN, y], [width, ROW - 4.0], ground);
        canvas.text(&value.to_string(), [2.0 * MARGIN + 26.0, y + 22.0], 0.5, TEXT, ink);
        canvas.text(text, [2.0 * MARGIN + 56.0, y + 22.0], 0.0, size, ink);
    }
}

/// A long answer shows its last lines.
fn typed_text(canvas: &mut Canvas, typed: &str, top: f32) {
    let width = WIDEST - 2.0 * MARGIN;
    canvas.rectangle([MARGIN, top], [width, ROW * TEXT_ROWS as f32], FAINT);
    let lines = wrapped(&format!("{typed}_"), TEXT, width - 24.0);
    for (at, line) in lines[lines.len().saturating_sub(TEXT_ROWS)..].iter().enumerate() {
        canvas.text(line, [MARGIN + 12.0, top + ROW * at as f32 + 24.0], 0.0, TEXT, WHITE);
    }
}
