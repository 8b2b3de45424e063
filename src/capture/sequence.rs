//! The order in which a folder's photographs were taken, and their times.

use super::photo::Photo;
use super::times;
use crate::base::Faults;
use crate::geo::Geodetic;

/// Without positions, the clock overrules the names only if that leaves no longer pause than this where it changes
/// their order. A longer one comes from a clock that was set back.
const LONGEST_PAUSE_S: f64 = 300.0;

fn stamp_s(photo: &Photo) -> Option<f64> {
    photo.taken_s.or(photo.fixed_unix_s)
}

/// Takes photographs in the order of their names. A camera's file counter starts again after 9999, so their clock
/// may give another.
pub(super) fn put_in_order(photos: &mut Vec<Photo>, faults: &mut Faults) {
    let Some(stamps_s) = photos.iter().map(stamp_s).collect::<Option<Vec<_>>>() else { return };
    let Some(restart) = stamps_s.windows(2).position(|pair| pair[1] < pair[0]) else { return };
    // The sort is stable, so starting there keeps the order of those that share a second.
    let mut order: Vec<_> = (restart + 1..photos.len()).chain(0..=restart).collect();
    order.sort_by(|&a, &b| stamps_s[a].total_cmp(&stamps_s[b]));
    let by_name: Vec<_> = (0..photos.len()).collect();
    let is_better = match [&order, &by_name].map(|order| length_m(photos, order)) {
        [Some(by_clock_m), Some(by_name_m)] if by_clock_m != by_name_m => by_clock_m < by_name_m,
        _ => order
            .windows(2)
            .all(|pair| pair[1] == pair[0] + 1 || stamps_s[pair[1]] - stamps_s[pair[0]] <= LONGEST_PAUSE_S),
    };
    if is_better {
        let moved = order.iter().zip(by_name).filter(|(by_clock, by_name)| *by_clock != by_name).count();
        faults.add("image whose name is out of order, put in the order taken", moved);
        *photos = order.into_iter().map(|index| std::mem::take(&mut photos[index])).collect();
    }
}

/// Of the line through those that have a position.
fn length_m(photos: &[Photo], order: &[usize]) -> Option<f64> {
    let place = |[lat_deg, lon_deg]: [f64; 2]| Geodetic { lat_deg, lon_deg, alt_m: 0.0 }.to_ecef();
    let known =
        order.iter().filter_map(|&index| photos[index].lat_lon_deg).filter(|known| *known != [0.0; 2]);
    let places: Vec<_> = known.map(place).collect();
    (places.len() > 2).then(|| places.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum())
}

/// When the first photograph was taken, and each one's seconds from then. `None` unless the clock runs.
pub(super) fn clock(photos: &[Photo], faults: &mut Faults) -> Option<(f64, Vec<f64>)> {
    let mut stamps_s: Vec<_> = photos.iter().map(stamp_s).collect();
    if stamps_s.iter().all(|stamp_s| stamp_s.is_none() || *stamp_s == stamps_s[0]) {
        return None;
    }
    // Many cameras stamp whole seconds, so those within one are spread over it.
    for alike in stamps_s.chunk_by_mut(|a, b| a == b) {
        let step_s = 1.0 / alike.len() as f64;
        alike
            .iter_mut()
            .flatten()
            .zip(0..)
            .for_each(|(stamp_s, place)| *stamp_s += step_s * f64::from(place));
    }
    let times_s = times::completed(&stamps_s, faults)?;
    let start_s = photos[0].fixed_unix_s.unwrap_or(times_s[0]);
    Some((start_s, times_s.iter().map(|time_s| time_s - times_s[0]).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Named by their places in the list.
    fn taken(stamps_s: &[f64]) -> Vec<Photo> {
        let photo = |(name, &stamp_s): (usize, &f64)| Photo {
            path: name.to_string().into(),
            taken_s: Some(stamp_s),
            ..Photo::default()
        };
        stamps_s.iter().enumerate().map(photo).collect()
    }

    fn ordered(mut photos: Vec<Photo>) -> String {
        put_in_order(&mut photos, &mut Faults::default());
        photos.iter().map(|photo| photo.path.to_string_lossy()).collect()
    }

    #[test]
    fn photographs_within_one_second_are_spread_over_it() {
        let times = clock(&taken(&[7.0, 7.0, 8.0, 10.0]), &mut Faults::default());
        assert_eq!(times, Some((7.0, vec![0.0, 0.5, 1.0, 3.0])));
    }

    #[test]
    fn a_counter_that_starts_again_within_a_second_is_undone() {
        assert_eq!(ordered(taken(&[1.0, 2.0, 2.0, 0.0, 0.0, 1.0])), "345012");
    }

    #[test]
    fn a_clock_that_is_set_back_leaves_the_names_their_order() {
        assert_eq!(ordered(taken(&[3600.0, 3601.0, 2.0, 3.0])), "0123");
        let mut placed = taken(&[10.0, 11.0, 2.0, 3.0]);
        placed
            .iter_mut()
            .zip(0..)
            .for_each(|(photo, step)| photo.lat_lon_deg = Some([35.0, 1e-5 * f64::from(step)]));
        assert_eq!(ordered(placed), "0123");
    }
}
