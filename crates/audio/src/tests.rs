use std::f32::consts::TAU;

use super::*;

const RATE: usize = SAMPLE_RATE_HZ as usize;

/// Half a second, once the levels have settled.
fn heard(soundscape: Soundscape) -> Vec<Frame> {
    let mut mixer = Mixer::new(SAMPLE_RATE_HZ);
    mixer.follow(soundscape);
    mixer.render(RATE * 3 / 4).split_off(RATE / 4)
}

fn level_db(frames: &[Frame], ear: usize) -> f32 {
    10.0 * (frames.iter().map(|frame| frame[ear].powi(2)).sum::<f32>() / frames.len() as f32).log10()
}

fn amplitude_at(frames: &[Frame], hz: f32, rate_hz: f32) -> f32 {
    let part = |wave: fn(f32) -> f32| -> f32 {
        frames.iter().enumerate().map(|(at, frame)| frame[0] * wave(TAU * hz * at as f32 / rate_hz)).sum()
    };
    2.0 * part(f32::sin).hypot(part(f32::cos)) / frames.len() as f32
}

fn strongest_hz(frames: &[Frame], candidates: std::ops::Range<u16>) -> f32 {
    let amplitudes = candidates.map(f32::from).map(|hz| (amplitude_at(frames, hz, RATE as f32), hz));
    amplitudes.max_by(|one, other| one.0.total_cmp(&other.0)).unwrap().1
}

#[test]
fn the_engine_sounds_at_its_firing_frequency_and_louder_under_load() {
    let engine =
        |engine_rpm, engine_load| heard(Soundscape { engine_rpm, engine_load, ..Default::default() });
    for rpm in [900.0, 2400.0, 4500.0] {
        assert_eq!(strongest_hz(&engine(rpm, 0.3), 20..200), rpm / 30.0);
    }
    assert!(level_db(&engine(2400.0, 1.0), 0) > level_db(&engine(2400.0, 0.0), 0) + 5.0);
}

#[test]
fn tyres_and_wind_grow_with_speed_and_squeal_only_near_the_limit() {
    let moving =
        |speed_mps, tyre_load_mps2| heard(Soundscape { speed_mps, tyre_load_mps2, ..Default::default() });
    let levels_db = [7.0, 14.0, 28.0].map(|speed_mps| level_db(&moving(speed_mps, 0.0), 0));
    assert!(levels_db.windows(2).all(|pair| pair[1] > pair[0] + 5.5), "{levels_db:?}");
    assert!(moving(14.0, 5.0) == moving(14.0, 0.0) && level_db(&moving(14.0, 9.0), 0) > levels_db[1] + 5.0);
    assert!(moving(0.0, 9.0).iter().all(|frame| *frame == [0.0; 2]));
}

#[test]
fn a_passing_car_is_heard_on_its_side_fades_with_distance_and_drops_in_pitch() {
    let car = |right_m, distance_m, closing_mps| {
        let traffic = vec![OtherVehicle { right_m, distance_m, speed_mps: 20.0, closing_mps }];
        heard(Soundscape { traffic, ..Default::default() })
    };
    for (right_m, ear) in [(-4.0, 0), (4.0, 1)] {
        let frames = car(right_m, 4.0, 0.0);
        assert!(level_db(&frames, ear) > level_db(&frames, 1 - ear) + 10.0);
    }
    assert!((level_db(&car(0.0, 10.0, 0.0), 0) - level_db(&car(0.0, 20.0, 0.0), 0) - 6.0).abs() < 0.1);
    let [coming, going] = [30.0, -30.0].map(|closing_mps| strongest_hz(&car(0.0, 9.0, closing_mps), 90..140));
    assert!((coming / going - 373.0 / 313.0).abs() < 0.02, "{coming} and {going}");
}

#[test]
fn the_indicator_clicks_at_each_change_and_a_harder_collision_is_louder() {
    let mut mixer = Mixer::new(SAMPLE_RATE_HZ);
    let clicks = [false, true, true, false].map(|indicator_lit| {
        mixer.follow(Soundscape { indicator_lit, ..Default::default() });
        level_db(&mixer.render(RATE / 10), 0) > -50.0
    });
    assert_eq!(clicks, [false, true, false, true]);
    let [gentle, hard] = [1.0, 10.0].map(|impact_mps| {
        mixer.follow(Soundscape { impact_mps: Some(impact_mps), ..Default::default() });
        level_db(&mixer.render(RATE), 0)
    });
    assert!(hard > gentle + 8.0 && hard > -25.0, "{gentle} and {hard}");
}

#[test]
fn a_tone_starts_at_once_and_keeps_its_pitch_and_its_gaps_at_any_rate() {
    for rate_hz in [44_100, 48_000, 96_000] {
        let mut mixer = Mixer::new(rate_hz);
        mixer.play(Clip::tone(1000.0, 0.1, 2, 0.1), 0.5);
        let frames = mixer.render(rate_hz as usize * 4 / 10);
        let tenths = frames.chunks(rate_hz as usize / 10);
        let amplitudes: Vec<_> = tenths.map(|tenth| amplitude_at(tenth, 1000.0, rate_hz as f32)).collect();
        for (amplitude, wanted) in amplitudes.iter().zip([0.2, 0.0, 0.2, 0.0]) {
            assert!((amplitude - wanted).abs() < 0.01, "{amplitudes:?} at {rate_hz}");
        }
        assert!(level_db(&frames[..rate_hz as usize / 1000], 0) > -45.0);
    }
}

#[test]
fn the_samples_do_not_depend_on_the_blocks_and_never_clip() {
    let rendered = |block: usize| {
        let mut mixer = Mixer::new(SAMPLE_RATE_HZ);
        let impact_mps = Some(50.0);
        mixer.follow(Soundscape { engine_rpm: 6e3, speed_mps: 70.0, impact_mps, ..Default::default() });
        mixer.play(Clip::tone(440.0, 0.1, 1, 0.0), 4.0);
        (0..4800 / block).flat_map(|_| mixer.render(block)).collect::<Vec<_>>()
    };
    assert!(rendered(4800) == rendered(16));
    assert!(rendered(4800).as_flattened().iter().all(|sample| sample.abs() <= 1.0));
}

#[test]
fn each_digit_is_short_starts_at_once_and_stands_above_a_car_at_100_kmh() {
    let car =
        heard(Soundscape { engine_rpm: 2500.0, engine_load: 0.3, speed_mps: 28.0, ..Default::default() });
    for digit in 0..10 {
        let clip = spoken_digit(digit).unwrap();
        assert!((0.3..0.7).contains(&clip.duration_s()) && clip.leading_silence_s() < Some(0.001), "{digit}");
        let mut mixer = Mixer::new(SAMPLE_RATE_HZ);
        mixer.play(clip, 1.0);
        let word_db = level_db(&mixer.render(RATE * 3 / 10), 0);
        assert!(word_db > level_db(&car, 0) + 6.0, "{digit}: {word_db} over {}", level_db(&car, 0));
    }
    assert!(spoken_digit(10).is_none());
}
