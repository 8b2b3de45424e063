//! Lays out and draws the terminal UI. It fits 80×24.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length, Max, Percentage};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, LineGauge, List, ListState, Paragraph, Wrap};

use super::model::{Asking, Model, Tone};
use super::{calibration, console, keys, viewer};
use crate::app::{WindowStatus, length_label};
use crate::sim::Mode;
use crate::world::{Paging, Scene};

pub const ACCENT: Color = Color::Cyan;

pub fn draw(frame: &mut Frame, model: &mut Model) {
    let [body, messages, bar] =
        Layout::vertical([Fill(1), Length(if model.status.study.is_some() { 1 } else { 3 }), Length(1)])
            .areas(frame.area());
    draw_messages(frame, model, messages);
    if let Some(calibration) = &model.status.calibration {
        return calibration::draw(frame, calibration, model.status.pad.as_deref(), body, bar);
    } else if let Some(overview) = &model.status.study {
        return console::draw(frame, model, overview, body, bar)
            .into_iter()
            .for_each(|view| draw_picture(frame, model, view));
    }
    let [left, right] = Layout::horizontal([Length((body.width / 4).clamp(30, 44)), Fill(1)]).areas(body);
    let [list, settings] = Layout::vertical([Fill(1), Length(7)]).areas(left);
    let [view, drive] = Layout::vertical([Fill(1), Length(5)]).areas(right);
    draw_datasets(frame, model, list);
    draw_settings(frame, model, settings);
    if let Some(specimen) = &model.specimen {
        viewer::draw(frame, specimen, view, drive);
    } else {
        draw_view(frame, model, view);
        draw_drive(frame, model, drive);
    }
    draw_bar(frame, model, bar);
    if model.shows_help {
        draw_help(frame);
    }
}

/// Draws a titled border and returns the area inside it.
pub fn panel(frame: &mut Frame, title: &str, area: Rect) -> Rect {
    let title = Line::from(format!(" {title} ").replace(char::is_control, " ")).style(Style::reset().bold());
    let block =
        Block::bordered().border_type(BorderType::Rounded).border_style(Style::new().dim()).title(title);
    frame.render_widget(&block, area);
    block.inner(area)
}

fn field(name: &str, value: impl ToString) -> Line<'static> {
    Line::from(vec![format!("{name:<10}").dim(), value.to_string().into()])
}

pub fn gauge(label: String, share: f64) -> LineGauge<'static> {
    let share = if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) };
    LineGauge::default()
        .label(label)
        .ratio(share)
        .filled_symbol("━")
        .filled_style(ACCENT)
        .unfilled_style(Style::new().dim())
}

fn draw_datasets(frame: &mut Frame, model: &Model, area: Rect) {
    let area = panel(frame, "Data sets", area);
    let items = model
        .datasets
        .iter()
        .map(|set| vec![Line::from(set.name().replace(char::is_control, " ")), Line::from(set.kind()).dim()]);
    let list = List::new(items).highlight_symbol("▶ ").highlight_style(Style::new().fg(ACCENT).bold());
    frame.render_stateful_widget(list, area, &mut ListState::default().with_selected(Some(model.selected)));
}

fn draw_settings(frame: &mut Frame, model: &Model, area: Rect) {
    let [fields, stage, bar] =
        Layout::vertical([Length(3), Length(1), Length(1)]).areas(panel(frame, "Settings and job", area));
    let options = &model.options;
    let lines = vec![
        field("Quality", options.quality),
        field("Tracking", options.tracking.name()),
        field("Camera", options.projection.name()),
    ];
    frame.render_widget(Paragraph::new(lines), fields);
    if let Some((job, started)) = &model.job {
        let now = job.progress.stage();
        let share = now.done as f64 / now.total.max(1) as f64;
        frame.render_widget(
            Line::from(if now.name.is_empty() { "Opening" } else { now.name }).fg(ACCENT),
            stage,
        );
        frame.render_widget(
            gauge(format!("{:3.0}% {:3} s", 100.0 * share, started.elapsed().as_secs()), share),
            bar,
        );
    }
}

fn draw_picture(frame: &mut Frame, model: &mut Model, area: Rect) {
    if let Err(error) = model.picture.draw(&model.status, area, frame.buffer_mut()) {
        model.picture_toggled ^= true;
        model.say(Tone::Error, error);
    }
}

