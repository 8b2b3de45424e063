//! The calibration screen.

use crossterm::event::KeyCode::{Enter, Esc, Left, Right, Up};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Wrap};

use crate::input::calibration::{self, Identity, STEPS};
use crate::session::CalibrationCommand;
use crate::tui::context::UiContext;
use crate::tui::keys::Binding;
use crate::tui::page::{Page, bound_to};
use crate::tui::widgets::{ACCENT, clean, panel};

const KEYS: &[Binding<Calibration>] = &[
    Binding {
        keys: &[Enter],
        help: "next",
        act: |_, context, _| context.session.calibrate(CalibrationCommand::Confirm),
    },
    Binding {
        keys: &[Up],
        help: "back",
        act: |_, context, _| context.session.calibrate(CalibrationCommand::Back),
    },
    Binding {
        keys: &[Left, Right],
        help: "stick or wheel",
        act: |_, context, key| context.session.calibrate(CalibrationCommand::Wheel([-1, 1][key])),
    },
    Binding {
        keys: &[Esc],
        help: "cancel",
        act: |_, context, _| context.session.calibrate(CalibrationCommand::Cancel),
    },
];

/// The page that walks through binding a device. The session holds its state.
pub struct Calibration;

impl Page for Calibration {
    bound_to!(KEYS);

    fn draw(&mut self, frame: &mut Frame, area: Rect, UiContext { status, .. }: &mut UiContext) {
        status
            .calibration
            .iter()
            .for_each(|calibration| draw(frame, calibration, status.pad.as_deref(), area));
    }
}

fn draw(frame: &mut Frame, calibration: &calibration::Calibration, devices: Option<&str>, body: Rect) {
    let [list, help] =
        Layout::vertical([Length(STEPS.len() as u16 + 3), Fill(1)]).areas(panel(frame, "Calibration", body));
    let current = calibration.found.len();
    let candidate = calibration.candidate();
    let mut lines: Vec<_> = (STEPS.iter().enumerate())
        .map(|(at, (_, name, _))| {
            let found = calibration.found.get(at).or((at == current).then_some(&candidate));
            let text = match found {
                Some(Some((Identity { name: device, .. }, travel))) => format!(
                    "{:+.2} to {:+.2} on {} of {device}",
                    travel.rest,
                    travel.full,
                    travel.code & 0xffff
                ),
                Some(None) if at < current => "not bound".into(),
                _ => String::new(),
            };
            let line =
                Line::from(clean(format!("{} {name:<16}{text}", if at == current { '▶' } else { ' ' })));
            if at == current { line.fg(ACCENT).bold() } else { line }
        })
        .collect();
    let steering = calibration.wheel_deg().map_or("a stick, gentler with speed".into(), |range_deg| {
        format!("a wheel of {range_deg}° from lock to lock")
    });
    lines.extend([Line::default(), Line::from(format!("  {:<16}← {steering} →", "Steering is"))]);
    frame.render_widget(Paragraph::new(lines), list);
    let task =
        STEPS.get(current).map_or("Check what the steering is, then press Enter to save.".into(), |step| {
            format!("{} Then press Enter; with nothing moved, it stays unbound.", step.2)
        });
    let devices = devices.map_or("No pad, wheel or pedals are plugged in.".into(), |names| {
        format!("Plugged in: {}", clean(names))
    });
    frame.render_widget(
        Paragraph::new(vec![Line::from(task), Line::default(), Line::from(devices).dim()])
            .wrap(Wrap { trim: true }),
        help,
    );
}
