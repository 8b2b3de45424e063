//! The order in which a folder's photographs were taken, and their times.

use eigendrive_core::Faults;
use eigendrive_core::quantile::median;

use super::photo::Photo;
use super::times;
use super::timestamp::DAY_S;
use super::track::chord_m;

/// Without positions, the clock overrules the names only if that leaves no longer pause than this where it changes
/// their order. A longer one comes from a clock that was set back.
const LONGEST_PAUSE_S: f64 = 300.0;
/// Without a clock, the positions overrule the names if that shortens the way to this share.
const SHORTER_SHARE: f64 = 0.75;

/// By one clock for all: the camera's, or the receiver's if more have that. They may be in different time zones.
fn stamps_s(photos: &[Photo]) -> Vec<Option<f64>> {
    let fixed: Vec<_> = photos.iter().map(|photo| photo.fixed_unix_s).collect();
    let taken: Vec<_> = photos.iter().map(|photo| photo.taken_s).collect();
    let is_camera_better = 2 * taken.iter().flatten().count() > fixed.iter().flatten().count();
    let stamps_s = if is_camera_better { taken } else { fixed };
    let usual_s = median(stamps_s.iter().flatten().copied()).unwrap_or(0.0);
    // A few stamps that are more than a day from the rest are wrong.
    let is_far = |stamp_s: &f64| (stamp_s - usual_s).abs() > DAY_S;
    let are_few = 10 * stamps_s.iter().flatten().filter(|stamp_s| is_far(stamp_s)).count() <= photos.len();
    stamps_s.into_iter().map(|stamp_s| stamp_s.filter(|stamp_s| !(are_few && is_far(stamp_s)))).collect()
}

/// The last digits of its name.
fn counter(photo: &Photo) -> u64 {
    let name = photo.path.file_stem().unwrap_or_default().to_string_lossy();
    name.rsplit(|letter: char| !letter.is_ascii_digit()).find_map(|digits| digits.parse().ok()).unwrap_or(0)
}

/// Takes photographs in the order of their names. A camera's file counter starts again after 9999, so their clock or
/// their positions may give another.
pub(super) fn put_in_order(photos: &mut Vec<Photo>, faults: &mut Faults) {
    let stamps_s = stamps_s(photos);
    let is_timed = stamps_s.iter().flatten().nth(1).is_some();
    let Some(order) = (if is_timed { by_clock(photos, &stamps_s) } else { by_positions(photos) }) else {
        return;
    };
    let moved = order.iter().enumerate().filter(|(place, index)| place != *index).count();
    faults.add("image whose name is out of order, put in the order taken", moved);
    *photos = order.into_iter().map(|index| std::mem::take(&mut photos[index])).collect();
}

fn starting_at(first: usize, count: usize) -> Vec<usize> {
    (first..count).chain(0..first).collect()
}

/// `None` if the names' order stands.
fn by_clock(photos: &[Photo], stamps_s: &[Option<f64>]) -> Option<Vec<usize>> {
    // One without a stamp stays beside the neighbour whose counter is nearer.
    let known: Vec<_> = (0..photos.len()).filter(|&index| stamps_s[index].is_some()).collect();
    let borrowed = |index: usize| {
        let next = known.partition_point(|&other| other < index);
        let neighbours = known[next.saturating_sub(1)..].iter().take(2);
        stamps_s
            [*neighbours.min_by_key(|&&other| counter(&photos[other]).abs_diff(counter(&photos[index])))?]
    };
    let stamps_s: Vec<_> =
        (0..photos.len()).map(|index| stamps_s[index].or_else(|| borrowed(index))).collect::<Option<_>>()?;
    let restart = stamps_s.windows(2).position(|pair| pair[1] < pair[0])?;
    // The sort is stable, so starting there keeps the order of those that share a second.
    let mut order = starting_at(restart + 1, photos.len());
    order.sort_by(|&a, &b| stamps_s[a].total_cmp(&stamps_s[b]));
    let is_better = match [&order, &starting_at(0, photos.len())].map(|order| length_m(photos, order)) {
        [Some(by_clock_m), Some(by_name_m)] if by_clock_m != by_name_m => by_clock_m < by_name_m,
        _ => order
            .windows(2)
            .all(|pair| pair[1] == pair[0] + 1 || stamps_s[pair[1]] - stamps_s[pair[0]] <= LONGEST_PAUSE_S),
    };
    is_better.then_some(order)
}

/// Starts after the largest leap of the counter.
fn by_positions(photos: &[Photo]) -> Option<Vec<usize>> {
    let leap = |&index: &usize| counter(&photos[index]).abs_diff(counter(&photos[index - 1]));
    let first = (1..photos.len()).max_by_key(leap).filter(|first| leap(first) > photos.len() as u64)?;
    let order = starting_at(first, photos.len());
    (length_m(photos, &order)? < SHORTER_SHARE * length_m(photos, &starting_at(0, photos.len()))?)
        .then_some(order)
}

/// Of the line through those that have a position.
fn length_m(photos: &[Photo], order: &[usize]) -> Option<f64> {
    let known =
        order.iter().filter_map(|&index| photos[index].lat_lon_deg).filter(|known| *known != [0.0; 2]);
    let places: Vec<_> = known.collect();
    (places.len() > 2).then(|| places.windows(2).map(|pair| chord_m(pair[1], pair[0])).sum())
}

/// When the first photograph was taken, and each one's seconds from then. `None` unless the clock runs.
pub(super) fn clock(photos: &[Photo], faults: &mut Faults) -> Option<(f64, Vec<f64>)> {
    let mut stamps_s = stamps_s(photos);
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
    fn a_restart_is_undone_with_one_stamp_missing_or_wrong_and_by_positions_alone() {
        let restarted = || {
            let photo = |step: u32| Photo {
                path: format!("R{:04}.jpg", (9995 + step) % 10_000).into(),
                taken_s: Some(1e9 + f64::from(step)),
                lat_lon_deg: Some([35.0, 1e-5 * f64::from(step)]),
                ..Photo::default()
            };
            (5..12).chain(0..5).map(photo).collect::<Vec<_>>()
        };
        let expected = ordered(restarted());
        assert!(expected.starts_with("R9995") && expected.ends_with("R0006.jpg"));
        for (spoilt, stamp_s) in [(0..1, None), (6..7, None), (7..8, None), (3..4, Some(0.0)), (0..12, None)]
        {
            let mut photos = restarted();
            photos[spoilt].iter_mut().for_each(|photo| photo.taken_s = stamp_s);
            assert_eq!(ordered(photos), expected);
        }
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
