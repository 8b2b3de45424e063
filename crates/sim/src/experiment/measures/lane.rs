//! Lane keeping: the offset's spread, departures, and the time to line crossing (TLC).

use super::assumptions::{Assumptions, CAR_WIDTH_M, LANE_WIDTH_M};
use super::series::{Series, Stats, rises};

const LONGEST_TLC_S: f64 = 20.0;
/// The lateral motion is taken over this time each way.
const TLC_WINDOW_S: f64 = 0.25;

pub fn keeping(log: &Series, offsets_m: &[f64], assumed: &Assumptions) -> [(&'static str, f64); 7] {
    let room_m = |row| {
        (log.or("lane_width_m", row, assumed.lane_width_m.unwrap_or(LANE_WIDTH_M))
            - log.or("car_width_m", row, assumed.car_width_m.unwrap_or(CAR_WIDTH_M)))
            / 2.0
    };
    let stats = Stats::of(offsets_m.to_vec());
    let excess_m: Vec<_> = log.rows().map(|row| offsets_m[row].abs() - room_m(row)).collect();
    let tlc = Stats::of(log.rows().filter_map(|row| tlc_s(log, offsets_m, row, room_m(row))));
    let outside_s = log.rows().filter(|&row| excess_m[row] > 0.0).map(|row| log.span_s(row)).sum();
    let or_none = |value: f64| if stats.count > 0 { value } else { f64::NAN };
    [
        ("sdlp_m", stats.deviation),
        ("mean_lane_offset_m", stats.mean),
        ("min_tlc_s", tlc.least),
        ("mean_tlc_s", tlc.mean),
        ("lane_departures", or_none(rises(&excess_m).count() as f64)),
        ("lane_departure_s", or_none(outside_s)),
        ("max_lane_departure_m", or_none(excess_m.iter().copied().fold(0.0, f64::max))),
    ]
}

/// When the parabola through three offsets around a row strays `room_m` from the lane's middle.
fn tlc_s(log: &Series, offsets_m: &[f64], row: usize, room_m: f64) -> Option<f64> {
    let time_s = log.time_s[row];
    let now_m = offsets_m[row];
    let before = log.time_s.partition_point(|&t| t <= time_s - TLC_WINDOW_S).checked_sub(1)?;
    let after = log.time_s.partition_point(|&t| t < time_s + TLC_WINDOW_S);
    let [back_s, on_s] = [time_s - log.time_s[before], log.time_s.get(after)? - time_s];
    if now_m.abs() - room_m >= 0.0 {
        return Some(0.0);
    }
    let [came_mps, goes_mps] = [(now_m - offsets_m[before]) / back_s, (offsets_m[after] - now_m) / on_s];
    let speed_mps = (came_mps * on_s + goes_mps * back_s) / (back_s + on_s);
    let half_mps2 = (goes_mps - came_mps) / (back_s + on_s);
    let crossings = [-1.0, 1.0].map(|side: f64| {
        let left_m = room_m - side * now_m;
        2.0 * left_m / (side * speed_mps + (speed_mps * speed_mps + 4.0 * side * half_mps2 * left_m).sqrt())
    });
    crossings.into_iter().filter(|tlc_s| (0.0..=LONGEST_TLC_S).contains(tlc_s)).reduce(f64::min)
}
