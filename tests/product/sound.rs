//! Sound: in a replay's video, on an emulated sound card, and with none.

use std::f32::consts::TAU;
use std::path::Path;
use std::process::Command;

use crate::experiments::{Lab, read};
use crate::instruments::onsets;
use crate::program::{eigendrive, json, refuses, succeeds};
use crate::village::{VILLAGE, save};

const RATE_HZ: f32 = 48_000.0;
const BEEP: &str =
    "[[condition.event]]\nname = 'beep'\nwhen.time_s = 0.3\nsound = { hz = 2000, duration_s = 0.2 }\n";

/// The left channel of raw stereo samples.
fn left_of(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks::<4>().0.iter().step_by(2).map(|&sample| f32::from_le_bytes(sample)).collect()
}

/// When a tone begins and how long it lasts, to 2 ms.
fn tone_s(samples: &[f32], hz: f32) -> [f32; 2] {
    let is_on = |window: &[f32]| {
        let part = |wave: fn(f32) -> f32| -> f32 {
            window.iter().enumerate().map(|(at, sample)| sample * wave(TAU * hz * at as f32 / RATE_HZ)).sum()
        };
        2.0 * part(f32::sin).hypot(part(f32::cos)) / window.len() as f32 > 0.06
    };
    let on: Vec<_> = samples.chunks_exact(96).map(is_on).collect();
    let first = on.iter().position(|&is_on| is_on).unwrap_or_else(|| panic!("no tone of {hz} Hz"));
    [first, on.iter().filter(|&&is_on| is_on).count()].map(|windows| 0.002 * windows as f32)
}

fn ffmpeg(arguments: &[&str], file: &Path, more: &[&str]) -> Vec<u8> {
    let output =
        Command::new("ffmpeg").args(["-v", "error"]).args(arguments).arg(file).args(more).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn without_a_device(lab: &Lab) -> Command {
    let mut command = eigendrive();
    command.env("ALSA_CONFIG_PATH", save(lab.folder.path(), "none.conf", ""));
    command
}

#[test]
fn a_replays_video_has_the_car_a_tone_and_a_users_file_each_at_its_time() {
    let own = "[[condition.event]]\nwhen.time_s = 0.6\nsound.file = 'own.flac'\n";
    let lab = Lab::in_village(
        150.0,
        "length_m = 200",
        &format!("[[condition]]\nname = 'a'\nduration_s = 0.9\n{BEEP}{own}"),
    );
    let [sound, video] = ["own.flac", "drive.mp4"].map(|name| lab.folder.path().join(name));
    ffmpeg(&["-f", "lavfi", "-i", "sine=frequency=4000:duration=0.1", "-af", "volume=3"], &sound, &[]);
    json(without_a_device(&lab).args(lab.words("out")).args(["--headless", "--autopilot"]));
    let mut replay = without_a_device(&lab);
    replay.arg("replay").arg(lab.trial("out", "01-a")).args(["--size", "32,18", "--from", "0.1", "-o"]);
    json(replay.arg(&video));
    let samples = left_of(&ffmpeg(&["-i"], &video, &["-f", "f32le", "-"]));
    for (hz, wanted_s) in [(2000.0, [0.2, 0.2]), (4000.0, [0.5, 0.1])] {
        let found_s = tone_s(&samples, hz);
        assert!((0..2).all(|at| (found_s[at] - wanted_s[at]).abs() < 0.005), "{hz} Hz: {found_s:?}");
    }
    assert!(samples[4800..9000].iter().any(|sample| sample.abs() > 0.01), "the engine is silent");
}

#[test]
fn a_sound_card_gets_the_tone_and_its_onset_is_recorded() {
    let lab = Lab::in_village(
        150.0,
        "length_m = 200",
        &format!("[[condition]]\nname = 'a'\nduration_s = 1.5\nengine_sound = false\n{BEEP}"),
    );
    let recording = lab.folder.path().join("card.raw");
    let card =
        format!("pcm.default {{ type file; file {recording:?}; format raw; slave.pcm {{ type null }} }}");
    let mut command = eigendrive();
    command.env("ALSA_CONFIG_PATH", save(lab.folder.path(), "card.conf", card));
    json(command.args(lab.words("out")).arg("--headless"));
    let samples = left_of(&std::fs::read(recording).unwrap());
    let [from_s, duration_s] = tone_s(&samples, 2000.0);
    assert!((duration_s - 0.2).abs() < 0.005, "{duration_s}");
    assert!(samples[..((from_s - 0.004) * RATE_HZ) as usize].iter().all(|&sample| sample == 0.0));
    let onsets = onsets(&lab.trial("out", "01-a"));
    let beep = onsets.iter().find(|row| row["kind"] == "trigger").unwrap();
    assert!(beep["modality"] == "auditory" && beep["onset_s"].parse::<f64>().unwrap() > 0.3, "{beep:?}");
}

#[test]
fn without_a_device_a_drive_warns_and_a_study_with_sounds_refuses_unless_told() {
    let lab = Lab::in_village(
        150.0,
        "length_m = 200",
        &format!("[[condition]]\nname = 'a'\nduration_s = 0.4\n{BEEP}"),
    );
    let (_, warnings) =
        succeeds(without_a_device(&lab).arg("drive").arg(&*VILLAGE).args(["--headless", "--seconds", "0.1"]));
    assert!(warnings.lines().count() == 1 && warnings.contains("no sound device"), "{warnings}");
    let run = || {
        let mut command = without_a_device(&lab);
        command.args(lab.words("out")).arg("--headless");
        command
    };
    refuses(&mut run(), &["study.toml", "no sound device", "--no-sound"]);
    assert!(succeeds(run().arg("--no-sound")).1.contains("nobody hears"));
    assert!(read(&lab.trial("out", "01-a"), "onsets.csv").contains(",sound,beep,none,"));
    assert_eq!(json(without_a_device(&lab).arg("doctor"))["sound"]["ok"], false);
}

#[test]
fn a_file_that_is_no_sound_and_a_language_with_no_voice_are_refused_before_the_run() {
    for (text, words) in [
        ("[[condition.event]]\nwhen.time_s = 1\nsound.file = 'notes.wav'", ["notes.wav", "WAV"]),
        ("nback = { n = 1, sense = 'heard', language = 'qq' }", ["'qq'", "espeak-ng"]),
    ] {
        let lab = Lab::in_village(
            150.0,
            "length_m = 200",
            &format!("[[condition]]\nname = 'a'\nduration_s = 30\n{text}"),
        );
        save(lab.folder.path(), "notes.wav", "not a sound");
        refuses(eigendrive().args(lab.words("out")).arg("--headless"), &words);
    }
}
