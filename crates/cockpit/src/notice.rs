//! What is said to the driver: a card, a message, the detection task's dot, or an overlay's legend.

use eigendrive_render::DebugView;
use eigendrive_render::canvas::{ACCENT, Canvas, DIM, FAINT, PANEL, WHITE, opaque, text_width, wrapped};
use eigendrive_sim::experiment::{Card, Question};

const WIDEST: f32 = 820.0;
const MARGIN: f32 = 30.0;
const TEXT: f32 = 30.0;
/// A long text is set smaller until it fits this height.
const TALLEST: f32 = 440.0;
const SCALE_HEIGHT: f32 = 110.0;
const DOT: f32 = 34.0;

#[derive(Clone, PartialEq)]
pub enum Notice {
    Card(Card),
    Message(String),
    Dot,
    Legend(DebugView),
}

/// A size in pixels, and premultiplied RGBA.
fn picture(size: [f32; 2], scale: f32, paint: impl FnOnce(&mut Canvas)) -> ([usize; 2], Vec<u8>) {
    let size = size.map(|side| ((side * scale).ceil() as usize).max(1));
    let mut rgba = vec![0; 4 * size[0] * size[1]];
    Canvas::new(&mut rgba, size, scale).as_mut().map(paint);
    (size, rgba)
}

fn rating_scale(
    canvas: &mut Canvas,
    Question { scale: [low, high], labels, .. }: &Question,
    choice: Option<i32>,
    y: f32,
) {
    let pitch = ((WIDEST - 5.0 * MARGIN) / (high - low) as f32).min(150.0);
    let x = |value: i32| WIDEST / 2.0 + pitch * (value as f32 - (low + high) as f32 / 2.0);
    for value in *low..=*high {
        let (ground, ink) = if choice == Some(value) {
            (ACCENT, [PANEL[0], PANEL[1], PANEL[2], 255])
        } else {
            (FAINT, WHITE)
        };
        canvas.disc([x(value), y], (0.46 * pitch).min(26.0), ground);
        canvas.text(&value.to_string(), [x(value), y + 8.0], 0.5, 25.0, ink);
    }
    for (label, value) in labels.iter().zip([*low, *high]) {
        let half = text_width(label, 21.0) / 2.0 + 12.0;
        canvas.text(label, [x(value).max(half).min(WIDEST - half), y + 54.0], 0.5, 21.0, WHITE);
    }
}

fn legend(debug_view: DebugView, scale: f32) -> ([usize; 2], Vec<u8>) {
    let (title, ends) = debug_view.legend().unwrap_or_default();
    let size = [280.0, if ends.is_some() { 76.0 } else { 40.0 }];
    picture(size, scale, |canvas| {
        canvas.panel(size);
        canvas.text(title, [14.0, 26.0], 0.0, 19.0, WHITE);
        let Some([low, high]) = ends else { return };
        for step in (0..63u8).map(f32::from) {
            canvas.rectangle([14.0 + 4.0 * step, 36.0], [4.5, 12.0], opaque(DebugView::ramp(step / 62.0)));
        }
        canvas.text(&low, [14.0, 66.0], 0.0, 15.0, DIM);
        canvas.text(&high, [266.0, 66.0], 1.0, 15.0, DIM);
    })
}

impl Notice {
    pub fn paint(&self, scale: f32) -> ([usize; 2], Vec<u8>) {
        let (text, prompt, question) = match self {
            Self::Dot => {
                return picture([DOT; 2], scale, |canvas| {
                    // The ring sets it off from a red wall.
                    canvas.disc([DOT / 2.0; 2], DOT / 2.0 - 1.0, WHITE);
                    canvas.disc([DOT / 2.0; 2], DOT / 2.0 - 4.0, [255, 20, 20, 255]);
                });
            }
            Self::Legend(debug_view) => return legend(*debug_view, scale),
            Self::Message(text) => (text, None, None),
            Self::Card(Card::Text(text, prompt)) => (text, Some(prompt.to_string()), None),
            Self::Card(Card::Question(question, answer)) => (
                &question.text,
                Some(if answer.value.is_none() && !answer.typed.is_empty() {
                    answer.to_string()
                } else {
                    "Steer or type to choose, then press Enter or the response button".into()
                }),
                Some((question, answer.value)),
            ),
        };
        let settings = (0..12)
            .map(|step| TEXT * 0.92f32.powi(step))
            .map(|size| (size, wrapped(text, size, WIDEST - 2.0 * MARGIN)));
        let (size, mut lines) = settings
            .reduce(|best, next| if best.1.len() as f32 * 1.25 * best.0 > TALLEST { next } else { best })
            .unwrap_or_default();
        lines.truncate((TALLEST / (1.25 * size)) as usize);
        let margin = if prompt.is_some() { MARGIN } else { MARGIN / 3.0 };
        let longest = lines.iter().map(|line| text_width(line, size)).fold(0.0, f32::max);
        let width = if prompt.is_some() { WIDEST } else { longest + 2.0 * MARGIN };
        let below = margin + lines.len() as f32 * 1.25 * size;
        let height =
            below + margin + question.map_or(0.0, |_| SCALE_HEIGHT) + prompt.as_ref().map_or(0.0, |_| 36.0);
        picture([width, height], scale, |canvas| {
            canvas.panel([width, height]);
            for (at, line) in lines.iter().enumerate() {
                canvas.text(
                    line.trim_end(),
                    [width / 2.0, margin + (at as f32 + 0.75) * 1.25 * size],
                    0.5,
                    size,
                    WHITE,
                );
            }
            question
                .into_iter()
                .for_each(|(question, choice)| rating_scale(canvas, question, choice, below + 44.0));
            prompt
                .into_iter()
                .for_each(|prompt| canvas.text(&prompt, [width / 2.0, height - 22.0], 0.5, 18.0, DIM));
        })
    }

    /// Where its middle goes, as shares of the display. The dot is above and left of the road ahead.
    pub fn middle(&self) -> [f32; 2] {
        match self {
            Self::Card(_) => [0.5, 0.44],
            Self::Message(_) => [0.5, 0.24],
            Self::Dot => [0.32, 0.33],
            Self::Legend(_) => [0.125, 0.075],
        }
    }
}
