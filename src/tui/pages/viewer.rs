//! The model viewer: the picture from the voxel-chain renderer, and a slider for its detail.

use std::sync::Arc;

use crossterm::event::KeyCode::{Char, Esc, Left, Right};
use eigendrive_inspect::model_preview::ModelPreview;
use image::RgbImage;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use crate::session::screenshot;
use crate::tui::context::{Request, UiContext};
use crate::tui::keys::Binding;
use crate::tui::page::{Page, bound_to};
use crate::tui::widgets::{gauge, name_of, panel};

const TURN_RAD: f32 = 0.2;
const EXPORT_PX: usize = 1024;

const KEYS: &[Binding<Viewer>] = &[
    Binding {
        keys: &[Left, Right],
        help: "detail",
        act: |viewer, _, key| viewer.preview.slide([-1, 1][key]),
    },
    Binding {
        keys: &[Char('i'), Char('j'), Char('k'), Char('l')],
        help: "turn",
        act: |viewer, _, key| {
            let [heading_rad, pitch_rad] = viewer.preview.view_rad;
            let [right, down] = [[0.0, -1.0], [1.0, 0.0], [0.0, 1.0], [-1.0, 0.0]][key];
            viewer.preview.view_rad =
                [heading_rad + right * TURN_RAD, (pitch_rad + down * TURN_RAD).clamp(-1.57, 1.57)];
        },
    },
    Binding { keys: &[Esc], help: "close", act: |_, context, _| context.request(Request::Close) },
    Binding {
        keys: &[Char('y')],
        help: "save PNG",
        act: |Viewer { preview, .. }, context, _| {
            context.report(screenshot::save(&preview.picture([EXPORT_PX; 2]), &preview.path, "model"))
        },
    },
];

/// The angles, the step of detail and the size.
type CacheKey = ([f32; 2], usize, [usize; 2]);

/// The page that shows one model.
pub struct Viewer {
    preview: Box<ModelPreview>,
    last: Option<(CacheKey, Arc<RgbImage>)>,
}

impl Viewer {
    pub fn new(preview: Box<ModelPreview>) -> Self {
        Self { preview, last: None }
    }
}

impl Page for Viewer {
    bound_to!(KEYS);

    fn subjects(&self, _: &UiContext) -> Vec<std::path::PathBuf> {
        vec![self.preview.path.clone()]
    }

    fn draw(&mut self, frame: &mut Frame, area: Rect, context: &mut UiContext) {
        let [view, below] = Layout::vertical([Fill(1), Length(4)]).areas(area);
        let preview = &self.preview;
        let view = panel(frame, &name_of(&preview.path), view);
        let [step, last] = preview.step;
        let subject = (preview.view_rad, step, context.pictures.size_for(view, EXPORT_PX));
        self.last.take_if(|(known, _)| *known != subject);
        let (_, picture) = self.last.get_or_insert_with(|| (subject, preview.picture(subject.2).into()));
        context.pictures.show(picture, view, frame.buffer_mut());
        let [caption, slider] = Layout::vertical([Length(1); 2]).areas(panel(frame, "Model", below));
        frame.render_widget(Line::from(preview.caption.as_str()), caption);
        frame.render_widget(
            gauge(format!("Detail {step:2} of {last}"), step as f64 / last.max(1) as f64),
            slider,
        );
    }
}
