//! Adaptive binary range coding.
//!
//! Writing and reading share one trait, whose calls take a value and return one: a writer returns what it
//! was given, a reader ignores that and returns what it read. The syntax is then written once and cannot
//! disagree with itself.

use std::borrow::Borrow;
use std::hint::select_unpredictable;
use std::num::NonZeroU16;

use constriction::stream::Encode;
use constriction::stream::model::{EncoderModel, EntropyModel};
use constriction::stream::queue::DefaultRangeEncoder;
use eigendrive_core::store::Malformed;

const PRECISION: usize = 15;
const CERTAIN: u16 = 1 << PRECISION;
/// No decision is rarer than this, so none costs under 1/256 of a bit.
const LEAST: u16 = 96;
const RATES: [i32; 256] = {
    let mut rates = [0; 256];
    let mut seen = 0;
    while seen < rates.len() {
        rates[seen] = 65_536 / (if seen < 158 { seen as i32 + 2 } else { 160 });
        seen += 1;
    }
    rates
};
/// The longest number that can be coded.
const MAX_BITS: usize = 31;

/// The learnt probability that a decision is `false`.
#[derive(Clone, Copy)]
pub struct Bit {
    probability: u16,
    seen: u8,
}

impl Default for Bit {
    fn default() -> Self {
        Self { probability: CERTAIN / 2, seen: 0 }
    }
}

impl Bit {
    /// Moves by 1/2, 1/3, 1/4, … of the error, as counting would, until it settles on a moving average.
    #[inline(always)]
    fn update(&mut self, value: bool) {
        let target = select_unpredictable(value, LEAST, CERTAIN - LEAST);
        let error = i32::from(target) - i32::from(self.probability);
        self.probability =
            (i32::from(self.probability) + error * RATES[usize::from(self.seen)] / 65_536) as u16;
        self.seen = self.seen.saturating_add(1);
    }

    #[inline(always)]
    fn interval(self, value: bool) -> (u16, NonZeroU16) {
        let (start, length) =
            if value { (self.probability, CERTAIN - self.probability) } else { (0, self.probability) };
        (start, NonZeroU16::new(length).unwrap_or(NonZeroU16::MIN))
    }
}

impl EntropyModel<PRECISION> for Bit {
    type Symbol = bool;
    type Probability = u16;
}

impl EncoderModel<PRECISION> for Bit {
    #[inline(always)]
    fn left_cumulative_and_probability(&self, value: impl Borrow<bool>) -> Option<(u16, NonZeroU16)> {
        Some(self.interval(*value.borrow()))
    }
}

/// A learnt distribution of integers: the bit length in unary, then the bits below the leading one.
#[derive(Clone, Copy, Default)]
pub struct Number {
    longer: [Bit; MAX_BITS],
    second_bit: [Bit; 4],
    negative: Bit,
}

pub trait Coder {
    fn bit(&mut self, model: &mut Bit, value: bool) -> bool;

    /// Fails once a reader has met bytes that no writer makes, or has run out of them.
    fn check(&self) -> Result<(), Malformed>;

    #[inline(always)]
    fn unsigned(&mut self, model: &mut Number, value: u32) -> u32 {
        let given_length = (u32::BITS - value.leading_zeros()) as usize;
        let mut length = 0;
        while length < MAX_BITS && self.bit(&mut model.longer[length], given_length > length) {
            length += 1;
        }
        let mut result = u32::from(length > 0);
        for place in (0..length.saturating_sub(1)).rev() {
            let mut even = Bit::default();
            let model = if result == 1 { &mut model.second_bit[place.min(3)] } else { &mut even };
            result = result << 1 | u32::from(self.bit(model, value >> place & 1 == 1));
        }
        result
    }

    #[inline(always)]
    fn signed(&mut self, model: &mut Number, value: i32) -> i32 {
        let magnitude = self.unsigned(model, value.unsigned_abs()) as i32;
        if magnitude != 0 && self.bit(&mut model.negative, value < 0) { -magnitude } else { magnitude }
    }

    /// A size that must not exceed `limit`.
    fn count(&mut self, model: &mut Number, value: usize, limit: usize) -> Result<usize, Malformed> {
        let count = self.unsigned(model, value as u32) as usize;
        Malformed::unless(count <= limit).and(self.check()).map(|()| count)
    }
}

#[derive(Default)]
pub struct Writer(DefaultRangeEncoder);

impl Writer {
    pub fn finish(self) -> Vec<u8> {
        let Ok(words) = self.0.into_compressed();
        words.into_iter().flat_map(u32::to_le_bytes).collect()
    }
}

impl Coder for Writer {
    #[inline(always)]
    fn bit(&mut self, model: &mut Bit, value: bool) -> bool {
        self.0.encode_symbol(value, *model).expect("both values are always possible");
        model.update(value);
        value
    }

    fn check(&self) -> Result<(), Malformed> {
        Ok(())
    }
}

/// Reads what `constriction`'s encoder writes. Its own decoder serves any alphabet and so divides for each
/// symbol; between two symbols a comparison is enough.
pub struct Reader<'a> {
    words: std::slice::Iter<'a, [u8; 4]>,
    range: u64,
    /// Where the stream's number lies within the range.
    offset: u64,
    /// A short stream must not be able to describe a huge sheet.
    decisions_left: i64,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let decisions_left = (bytes.len() as i64 + 8) * 8 * 256;
        let mut reader =
            Self { words: bytes.as_chunks().0.iter(), range: u64::MAX, offset: 0, decisions_left };
        (0..2).for_each(|_| reader.shift_in());
        reader
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        self.offset =
            self.offset << 32 | self.words.next().map_or(0, |&word| u64::from(u32::from_le_bytes(word)));
    }
}

impl Coder for Reader<'_> {
    #[inline(always)]
    fn bit(&mut self, model: &mut Bit, _: bool) -> bool {
        let unit = self.range >> PRECISION;
        let split = unit * u64::from(model.probability);
        let value = self.offset >= split;
        (self.offset, self.range) = select_unpredictable(
            value,
            (self.offset.wrapping_sub(split), (unit << PRECISION) - split),
            (self.offset, split),
        );
        if self.range < 1 << 32 {
            self.range <<= 32;
            self.shift_in();
        }
        self.decisions_left -= 1;
        model.update(value);
        value
    }

    fn check(&self) -> Result<(), Malformed> {
        Malformed::unless(self.decisions_left >= 0 && self.offset < self.range)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn write(values: &[i32]) -> Vec<u8> {
        let mut writer = Writer::default();
        let mut model = Number::default();
        values.iter().for_each(|&value| _ = writer.signed(&mut model, value));
        writer.finish()
    }

    proptest! {
        #[test]
        fn numbers_return_exactly(values in prop::collection::vec(prop_oneof![-3..3, -i32::MAX..=i32::MAX], 0..300)) {
            let bytes = write(&values);
            let mut reader = Reader::new(&bytes);
            let mut model = Number::default();
            let read: Vec<_> = values.iter().map(|_| reader.signed(&mut model, 0)).collect();
            prop_assert_eq!(read, values);
        }
    }

    #[test]
    fn a_long_run_of_zeros_is_nearly_free_and_within_the_readers_bound() {
        let bytes = write(&vec![0; 1_000_000]);
        assert!(bytes.len() < 1500, "{} bytes", bytes.len());
        let mut reader = Reader::new(&bytes);
        let mut model = Number::default();
        assert!((0..1_000_000).all(|_| reader.signed(&mut model, 7) == 0));
        assert_eq!(reader.check(), Ok(()));
    }
}
