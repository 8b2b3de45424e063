//! The digits in English, by formant synthesis.
//!
//! The layout is that of D. H. Klatt, "Software for a cascade/parallel formant synthesizer", 1980. Voice and breath pass
//! through the formants in cascade, and the hiss of a fricative has a resonance of its own beside them.

use crate::Clip;
use crate::filter::{Noise, Resonator};

const RATE_HZ: u32 = 16_000;
/// The pitch falls from the first to the second over a word.
const PITCH_HZ: [f32; 2] = [128.0, 92.0];
/// The share of a period for which the glottis is open.
const OPEN_QUOTIENT: f32 = 0.55;
/// The formants that no phone moves, each with its bandwidth.
const HIGH_FORMANTS_HZ: [[f32; 2]; 5] =
    [[3400.0, 250.0], [4400.0, 300.0], [5500.0, 600.0], [6500.0, 900.0], [7500.0, 1200.0]];
/// The sources change over this time, however slowly the formants glide.
const SOURCE_CHANGE_MS: f32 = 12.0;
const FADE_OUT_MS: f32 = 70.0;

/// The target of the vocal tract and of its sources for one sound of speech.
#[derive(Clone, Copy)]
struct Phone {
    formants_hz: [f32; 3],
    bandwidths_hz: [f32; 3],
    voice: f32,
    breath: f32,
    /// As a share of the loudest vowel's peak.
    hiss: f32,
    /// The hiss's centre and bandwidth.
    hiss_hz: [f32; 2],
}

const fn vowel(formants_hz: [f32; 3]) -> Phone {
    let bandwidths_hz = [80.0, 90.0, 150.0];
    Phone { formants_hz, bandwidths_hz, voice: 1.0, breath: 0.02, hiss: 0.0, hiss_hz: [4000.0, 4000.0] }
}

const fn fricative(formants_hz: [f32; 3], hiss: f32, hiss_hz: [f32; 2]) -> Phone {
    Phone { voice: 0.0, breath: 0.0, hiss, hiss_hz, ..vowel(formants_hz) }
}

const IY: Phone = vowel([280.0, 2250.0, 2950.0]);
const IH: Phone = vowel([410.0, 1900.0, 2570.0]);
const EY: Phone = vowel([480.0, 1920.0, 2550.0]);
const EH: Phone = vowel([570.0, 1680.0, 2500.0]);
const AA: Phone = vowel([740.0, 1200.0, 2550.0]);
const AH: Phone = vowel([640.0, 1200.0, 2550.0]);
const AX: Phone = Phone { voice: 0.7, ..vowel([480.0, 1450.0, 2450.0]) };
const AO: Phone = vowel([480.0, 780.0, 2400.0]);
const OW: Phone = vowel([520.0, 1050.0, 2300.0]);
const UW: Phone = vowel([320.0, 900.0, 2250.0]);
/// The ends of the glides in "five" and "eight", and the start of that in "two".
const AY_END: Phone = vowel([480.0, 1800.0, 2500.0]);
const EY_END: Phone = vowel([330.0, 2200.0, 2750.0]);
const UW_START: Phone = vowel([340.0, 1550.0, 2250.0]);
/// Between two nasals, the nose damps the first formant.
const AA_NASAL: Phone = Phone { bandwidths_hz: [220.0, 110.0, 150.0], ..vowel([720.0, 1300.0, 2600.0]) };
const AY_END_NASAL: Phone = Phone { bandwidths_hz: [200.0, 110.0, 150.0], ..vowel([480.0, 1950.0, 2650.0]) };
const W: Phone = Phone { voice: 0.6, ..vowel([300.0, 620.0, 2200.0]) };
const R: Phone = Phone { voice: 0.85, ..vowel([380.0, 1150.0, 1480.0]) };
const ER: Phone = vowel([470.0, 1230.0, 1580.0]);
const N: Phone = Phone { bandwidths_hz: [70.0, 250.0, 200.0], voice: 1.0, ..vowel([260.0, 1600.0, 2700.0]) };
const S: Phone = fricative([320.0, 1550.0, 2600.0], 0.4, [5600.0, 1300.0]);
const Z: Phone = Phone { voice: 0.3, ..fricative([250.0, 1600.0, 2600.0], 0.25, [5400.0, 1300.0]) };
const F: Phone = fricative([340.0, 1000.0, 2200.0], 0.05, [3000.0, 6000.0]);
const V: Phone = Phone { voice: 0.25, ..fricative([240.0, 1100.0, 2200.0], 0.035, [3000.0, 6000.0]) };
const TH: Phone = fricative([320.0, 1350.0, 2300.0], 0.05, [5000.0, 5000.0]);
const T: Phone = fricative([350.0, 1750.0, 2650.0], 0.35, [4200.0, 1600.0]);
const K: Phone = fricative([300.0, 2150.0, 2600.0], 0.2, [2400.0, 500.0]);
const T_CLOSURE: Phone = Phone { hiss: 0.0, ..T };
const K_CLOSURE: Phone = Phone { hiss: 0.0, ..K };
const ASPIRATION: Phone = Phone { bandwidths_hz: [300.0, 150.0, 200.0], breath: 0.3, hiss: 0.06, ..T };

