//! The speedometer, the indicators and the lines beside them. They are painted for every frame, so they are small.

use eigendrive_render::canvas::{ACCENT, Canvas, Colour, DIM, FAINT, PANEL, WHITE};
use eigendrive_sim::Mode;
use eigendrive_world::Scene;

use crate::ViewState;

const SIZE: [f32; 2] = [380.0, 92.0];
const DIAL: [f32; 2] = [190.0, 52.0];
const DIAL_KMH: f32 = 160.0;
const GREEN: Colour = [70, 230, 110, 255];

/// The panel's width and height in pixels, at `scale` pixels to a unit.
pub fn size(scale: f32) -> [usize; 2] {
    SIZE.map(|side| ((side * scale) as usize).max(1))
}

/// A length for display: in metres, or from 10 km on in kilometres.
pub fn length_label(metres: f64) -> String {
    if metres < 1e4 { format!("{metres:.0} m") } else { format!("{:.0} km", metres / 1e3) }
}

/// Its top is arched, to fit inside the rim of the steering wheel.
fn background(canvas: &mut Canvas) {
    let top = (-16..=16i8)
        .map(|step| f32::from(step) / 16.0)
        .map(|aside| [DIAL[0] * (1.0 + aside), 26.0 * aside * aside + 12.0 * aside.powi(24)]);
    let bottom = [[SIZE[0], SIZE[1] - 6.0], [SIZE[0] - 6.0, SIZE[1]], [6.0, SIZE[1]], [0.0, SIZE[1] - 6.0]];
    canvas.polygon(top.chain(bottom), PANEL);
}

fn speedometer(canvas: &mut Canvas, speed_mps: f64) {
    let kmh = 3.6 * speed_mps.abs() as f32;
    let at = |share: f32, radius: f32| {
        let (sin, cos) = (4.2 * (share - 0.5)).sin_cos();
        [DIAL[0] + radius * sin, DIAL[1] - radius * cos]
    };
    for (share, colour) in [(1.0, FAINT), ((kmh / DIAL_KMH).min(1.0), ACCENT)] {
        canvas.line((0..=24u8).map(|step| at(share * f32::from(step) / 24.0, 43.0)), 5.0, colour);
    }
    (0..=8u8)
        .for_each(|tick| canvas.line([34.0, 37.0].map(|radius| at(f32::from(tick) / 8.0, radius)), 1.2, DIM));
    let (value, unit) =
        if kmh < 999.5 { (format!("{kmh:.0}"), "km/h") } else { (format!("{:.1}", kmh / 3600.0), "km/s") };
    canvas.text(&value, [DIAL[0], 61.0], 0.5, if value.len() > 3 { 22.0 } else { 34.0 }, WHITE);
    canvas.text(unit, [DIAL[0], 80.0], 0.5, 14.0, DIM);
}

/// `side` is −1 for left.
fn arrow_head(canvas: &mut Canvas, [x, y]: [f32; 2], side: f32, colour: Colour) {
    canvas.line([[x - 8.0 * side, y - 7.0], [x, y], [x - 8.0 * side, y + 7.0]], 4.0, colour);
}

/// Paints the panel into premultiplied RGBA of [`size`]. It says "Loading" until the scene `is_paged_in`.
pub fn paint(rgba: &mut [u8], scale: f32, view_state: &ViewState, is_paged_in: bool) {
    let Some(mut canvas) = Canvas::new(rgba, size(scale), scale) else {
        return;
    };
    let state = &view_state.state;
    background(&mut canvas);
    speedometer(&mut canvas, state.speed_mps);
    for side in [-1, 1] {
        arrow_head(
            &mut canvas,
            [DIAL[0] + 64.0 * f32::from(side), 20.0],
            side.into(),
            if state.blinking && state.indicator == side { GREEN } else { FAINT },
        );
    }
    let (left, right) = (|y| [12.0, y], |y| [SIZE[0] - 12.0, y]);
    if state.body.is_some() {
        canvas.text(
            &if state.gear < 0 { "R".into() } else { format!("D{}", state.gear) },
            right(44.0),
            1.0,
            20.0,
            WHITE,
        );
    }
    if let Some((distance_m, is_right)) = view_state.scene_state.turn {
        let side = if is_right { 1.0 } else { -1.0 };
        canvas.line(
            [[285.0 - 10.0 * side, 76.0], [285.0 - 10.0 * side, 54.0], [285.0 + 11.0 * side, 54.0]],
            4.0,
            ACCENT,
        );
        arrow_head(&mut canvas, [285.0 + 13.0 * side, 54.0], side, ACCENT);
        canvas.text(&length_label((distance_m / 10.0).round() * 10.0), right(76.0), 1.0, 20.0, WHITE);
    }
    if let Some(caption) = &view_state.scene_state.caption {
        return canvas.text(caption, left(80.0), 0.0, 15.0, DIM);
    }
    let mode = match state.mode {
        _ if !is_paged_in => "Loading".to_owned(),
        _ if state.paused => "Paused".to_owned(),
        Mode::Playback => format!("Playback ×{}", state.playback_rate),
        mode => mode.name().to_owned(),
    };
    let hints = match state.mode {
        Mode::Drive => ["WASD or pad: drive", "M: mode   B: camera"],
        Mode::Free => ["WASD QE: fly", "IJKL: look   M: mode"],
        Mode::Autopilot | Mode::Playback => ["Space: pause", ", .  seek    1: drive"],
    };
    let place = match &view_state.scene {
        Some(Scene::Street(street)) => {
            format!("{:.0} of {:.0} m", state.on_path.station_m.max(0.0), street.length_m())
        }
        _ => format!("altitude {}", length_label(state.frame.geodetic(state.position).alt_m)),
    };
    canvas.text(&mode, left(44.0), 0.0, 17.0, ACCENT);
    for (y, [hint, fact]) in
        [(62.0, [hints[0], &place]), (80.0, [hints[1], &format!("eigen-images: {}", state.rank_label())])]
    {
        canvas.text(hint, left(y), 0.0, 14.0, DIM);
        canvas.text(fact, right(y), 1.0, 14.0, DIM);
    }
}