fn draw_view(frame: &mut Frame, model: &mut Model, area: Rect) {
    let status = model.status.clone();
    let name = status.scene.as_ref().and_then(|scene| scene.path().file_name());
    let area = panel(frame, &name.map_or("eigendrive".into(), |name| name.to_string_lossy()), area);
    let Some(scene) = &status.scene else {
        let text = match model.job {
            Some(_) => "Preparing it. The drive starts when that is done.",
            None => {
                "Pick a data set and press Enter. A capture is compressed first, and maps are built into a world."
            }
        };
        return frame.render_widget(
            Paragraph::new(text).centered().wrap(Wrap { trim: true }),
            area.centered(Percentage(80), Max(4)),
        );
    };
    if model.shows_picture() {
        return draw_picture(frame, model, area);
    }
    let (megabytes, place) = (scene.bytes() as f64 / 1e6, status.state.frame.geodetic(status.state.position));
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
    if let WindowStatus::Open { gpu, frames_per_s, residency } = &status.window {
        if let Some(Paging { arrivals, images, triangles, coarser, .. }) = residency.world {
            lines.push(field("Paging", format!("{arrivals} read so far, {images} textures")));
            lines.push(field(
                "Detail",
                format!("{:.1} pixels, {triangles} triangles", status.allowance.detail_px * coarser),
            ));
        }
        let paged =
            format!("{} street segments, {} MB", residency.segments, residency.street_bytes / 1_000_000);
        lines.extend([
            field("Window", if *frames_per_s > 0.0 { format!("{frames_per_s:.0} frames a second") } else { "still".into() }),
            field("Paged in", paged),
            field("GPU", gpu),
            Line::default(),
            Line::from("Drive with the pad, or with W A S D in the window. F is full screen, and v shows the view here too."),
        ]);
    }
    frame.render_widget(Paragraph::new(lines).wrap(Wrap { trim: false }), area);
}

/// The window's paging, or without one, that of the picture here.
fn paging(model: &Model) -> Option<Paging> {
    match &model.status.window {
        WindowStatus::Open { residency, .. } => residency.world,
        _ => model.picture.residency()?.world,
    }
}

fn draw_drive(frame: &mut Frame, model: &Model, area: Rect) {
    let [first, second, third] = Layout::vertical([Length(1); 3]).areas(panel(frame, "Drive", area));
    let (status, state) = (&model.status, &model.status.state);
    let pad = Line::from(vec![
        "Pad ".dim(),
        status.pad.as_deref().unwrap_or("none").replace(char::is_control, " ").into(),
    ]);
    let Some(scene) = &status.scene else { return frame.render_widget(pad, third) };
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
        let (station_m, length_m) = (state.on_path.station_m.max(0.0), street.length_m());
        frame.render_widget(
            gauge(format!("{station_m:4.0} of {length_m:.0} m"), station_m / length_m),
            second,
        );
    } else if let Some(paging) = paging(model) {
        let label = format!(
            "{:4} nodes {:3} to come {:3} MB",
            paging.nodes,
            paging.missing,
            paging.bytes / 1_000_000
        );
        frame.render_widget(gauge(label, paging.bytes as f64 / paging.budget_bytes as f64), second);
    }
    let rank = ["Eigen-images ".dim(), format!("{:<5}", state.rank_label()).into()];
    frame.render_widget(Line::from([&rank[..], &pad.spans].concat()), third);
}

/// The newest message is shown whole, above as many older ones as fit.
fn draw_messages(frame: &mut Frame, model: &Model, area: Rect) {
    let lines = model.messages.iter().rev().map(|(tone, text)| match tone {
        Tone::Plain => Line::from(text.as_str()),
        Tone::Warning => Line::from(format!("warning: {text}")).yellow(),
        Tone::Error => Line::from(format!("error: {text}")).red(),
    });
    frame.render_widget(Paragraph::new(lines.collect::<Vec<_>>()).wrap(Wrap { trim: true }), area);
}

fn draw_bar(frame: &mut Frame, model: &Model, area: Rect) {
    if let Some((asking, typed)) = &model.prompt {
        let line = Line::from(vec![
            if *asking == Asking::Path { "Open: " } else { "Participant: " }.fg(ACCENT),
            typed.as_str().into(),
            "▏".into(),
        ]);
        let overflow = line.width().saturating_sub(area.width.into());
        return frame.render_widget(Paragraph::new(line).scroll((0, overflow as u16)), area);
    }
    let [own, shared] = keys::help();
    let (always, rest) = own.split_at(2);
    let cancel = rest.iter().filter(|(keys, _)| keys == "x" && model.job.is_some());
    let driving = shared.iter().filter(|_| model.status.scene.is_some());
    hints(
        frame,
        always.iter().chain(cancel).chain(driving).chain(rest).map(|(keys, help)| (keys.as_str(), *help)),
        area,
    );
}

/// As many keys with their help as fit on a line.
pub fn hints<'a>(frame: &mut Frame, all: impl IntoIterator<Item = (&'a str, &'a str)>, area: Rect) {
    let mut line = Line::default();
    for (keys, help) in all {
        let hint = [format!(" {keys} ").reversed(), format!(" {help} ").into()];
        if line.width() + hint.iter().map(Span::width).sum::<usize>() > area.width.into() {
            break;
        }
        line.extend(hint);
    }
    frame.render_widget(line, area);
}

fn draw_help(frame: &mut Frame) {
    let area = frame.area().centered(Max(76), Max(16));
    frame.render_widget(Clear, area);
    let columns: [Rect; 2] =
        Layout::horizontal([Length(35), Fill(1)]).areas(panel(frame, "Keys (any key closes this)", area));
    for (bindings, column) in keys::help().into_iter().zip(columns) {
        let lines = bindings
            .into_iter()
            .map(|(keys, help)| Line::from(vec![format!(" {keys:<9}").fg(ACCENT), help.into()]));
        frame.render_widget(Paragraph::new(lines.collect::<Vec<_>>()), column);
    }
}