/// Each digit's phones, with the milliseconds of the glide into each and of its hold.
const DIGITS: [&[(Phone, u16, u16)]; 10] = [
    &[(Z, 0, 90), (IH, 40, 60), (R, 80, 20), (OW, 70, 50), (UW, 150, 20)],
    &[(W, 0, 80), (AH, 100, 110), (N, 40, 140)],
    &[(T, 0, 35), (ASPIRATION, 10, 55), (UW_START, 20, 30), (UW, 200, 70)],
    &[(TH, 0, 100), (R, 20, 40), (IY, 120, 180)],
    &[(F, 0, 110), (AO, 30, 130), (ER, 140, 70)],
    &[(F, 0, 100), (AA, 40, 120), (AY_END, 150, 10), (V, 40, 90)],
    &[(S, 0, 130), (IH, 35, 85), (K_CLOSURE, 30, 40), (K, 0, 20), (S, 10, 170)],
    &[(S, 0, 130), (EH, 35, 85), (V, 35, 25), (AX, 30, 40), (N, 30, 120)],
    &[(EY, 0, 80), (EY_END, 130, 20), (T_CLOSURE, 30, 50), (T, 0, 80)],
    &[(N, 0, 90), (AA_NASAL, 45, 90), (AY_END_NASAL, 150, 20), (N, 35, 120)],
];

fn between(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share.clamp(0.0, 1.0)
}

/// The state of the tract and the sources at each sample.
fn track(word: &[(Phone, u16, u16)]) -> Vec<Phone> {
    let samples_per_ms = RATE_HZ as usize / 1000;
    let mut before = Phone { voice: 0.0, breath: 0.0, hiss: 0.0, ..word[0].0 };
    let mut states = Vec::new();
    for &(phone, glide_ms, hold_ms) in word {
        states.extend((0..usize::from(glide_ms + hold_ms) * samples_per_ms).map(|at| {
            let time_ms = at as f32 / samples_per_ms as f32;
            let glided = time_ms / f32::from(glide_ms.max(1));
            let glide = |from: [f32; 3], to: [f32; 3]| [0, 1, 2].map(|at| between(from[at], to[at], glided));
            // A vowel's glide towards a consonant is still voiced, and so is a consonant's towards a vowel.
            let delay_ms =
                if phone.voice < before.voice { f32::from(glide_ms) - SOURCE_CHANGE_MS } else { 0.0 };
            let changed = (time_ms - delay_ms.max(0.0)) / SOURCE_CHANGE_MS;
            Phone {
                formants_hz: glide(before.formants_hz, phone.formants_hz),
                bandwidths_hz: glide(before.bandwidths_hz, phone.bandwidths_hz),
                voice: between(before.voice, phone.voice, changed),
                breath: between(before.breath, phone.breath, changed),
                hiss: between(before.hiss, phone.hiss, changed),
                hiss_hz: if phone.hiss > 0.0 { phone.hiss_hz } else { before.hiss_hz },
            }
        }));
        before = phone;
    }
    states
}

/// Scaled so that the largest sample is 1.
fn unit_peak(samples: Vec<f32>) -> impl Iterator<Item = f32> {
    let peak = samples.iter().fold(f32::MIN_POSITIVE, |peak, sample| sample.abs().max(peak));
    samples.into_iter().map(move |sample| sample / peak)
}

/// The voice and the breath, as the formants shape them.
fn voiced(states: &[Phone]) -> Vec<f32> {
    let rate_hz = RATE_HZ as f32;
    let mut noise = Noise::new(6, rate_hz);
    let mut formants = [Resonator::default(); 3 + HIGH_FORMANTS_HZ.len()];
    for (formant, [hz, bandwidth_hz]) in formants[3..].iter_mut().zip(HIGH_FORMANTS_HZ) {
        formant.tune(hz, bandwidth_hz, rate_hz);
    }
    let mut phase = 0.0;
    let sample = |(at, state): (usize, &Phone)| {
        phase = (phase + between(PITCH_HZ[0], PITCH_HZ[1], at as f32 / states.len() as f32) / rate_hz) % 1.0;
        // The slope of a cubic pulse of air, since the lips radiate the flow's derivative.
        let opened = phase / OPEN_QUOTIENT;
        let pulse = if opened < 1.0 { opened * (2.0 - 3.0 * opened) } else { 0.0 };
        for (index, formant) in formants[..3].iter_mut().enumerate() {
            formant.tune(state.formants_hz[index], state.bandwidths_hz[index], rate_hz);
        }
        let source = state.voice * pulse + state.breath * noise.sample();
        formants.iter_mut().rev().fold(source, |sample, formant| formant.filter(sample))
    };
    states.iter().enumerate().map(sample).collect()
}

/// The hiss of the fricatives and the bursts.
fn frication(states: &[Phone]) -> Vec<f32> {
    let rate_hz = RATE_HZ as f32;
    let mut noise = Noise::new(7, rate_hz);
    let mut samples = Vec::new();
    for run in states.chunk_by(|one, next| one.hiss_hz == next.hiss_hz) {
        let [hz, bandwidth_hz] = run[0].hiss_hz;
        let mut stages = [Resonator::band(hz, bandwidth_hz, rate_hz); 2];
        let filtered =
            run.iter().map(|_| stages.iter_mut().fold(noise.sample(), |sample, stage| stage.filter(sample)));
        samples.extend(unit_peak(filtered.collect()).zip(run).map(|(sample, state)| state.hiss * sample));
    }
    samples
}

/// A digit from 0 to 9 in a synthetic male voice, about half a second long. `None` for a larger number.
pub fn spoken_digit(digit: u8) -> Option<Clip> {
    let states = track(DIGITS.get(usize::from(digit))?);
    let fade_samples = FADE_OUT_MS * RATE_HZ as f32 / 1e3;
    let frames = unit_peak(voiced(&states)).zip(frication(&states)).enumerate().map(|(at, (voice, hiss))| {
        [(voice + hiss) * ((states.len() - at) as f32 / fade_samples).min(1.0); 2]
    });
    Some(Clip::new(frames.collect::<Vec<_>>(), RATE_HZ).normalized())
}
