//! The page's tables that compare conditions: means, differences, and the outcomes of an event.

use std::collections::BTreeSet;

use super::cohort::{Cohort, Grouping};
use super::html::{decimals, fixed, probability, table};
use super::record::Record;
use super::statistics::Estimate;
use super::tables::NOT_FIRED;
use super::variable::Variable;

fn interval([low, high]: [f64; 2], decimals: usize) -> String {
    if low.is_finite() {
        format!("[{}, {}]", fixed(low, decimals), fixed(high, decimals))
    } else {
        String::new()
    }
}

fn header(first: String, grouping: &Grouping) -> Vec<String> {
    [first].into_iter().chain(grouping.levels.iter().map(|level| level.name.to_owned())).collect()
}

/// A table for each grouping.
pub fn means(groupings: &[Grouping], variables: &[Variable]) -> String {
    let of_grouping = |grouping: &Grouping| {
        let rows = variables.iter().map(|variable| {
            let estimates: Vec<_> = grouping.levels.iter().map(|level| level.estimate(variable)).collect();
            let decimals = decimals(estimates.iter().map(|one| one.mean.abs()).fold(0.0, f64::max));
            let cell = |one: &Estimate| {
                let spread = if one.count > 1 {
                    format!("SD {}, ", fixed(one.deviation, decimals))
                } else {
                    String::new()
                };
                format!(
                    "{} {}\n{spread}n = {}",
                    fixed(one.mean, decimals),
                    interval(one.interval, decimals),
                    one.count
                )
            };
            [variable.title()].into_iter().chain(estimates.iter().map(cell)).collect()
        });
        table(&header(format!("By {}", grouping.name), grouping), 1, rows)
    };
    groupings.iter().map(of_grouping).collect()
}

pub fn differences(groupings: &[Grouping], variables: &[Variable]) -> String {
    let mut rows = Vec::new();
    for variable in variables {
        let comparisons = groupings.iter().flat_map(|grouping| grouping.comparisons(variable));
        rows.extend(comparisons.enumerate().map(|(at, one)| {
            let difference = &one.difference;
            let decimals = decimals(difference.mean);
            vec![
                if at == 0 { variable.title() } else { String::new() },
                format!("{} − {}", one.level, one.baseline),
                if difference.is_paired { "paired" } else { "Welch" }.to_owned(),
                difference.count.to_string(),
                format!("{} {}", fixed(difference.mean, decimals), interval(difference.interval, decimals)),
                fixed(difference.t, 2),
                fixed(difference.df, usize::from(!difference.is_paired)),
                probability(difference.p),
                probability(one.holm_p),
                fixed(difference.effect_size, 2),
            ]
        }));
    }
    let header = ["Measure", "Comparison", "Test", "n", "Difference", "t", "df", "p", "Holm's p", "d"];
    table(&header.map(String::from), 3, rows)
}

/// How often one event had each outcome, or with `None` every event.
pub fn outcomes(cohort: &Cohort, event: Option<&str>) -> String {
    let of_trial = |record: &Record| -> Vec<&'static str> {
        let fired = record.measures.responses.iter().map(|one| (one.event.as_str(), one.outcome));
        let all = fired.chain(record.absent_events().map(|name| (name, NOT_FIRED)));
        all.filter(|(name, _)| event.is_none_or(|event| event == *name)).map(|pair| pair.1).collect()
    };
    let conditions = cohort.conditions();
    let by_condition: Vec<Vec<_>> =
        conditions.levels.iter().map(|level| level.records().flat_map(of_trial).collect()).collect();
    let rows = by_condition.iter().flatten().collect::<BTreeSet<_>>().into_iter().map(|outcome| {
        let counts = by_condition
            .iter()
            .map(|all| format!("{} of {}", all.iter().filter(|other| *other == outcome).count(), all.len()));
        [(*outcome).to_owned()].into_iter().chain(counts).collect()
    });
    table(&header("Outcome".to_owned(), conditions), 1, rows)
}
