//! The Drive tab: the car's state, with the driver's view or with statistics of the window.

use crossterm::event::KeyCode::{self, Char};
use eigendrive_cockpit::instruments::length_label;
use eigendrive_sim::Mode;
use eigendrive_world::{Paging, Scene};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length, Max, Percentage};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use super::jobs::progress_of;
use crate::jobs::queue::State;
use crate::session::{CalibrationCommand, Status, WindowStatus};
use crate::tui::context::UiContext;
use crate::tui::keys::Binding;
use crate::tui::page::{Page, bound_to};
use crate::tui::widgets::{ACCENT, clean, error_line, field, gauge, name_of, note, panel, wrapped};

const KEYS: &[Binding<Drive>] = &[
    Binding { keys: &[Char('v')], help: "view", act: |_, context, _| context.live_view.is_toggled ^= true },
    Binding {
        keys: &[Char('p')],
        help: "calibrate",
        act: |_, context, _| context.session.calibrate(CalibrationCommand::Start),
    },
];

/// The Drive tab. The session holds its state.
pub struct Drive;

impl Page for Drive {
    bound_to!(KEYS);

    fn drives(&self, _: KeyCode) -> bool {
        true
    }

    fn draw(&mut self, frame: &mut Frame, area: Rect, context: &mut UiContext) {
        let [view, drive] = Layout::vertical([Fill(1), Length(5)]).areas(area);
        let view = panel(
            frame,
            &context.status.view.scene.as_ref().map_or("eigendrive".into(), |scene| name_of(scene.path())),
            view,
        );
        match &context.status.view.scene {
            None => draw_wait(frame, context, view),
            Some(_) if context.live_view.is_on(&context.status) => context.draw_view(frame, view),
            Some(scene) => draw_facts(frame, &context.status, scene, view),
        }
        draw_drive(frame, context, drive);
    }
}

fn draw_wait(frame: &mut Frame, context: &UiContext, area: Rect) {
    match context.queue.entries.last().map(|entry| (entry, &entry.state)) {
        Some((entry, State::Running(running))) => {
            let [text, bar] =
                Layout::vertical([Length(2), Length(1)]).areas(area.centered(Percentage(80), Max(3)));
            frame.render_widget(Line::from(format!("Preparing: {}", entry.title)), text);
            frame.render_widget(gauge(format!("{:<38}", progress_of(entry)), running.fraction()), bar);
        }
        Some((_, State::Failed(error))) => note(frame, error_line(error), area),
        _ => note(
            frame,
            "Nothing is being driven. Press F1, pick the sample town, a street or a world, and press Enter.",
            area,
        ),
    }
}

fn draw_facts(frame: &mut Frame, status: &Status, scene: &Scene, area: Rect) {
    let megabytes = scene.bytes() as f64 / 1e6;
    let place = status.view.state.frame.geodetic(status.view.state.position);
    let mut lines = match scene {
        Scene::Street(street) => vec![
            field("Street", format!("{:.0} m in {megabytes:.2} MB", street.length_m())),
            field(
                "Capture",
                format!(
                    "{} frames of {}×{}",
                    street.frames(),
                    street.header().lens.width,
                    street.header().lens.height
                ),
            ),
        ],
        Scene::World(world) => vec![
            field(
                "World",
                format!("{} buildings, {} roads, {megabytes:.0} MB", world.buildings(), world.roads()),
            ),
            field(
                "Place",
                format!("{:.5}, {:.5} at {}", place.lat_deg, place.lon_deg, length_label(place.alt_m)),
            ),
        ],
    };
    if let WindowStatus::Open { gpu, frames_per_s, detail, residency, .. } = &status.window {
        if let Some(Paging { loads, images, triangles, coarser, .. }) = residency.world {
            lines.push(field("Paging", format!("{loads} read so far, {images} textures")));
            lines.push(field(
                "Detail",
                format!("{:.1} pixels, {triangles} triangles", status.view.budget.detail_px * coarser),
            ));
        }
        let paged =
            format!("{} street segments, {} MB", residency.segments, residency.street_bytes / 1_000_000);
        let rate = match detail.number() {
            _ if *frames_per_s == 0.0 => "still".into(),
            0 => format!("{frames_per_s:.0} frames a second"),
            level => format!("{frames_per_s:.0} frames a second, at detail level {level}"),
        };
        lines.extend([
            field("Window", rate),
            field("Paged in", paged),
            field("GPU", gpu),
            Line::default(),
            Line::from("Drive with the pad, or with W A S D in the window. F is full screen, and v shows the view here too."),
        ]);
    }
    frame.render_widget(wrapped(lines), area);
}

/// The window's paging, or without one, that of the picture here.
fn paging(context: &UiContext) -> Option<Paging> {
    match &context.status.window {
        WindowStatus::Open { residency, .. } => residency.world,
        _ => context.live_view.residency()?.world,
    }
}

fn draw_drive(frame: &mut Frame, context: &UiContext, area: Rect) {
    let [first, second, third] = Layout::vertical([Length(1); 3]).areas(panel(frame, "Drive", area));
    let status = &context.status;
    let state = &context.status.view.state;
    let pad = Line::from(vec!["Pad ".dim(), clean(status.pad.as_deref().unwrap_or("none")).into()]);
    let Some(scene) = &status.view.scene else { return frame.render_widget(pad, third) };
    let detail = match state.mode {
        Mode::Playback => format!(" ×{}", state.playback_rate),
        _ if state.gear < 0 => " in reverse".into(),
        _ => String::new(),
    };
    let place = match state.lane_m {
        None => format!("at {}", length_label(state.frame.geodetic(state.position).alt_m)),
        Some([offset_m, _]) => format!("{offset_m:+.1} m across"),
    };
    let motion = format!("  {:.0} km/h  {place}", state.speed_mps.abs() * 3.6);
    let paused = if state.paused { "  Paused".yellow() } else { Span::default() };
    frame.render_widget(
        Line::from(vec![
            status
                .replay_s
                .map_or_else(
                    || format!("{}{detail}", state.mode.name()),
                    |_| format!("Replay ×{}", state.playback_rate),
                )
                .fg(ACCENT)
                .bold(),
            paused,
            motion.into(),
        ]),
        first,
    );
    if let Some(seconds) = status.replay_s {
        frame.render_widget(
            gauge(format!("{:6.2} of {seconds:.2} s", status.time_s), status.time_s / seconds),
            second,
        );
        return frame
            .render_widget(Line::from(", . seek  [ ] step  < > speed  b camera  4 fly").dim(), third);
    } else if let Scene::Street(street) = scene {
        let station_m = state.on_path.station_m.max(0.0);
        let length_m = street.length_m();
        frame.render_widget(
            gauge(format!("{station_m:4.0} of {length_m:.0} m"), station_m / length_m),
            second,
        );
    } else if let Some(paging) = paging(context) {
        let label = format!(
            "{:4} nodes {:3} to come {:3} MB",
            paging.nodes,
            paging.missing,
            paging.bytes / 1_000_000
        );
        frame.render_widget(gauge(label, paging.bytes as f64 / paging.budget_bytes as f64), second);
    }
    let rank = ["Eigen-images ".dim(), format!("{:<5}", state.rank_label()).into()];
    let overlay = ["Overlay ".dim(), format!("{:<8}", status.view.scene_state.debug_view.name()).into()];
    frame.render_widget(Line::from([&rank[..], &overlay, &pad.spans].concat()), third);
}
