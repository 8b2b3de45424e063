//! Heights as they are stored.

use serde::{Deserialize, Serialize};

const VOID_CM: i32 = -(1 << 24);

/// Heights to the centimetre, each as the rise from the one before, which takes a byte or two.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Heights(Vec<i32>);

impl Heights {
    /// Encodes heights in metres. NaN marks a void.
    pub fn new(heights_m: impl IntoIterator<Item = f32>) -> Self {
        let centimetres = heights_m
            .into_iter()
            .map(|m| if m.is_nan() { VOID_CM } else { (100.0 * m + 0.5f32.copysign(m)) as i32 });
        Self(centimetres.scan(0, |before, cm| Some(cm.wrapping_sub(std::mem::replace(before, cm)))).collect())
    }

    /// Decodes the heights, with NaN for each void.
    pub fn metres(&self) -> Vec<f32> {
        let mut cm = 0i32;
        let next = |rise: &i32| {
            cm = cm.wrapping_add(*rise);
            if cm == VOID_CM { f32::NAN } else { cm as f32 / 100.0 }
        };
        self.0.iter().map(next).collect()
    }
}
