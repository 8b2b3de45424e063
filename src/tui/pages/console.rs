//! The operator's console: the participant's trials, what they are being shown, live traces and a map.

use std::collections::VecDeque;

use crossterm::event::KeyCode::{self, Char};
use eigendrive_cockpit::ViewState;
use eigendrive_sim::Command;
use eigendrive_sim::experiment::{Card, Overview, QuestionKind, StudyInput, counted};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::canvas::{Canvas, Points};
use ratatui::widgets::{Axis, Chart, Dataset, GraphType, List, ListState, Paragraph, Wrap};

use crate::session::Status;
use crate::tui::context::UiContext;
use crate::tui::keys::{self, Binding, Hint};
use crate::tui::page::Page;
use crate::tui::widgets::{ACCENT, clean, gauge, panel};

const TRACE_S: f64 = 30.0;
/// Each trace's name and unit, and the least range that it is drawn over.
const TRACES: [(&str, &str, [f64; 2]); 3] =
    [("Speed", "km/h", [0.0, 50.0]), ("Lane", "m", [-1.0, 1.0]), ("Gap", "m", [0.0, 30.0])];
/// How far the map reaches above and below the car.
const MAP_M: f64 = 110.0;

const KEYS: &[Binding<Console>] = &[
    Binding {
        keys: &[KeyCode::Enter],
        help: "go on",
        act: |_, context, _| {
            context.session.operate(StudyInput::Proceed);
            if context.status.view.scene_state.hud.card.is_none() && context.live_view.is_on(&context.status)
            {
                context.session.command(Command::Respond);
            }
        },
    },
    Binding {
        keys: &[Char(' ')],
        help: "pause",
        act: |_, context, _| context.session.command(Command::TogglePause),
    },
    Binding {
        keys: &[Char('m')],
        help: "marker",
        act: |_, context, _| context.session.operate(StudyInput::Marker),
    },
    Binding {
        keys: &[Char('x')],
        help: "abort",
        act: |_, context, _| context.session.operate(StudyInput::Abort),
    },
    Binding {
        keys: &[Char('n')],
        help: "skip",
        act: |_, context, _| context.session.operate(StudyInput::Skip),
    },
    Binding { keys: &[Char('v')], help: "view", act: |_, context, _| context.live_view.is_toggled ^= true },
    Binding {
        keys: &[KeyCode::Left, KeyCode::Right],
        help: "rating, or type it",
        act: |_, context, key| context.session.command(Command::Seek([-1.0, 1.0][key])),
    },
];

/// The page that an operator sees during a study.
#[derive(Default)]
pub struct Console(Traces);

/// The last while of a trial: time, then each trace.
#[derive(Default)]
struct Traces(VecDeque<(f64, [Option<f64>; 3])>);

impl Traces {
    fn record(&mut self, Status { time_s, view: ViewState { state, .. }, .. }: &Status) {
        self.0.retain(|(then_s, _)| (time_s - TRACE_S..*time_s).contains(then_s));
        self.0.push_back((
            *time_s,
            [
                Some(3.6 * state.speed_mps),
                state.lane_m.map(|[offset_m, _]| offset_m),
                state.lead.map(|lead| lead.gap_m),
            ],
        ));
    }
}

impl Page for Console {
    fn hints(&self) -> Vec<Hint> {
        keys::hints(KEYS)
    }

    fn press(&mut self, key: KeyCode, context: &mut UiContext) -> bool {
        let card = &context.status.view.scene_state.hud.card;
        let character = if key == KeyCode::Backspace { Some('\u{8}') } else { key.as_char() };
        let typed = character.filter(
            |&character| matches!(card, Some(Card::Question(question, ..)) if question.takes(character)),
        );
        typed.map(|character| context.session.operate(StudyInput::Answer(character))).is_some()
            || keys::dispatch(KEYS, self, context, key)
    }

    /// Only what a participant may do.
    fn drives(&self, key: KeyCode) -> bool {
        key.as_char().is_some_and(|character| "wasdghr".contains(character))
    }

    fn draw(&mut self, frame: &mut Frame, body: Rect, context: &mut UiContext) {
        let Some(overview) = context.status.study.clone() else { return };
        self.0.record(&context.status);
        let [left, right] = Layout::horizontal([Length((body.width / 4).clamp(28, 44)), Fill(1)]).areas(body);
        let [trials, events] = Layout::vertical([Fill(3), Fill(2)]).areas(left);
        let [now, map, traces] = Layout::vertical([Length(5), Fill(5), Fill(4)]).areas(right);
        draw_trials(frame, &overview, trials);
        let lines = overview
            .events
            .iter()
            .map(|(time_s, text)| Line::from(vec![format!("{time_s:6.1} ").dim(), clean(text).into()]));
        let events = panel(frame, "Events", events);
        frame.render_widget(Paragraph::new(lines.collect::<Vec<_>>()), events);
        draw_now(frame, &context.status, &overview, now);
        for (at, area) in Layout::horizontal([Fill(1); 3]).areas::<3>(traces).into_iter().enumerate() {
            draw_trace(frame, &self.0, at, area);
        }
        if context.live_view.is_on(&context.status) {
            let view = panel(frame, "View", map);
            context.draw_view(frame, view);
        } else {
            draw_map(frame, &context.status, &overview, map);
        }
    }
}

