//! The flags that several commands share, and the parsers of their values.

use std::ops::RangeInclusive;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use eigendrive_render::PagingBudget;
use eigendrive_street::patch::MAX_RANK;

/// The flag that limits the rank at which a street is decoded.
#[derive(Args)]
pub struct Detail {
    /// Sum at most this many eigen-images a block
    #[arg(long, value_name = "N", default_value_t = MAX_RANK, hide_default_value = true)]
    pub rank: usize,
}

/// The flag that limits a comparison to some of the frames.
#[derive(Args)]
pub struct Sampling {
    /// Compare only every Nth frame
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    pub every: u32,
}

/// The flags that limit a world's detail and GPU memory.
#[derive(Args, Default)]
pub struct Paging {
    /// Skip details of a world that would be smaller than this on screen; a larger value is faster [default: 4]
    #[arg(long, value_name = "PIXELS", value_parser = number(0.5..=100.0))]
    detail: Option<f64>,
    /// The GPU memory for a world's terrain and city [default: 256]
    #[arg(long, value_name = "MB", value_parser = number(32.0..=1e6))]
    gpu_memory: Option<f64>,
}

impl Paging {
    pub fn budget(&self) -> PagingBudget {
        let defaults = PagingBudget::default();
        PagingBudget {
            detail_px: self.detail.unwrap_or(defaults.detail_px),
            budget_bytes: self
                .gpu_memory
                .map_or(defaults.budget_bytes, |megabytes| (megabytes * 1e6) as usize),
            ..defaults
        }
    }
}

pub fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers: Option<Vec<_>> = text
        .split(',')
        .map(|word| word.trim().parse().ok().filter(|value: &f64| value.is_finite()))
        .collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| format!("give {N} numbers with commas between them"))
}

pub fn number(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let value = text.parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}

pub fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    all: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.map(name))
        .try_map(move |text| all.into_iter().find(|&one| name(one) == text).ok_or("unknown"))
}
