//! What is said to the driver: a card, a message, a task's stimulus, the automation's sign, or an overlay's legend.

use eigendrive_render::DebugView;
use eigendrive_render::canvas::{Canvas, DIM, WHITE, opaque, text_width, wrapped};
use eigendrive_sim::experiment::{AutomationState, Card};

use crate::answer_field::{self, MARGIN, WIDEST};

const TEXT: f32 = 30.0;
/// A long text is set smaller until it fits this height.
const TALLEST: f32 = 440.0;
const DOT: f32 = 34.0;
const DIGIT: f32 = 96.0;
/// A question keeps this much for its text, however many choices it has.
const LEAST_TEXT_HEIGHT: f32 = 120.0;

#[derive(Clone, PartialEq)]
pub enum Notice {
    Card(Card),
    Message(String),
    Dot,
    Digit(u8),
    Automation(AutomationState, String),
    Legend(DebugView),
}

/// A size in pixels, and premultiplied RGBA.
fn picture(size: [f32; 2], scale: f32, paint: impl FnOnce(&mut Canvas)) -> ([usize; 2], Vec<u8>) {
    let size = size.map(|side| ((side * scale).ceil() as usize).max(1));
    let mut rgba = vec![0; 4 * size[0] * size[1]];
    Canvas::new(&mut rgba, size, scale).as_mut().map(paint);
    (size, rgba)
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

/// A steering wheel beside the words. It is small and blue while all is well, and large and red for a request.
fn automation_sign(state: AutomationState, text: &str, scale: f32) -> ([usize; 2], Vec<u8>) {
    let (height, ground) =
        if state == AutomationState::On { (36.0, [20, 90, 160, 235]) } else { (84.0, [205, 25, 25, 255]) };
    let size = [(1.35 * height + text_width(text, 0.55 * height)).min(WIDEST), height];
    picture(size, scale, |canvas| {
        let at = |x: f32, y: f32| [height * (0.5 + x), height * (0.5 + y)];
        canvas.rectangle([0.0; 2], size, ground);
        canvas.disc(at(0.0, 0.0), 0.36 * height, WHITE);
        canvas.disc(at(0.0, 0.0), 0.28 * height, opaque([ground[0], ground[1], ground[2]]));
        canvas.line([at(-0.3, -0.02), at(0.3, -0.02)], 0.08 * height, WHITE);
        canvas.line([at(0.0, 0.0), at(0.0, 0.3)], 0.08 * height, WHITE);
        canvas.text(text, at(0.55, 0.18), 0.0, 0.55 * height, WHITE);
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
            Self::Digit(digit) => {
                return picture([DIGIT; 2], scale, |canvas| {
                    canvas.panel([DIGIT; 2]);
                    canvas.text(&digit.to_string(), [DIGIT / 2.0, 0.78 * DIGIT], 0.5, 0.9 * DIGIT, WHITE);
                });
            }
            Self::Automation(state, text) => return automation_sign(*state, text, scale),
            Self::Card(Card::Text(text, prompt)) => (text, Some(prompt), None),
            Self::Card(Card::Question(question, answer, prompt)) => {
                (&question.text, Some(prompt), Some((question, answer)))
            }
        };
        let field_height = question.map_or(0.0, |(question, _)| answer_field::height(question));
        let tallest = (TALLEST - field_height).max(LEAST_TEXT_HEIGHT);
        let settings = (0..12)
            .map(|step| TEXT * 0.92f32.powi(step))
            .map(|size| (size, wrapped(text, size, WIDEST - 2.0 * MARGIN)));
        let (size, mut lines) = settings
            .reduce(|best, next| if best.1.len() as f32 * 1.25 * best.0 > tallest { next } else { best })
            .unwrap_or_default();
        lines.truncate((tallest / (1.25 * size)) as usize);
        let margin = if prompt.is_some() { MARGIN } else { MARGIN / 3.0 };
        let longest = lines.iter().map(|line| text_width(line, size)).fold(0.0, f32::max);
        let width = if prompt.is_some() { WIDEST } else { longest + 2.0 * MARGIN };
        let below = margin + lines.len() as f32 * 1.25 * size;
        let height = below + margin + field_height + prompt.as_ref().map_or(0.0, |_| 36.0);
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
                .for_each(|(question, answer)| answer_field::paint(canvas, question, answer, below));
            prompt
                .into_iter()
                .for_each(|prompt| canvas.text(prompt, [width / 2.0, height - 22.0], 0.5, 18.0, DIM));
        })
    }

    /// Where its middle goes, as shares of the display. The dot is above and left of the road ahead.
    pub fn middle(&self) -> [f32; 2] {
        match self {
            Self::Card(_) => [0.5, 0.44],
            Self::Message(_) => [0.5, 0.24],
            Self::Dot => [0.32, 0.33],
            Self::Digit(_) => [0.68, 0.36],
            Self::Automation(AutomationState::On, _) => [0.5, 0.82],
            Self::Automation(..) => [0.5, 0.72],
            Self::Legend(_) => [0.125, 0.075],
        }
    }
}