fn draw_trials(frame: &mut Frame, overview: &Overview, area: Rect) {
    let area = panel(frame, &format!("Participant {}", overview.participant), area);
    let items = overview.slots.iter().map(|slot| {
        let name = clean(&slot.name);
        match &slot.outcome {
            Some(_) if slot.is_complete() && slot.missed_events.is_empty() => {
                Line::from(format!("✓ {name}")).green()
            }
            Some(_) if slot.is_complete() => {
                Line::from(format!("✓ {name}: {} missed", counted(slot.missed_events.len(), "event")))
                    .yellow()
            }
            Some(_) if slot.awaits_answers() => Line::from(format!("! {name}: questions left")).yellow(),
            Some(outcome) => Line::from(format!("! {name}: {outcome}")).yellow(),
            None => Line::from(format!("  {name}")),
        }
    });
    let list = List::new(items).highlight_symbol("▶").highlight_style(Style::new().fg(ACCENT).bold());
    frame.render_stateful_widget(list, area, &mut ListState::default().with_selected(overview.current));
}

fn draw_now(frame: &mut Frame, status: &Status, overview: &Overview, area: Rect) {
    let area = panel(frame, &overview.experiment, area);
    let hud = &status.view.scene_state.hud;
    let text = match &hud.card {
        Some(Card::Text(text, _)) => text.clone(),
        Some(Card::Question(question, answer, _)) if question.kind == QuestionKind::Text => {
            format!("{} {}_", question.text, answer.typed)
        }
        Some(Card::Question(question, answer, prompt)) => {
            let shown = match answer.value {
                Some(value) => format!("{value} {}", question.choice(value).unwrap_or_default()),
                None if ["", "-"].contains(&answer.typed.as_str()) => answer.to_string(),
                None => prompt.clone(),
            };
            format!("{} ({} to {}): {shown}", question.text, question.scale[0], question.scale[1])
        }
        None => {
            let [progress, message, devices] = Layout::vertical([Length(1); 3]).areas(area);
            let station_m = status.view.state.on_path.station_m.max(0.0);
            let length_m = overview.line.len().saturating_sub(1) as f64;
            frame.render_widget(
                gauge(
                    format!("Driving {:5.1} s {station_m:4.0} of {length_m:.0} m", status.time_s),
                    station_m / length_m,
                ),
                progress,
            );
            frame.render_widget(
                Line::from(clean(hud.message.as_deref().unwrap_or_default())).yellow(),
                message,
            );
            return frame.render_widget(
                Line::from(clean(format!("Pad {}", status.pad.as_deref().unwrap_or("none")))).dim(),
                devices,
            );
        }
    };
    frame.render_widget(Paragraph::new(clean(text.replace("\n\n", ". "))).wrap(Wrap { trim: true }), area);
}

fn draw_trace(frame: &mut Frame, traces: &Traces, at: usize, area: Rect) {
    let (name, unit, least_range) = TRACES[at];
    let last = traces.0.back();
    let area = panel(
        frame,
        &last.and_then(|last| last.1[at]).map_or(name.into(), |value| {
            format!("{name} {value:.*} {unit}", usize::from(value.abs() < 10.0))
        }),
        area,
    );
    let points: Vec<_> =
        traces.0.iter().filter_map(|(time_s, values)| Some((*time_s, values[at]?))).collect();
    let bounds = points.iter().fold(least_range, |[low, high], point| [low.min(point.1), high.max(point.1)]);
    let end_s = last.map_or(0.0, |last| last.0).max(TRACE_S);
    let line = Dataset::default()
        .data(&points)
        .graph_type(GraphType::Line)
        .marker(ratatui::symbols::Marker::Braille)
        .fg(ACCENT);
    frame.render_widget(
        Chart::new(vec![line])
            .x_axis(Axis::default().bounds([end_s - TRACE_S, end_s]))
            .y_axis(Axis::default().bounds(bounds)),
        area,
    );
}

/// North is up, and the car in the middle.
fn draw_map(
    frame: &mut Frame,
    Status { view: ViewState { scene_state, .. }, .. }: &Status,
    overview: &Overview,
    area: Rect,
) {
    let area = panel(frame, "Map", area);
    let here = scene_state.own.position;
    let route: Vec<_> = overview.line.iter().map(|point| (point.x, point.y)).collect();
    let across_m = MAP_M * f64::from(area.width) / f64::from(2 * area.height.max(1));
    let map = Canvas::default()
        .x_bounds([here.x - across_m, here.x + across_m])
        .y_bounds([here.y - MAP_M, here.y + MAP_M])
        .paint(|canvas| {
            canvas.draw(&Points { coords: &route, color: Color::Gray });
            scene_state
                .others
                .iter()
                .for_each(|other| canvas.print(other.body.position.x, other.body.position.y, "•".yellow()));
            canvas.print(here.x, here.y, "●".fg(ACCENT));
        });
    frame.render_widget(map, area);
}
