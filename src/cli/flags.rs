//! The flags that several commands share, and the parsers of their values.

use std::ops::RangeInclusive;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use eigendrive_render::{PagingBudget, Quality};
use eigendrive_street::patch::MAX_RANK;
use eigendrive_world::{Sun, TimeOfDay};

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

/// The flags that limit a world's detail, quality and GPU memory.
#[derive(Args, Default)]
pub struct Paging {
    /// Skip details of a world that would be smaller than this on screen; a larger value is faster [default: 4]
    #[arg(long, value_name = "PIXELS", value_parser = number(0.5..=100.0))]
    detail: Option<f64>,
    /// The GPU memory for a world's terrain and city [default: 256]
    #[arg(long, value_name = "MB", value_parser = number(32.0..=1e6))]
    gpu_memory: Option<f64>,
    /// The quality of shadows, textures and edges [default: low on a software driver, high on a graphics card, else medium]
    #[arg(long, value_parser = one_of(Quality::ALL, Quality::name))]
    graphics: Option<Quality>,
}

impl Paging {
    pub fn budget(&self) -> PagingBudget {
        let defaults = PagingBudget::default();
        PagingBudget {
            detail_px: self.detail.unwrap_or(defaults.detail_px),
            budget_bytes: self
                .gpu_memory
                .map_or(defaults.budget_bytes, |megabytes| (megabytes * 1e6) as usize),
            quality: self.graphics,
            ..defaults
        }
    }
}

/// The flags that place the sun.
#[derive(Args, Default)]
pub struct SunArgs {
    /// The sun's place in degrees, clockwise from north and above the horizon; below it there is dusk, then night
    #[arg(long, value_name = "AZIMUTH,ELEVATION", allow_hyphen_values = true, value_parser = sun_angles)]
    sun: Option<[f64; 2]>,
    /// Place the sun by the time: dawn, day, noon, dusk, night, 18:30 or 2026-06-21T18:30 by the sun, or UTC with a Z
    #[arg(long, value_name = "TIME", conflicts_with = "sun")]
    time_of_day: Option<TimeOfDay>,
}

impl SunArgs {
    pub fn sun(&self) -> Option<Sun> {
        self.sun.map(Sun::At).or(self.time_of_day.map(Sun::Time))
    }
}

fn sun_angles(text: &str) -> Result<[f64; 2], String> {
    let angles_deg = numbers(text)?;
    (angles_deg[1].abs() <= 90.0)
        .then_some(angles_deg)
        .ok_or_else(|| "give an elevation from -90 to 90".into())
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
