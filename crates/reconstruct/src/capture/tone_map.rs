//! Brings video of high dynamic range to the standard range and to BT.709's primaries.
//!
//! The transfer functions are those of ITU-R BT.2100, and white is at 203 cd/m², after BT.2408. One curve serves the
//! whole video, so that a wall keeps its colour from frame to frame. ffmpeg's own filters need a library that not every
//! build has.

use image::RgbImage;
use rayon::prelude::*;

const WHITE_NITS: f32 = 203.0;
/// HLG is relative to its display, and is shown as on one of this peak.
const HLG_PEAK_NITS: f32 = 1000.0;
const HLG_SYSTEM_GAMMA: f32 = 1.2;
/// Up to this share of white nothing changes. All that is brighter is squeezed into the rest.
const KNEE: f32 = 0.7;
const DISPLAY_GAMMA: f32 = 2.4;
const BT709_FROM_BT2020: [[f32; 3]; 3] =
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]];
const BT2020_LUMINANCE: [f32; 3] = [0.2627, 0.678, 0.0593];
/// The steps of both tables.
const STEPS: usize = 4096;

/// What turns a signal into light.
#[derive(Clone, Copy, PartialEq)]
enum Transfer {
    Gamma,
    Pq,
    Hlg,
}

/// Turns 16-bit R′G′B′ of one transfer function into 8 bits.
#[derive(Clone)]
pub(super) struct ToneMap {
    /// By the signal's upper bits. In units of white, but for HLG the scene's light, up to 1.
    linear: Vec<f32>,
    /// By the square root of the light, which spaces the steps about evenly.
    encoded: Vec<u8>,
    transfer: Transfer,
    is_wide_gamut: bool,
}

fn pq_nits(signal: f32) -> f32 {
    let root = signal.powf(1.0 / 78.84375);
    10_000.0 * ((root - 0.835_937_5).max(0.0) / (18.851_563 - 18.6875 * root)).powf(1.0 / 0.159_301_76)
}

fn hlg_scene_light(signal: f32) -> f32 {
    if signal <= 0.5 {
        signal * signal / 3.0
    } else {
        (((signal - 0.559_910_7) / 0.178_832_77).exp() + 0.284_668_92) / 12.0
    }
}

fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl ToneMap {
    /// The names are ffprobe's. `None` for a video that needs no change.
    pub fn new(transfer: &str, primaries: &str) -> Option<Self> {
        let transfer = match transfer {
            "smpte2084" => Transfer::Pq,
            "arib-std-b67" => Transfer::Hlg,
            _ if primaries == "bt2020" => Transfer::Gamma,
            _ => return None,
        };
        let shares = || (0..STEPS).map(|step| step as f32 / (STEPS - 1) as f32);
        let linear = |signal: f32| match transfer {
            Transfer::Gamma => signal.powf(DISPLAY_GAMMA),
            Transfer::Pq => pq_nits(signal) / WHITE_NITS,
            Transfer::Hlg => hlg_scene_light(signal),
        };
        let encoded = |root: f32| (255.0 * root.powf(2.0 / DISPLAY_GAMMA)).round() as u8;
        Some(Self {
            linear: shares().map(linear).collect(),
            encoded: shares().map(encoded).collect(),
            transfer,
            is_wide_gamut: primaries != "bt709",
        })
    }

    pub fn is_hdr(&self) -> bool {
        self.transfer != Transfer::Gamma
    }

    /// `bytes` are ffmpeg's `rgb48le`.
    pub fn picture(&self, bytes: &[u8], [width, height]: [usize; 2]) -> RgbImage {
        let mut image = RgbImage::new(width as u32, height as u32);
        image.par_chunks_mut(3 * width).zip(bytes.par_chunks(6 * width)).for_each(|(row, signals)| {
            for (pixel, signal) in row.as_chunks_mut().0.iter_mut().zip(signals.as_chunks::<6>().0) {
                *pixel = self.pixel([0, 2, 4].map(|at| u16::from_le_bytes([signal[at], signal[at + 1]])));
            }
        });
        image
    }

    fn pixel(&self, signal: [u16; 3]) -> [u8; 3] {
        let mut light = signal.map(|value| self.linear[usize::from(value) * STEPS / 65_536]);
        if self.transfer == Transfer::Hlg {
            let gain = HLG_PEAK_NITS / WHITE_NITS * dot(BT2020_LUMINANCE, light).powf(HLG_SYSTEM_GAMMA - 1.0);
            light = light.map(|value| value * gain);
        }
        if self.is_wide_gamut {
            light = BT709_FROM_BT2020.map(|row| dot(row, light).max(0.0));
        }
        // One gain for all three keeps the hue.
        let peak = light[0].max(light[1]).max(light[2]);
        let excess = (peak - KNEE) / (1.0 - KNEE);
        let gain = if excess > 0.0 && self.is_hdr() {
            (KNEE + (1.0 - KNEE) * excess / (1.0 + excess)) / peak
        } else {
            1.0
        };
        light.map(|value| {
            self.encoded[(((value * gain).sqrt() * (STEPS - 1) as f32 + 0.5) as usize).min(STEPS - 1)]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// BT.2408 gives the signals of a grey card at 26 cd/m² and of white.
    #[test]
    fn both_transfers_give_a_grey_card_and_white_the_same_levels_and_keep_highlights_apart() {
        for (transfer, signals) in [("smpte2084", [0.38, 0.58, 0.7]), ("arib-std-b67", [0.38, 0.75, 0.9])] {
            let map = ToneMap::new(transfer, "bt2020").unwrap();
            let [card, white, highlight] =
                signals.map(|signal| map.pixel([(signal * 65_535.0) as u16; 3])[1]);
            assert!(
                card.abs_diff(108) <= 2 && white.abs_diff(238) <= 2 && highlight > white + 8,
                "{card} {white}"
            );
        }
        assert!(ToneMap::new("bt709", "bt709").is_none());
    }

    /// BT.709's red is (0.6274, 0.0691, 0.0164) in BT.2020's primaries.
    #[test]
    fn a_wide_gamut_of_standard_range_changes_only_its_primaries() {
        let map = ToneMap::new("bt2020-10", "bt2020").unwrap();
        let signal = |light: f32| (light.powf(1.0 / DISPLAY_GAMMA) * 65_535.0) as u16;
        let [red, green, blue] = map.pixel([0.6274, 0.0691, 0.0164].map(signal));
        assert!(
            red >= 254 && green.max(blue) < 16 && map.pixel([u16::MAX; 3]) == [255; 3],
            "{red} {green} {blue}"
        );
    }
}
