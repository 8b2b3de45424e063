//! The statistics as tables: the means of every variable, and the differences between them.

use super::cohort::{Cohort, Grouping};
use super::sheet::{Columns, Sheet};
use super::statistics::{Difference, Estimate};
use super::tables::{AUTOPILOT, DESIGN};
use super::variable::{Scope, Variable};

/// The unit of a column whose rows are of different measures.
const OF_MEASURE: &str = "see `unit`";

/// One result, with what it is about.
struct Row<'a, Result> {
    cohort: &'a Cohort<'a>,
    variable: Variable,
    grouping: &'a str,
    result: Result,
}

fn rows<'a, Result>(
    cohorts: &'a [Cohort<'a>],
    results: impl Fn(&Grouping<'a>, &Variable) -> Vec<Result>,
) -> Vec<Row<'a, Result>> {
    let mut rows = Vec::new();
    for cohort in cohorts {
        for variable in cohort.all_variables() {
            for grouping in &cohort.groupings {
                let row =
                    |result| Row { cohort, variable: variable.clone(), grouping: grouping.name, result };
                rows.extend(results(grouping, &variable).into_iter().map(row));
            }
        }
    }
    rows
}

fn start<'a, 'b, Result>(name: &'static str, rows: &'b [Row<'a, Result>]) -> Columns<'b, Row<'a, Result>> {
    let mut columns = Columns::new(name, rows);
    columns.number("design", "", DESIGN, |row| row.cohort.first().design as f64);
    columns.text("autopilot", AUTOPILOT, |row| row.cohort.first().group().1.to_string());
    columns.text("measure", "Its column in summary.csv, or for an event in responses.csv.", |row| match row
        .variable
        .scope
    {
        Scope::Event(_) => row.variable.key.clone(),
        _ => row.variable.column(),
    });
    columns.text("event", "The event, for a measure of one response.", |row| match &row.variable.scope {
        Scope::Event(name) => name.clone(),
        _ => String::new(),
    });
    columns.text("unit", "The measure's unit.", |row| row.variable.unit().to_owned());
    columns.text("by", "`condition`, or the name of a factor.", |row| row.grouping.to_owned());
    columns
}

pub fn means<'a>(cohorts: &'a [Cohort<'a>]) -> Sheet {
    let rows = rows(cohorts, |grouping, variable| {
        grouping.levels.iter().map(|level| (level.name, level.estimate(variable))).collect()
    });
    let mut columns = start("means", &rows);
    columns.text("level", "The condition, or the factor's level.", |row| row.result.0.to_owned());
    columns.number("n", "", "The participants who have a value.", |row| row.result.1.count as f64);
    let mut add = |column, text, value: fn(&Estimate) -> f64| {
        columns.number(column, OF_MEASURE, text, |row| value(&row.result.1));
    };
    add("mean", "The mean of the participants' own means.", |one| one.mean);
    add("sd", "Their standard deviation (N − 1).", |one| one.deviation);
    add("ci_low", "The lower end of the mean's 95% confidence interval.", |one| one.interval[0]);
    add("ci_high", "Its upper end.", |one| one.interval[1]);
    columns.finish()
}

pub fn differences<'a>(cohorts: &'a [Cohort<'a>]) -> Sheet {
    let rows = rows(cohorts, Grouping::comparisons);
    let mut columns = start("differences", &rows);
    columns.text("level", "The condition, or the factor's level.", |row| row.result.level.to_owned());
    columns.text("baseline", "The one that is subtracted from it.", |row| row.result.baseline.to_owned());
    columns.text("test", "`paired`, or `welch` if nobody drove both.", |row| {
        if row.result.difference.is_paired { "paired" } else { "welch" }.to_owned()
    });
    let mut add = |column, unit, text, value: fn(&Difference) -> f64| {
        columns.number(column, unit, text, |row| value(&row.result.difference));
    };
    add("n", "", "The participants in the test.", |one| one.count as f64);
    add("difference", OF_MEASURE, "The mean difference.", |one| one.mean);
    add("ci_low", OF_MEASURE, "The lower end of its 95% confidence interval.", |one| one.interval[0]);
    add("ci_high", OF_MEASURE, "Its upper end.", |one| one.interval[1]);
    add("t", "", "The t statistic. It is empty if the values do not vary.", |one| one.t);
    add("df", "", "Its degrees of freedom.", |one| one.df);
    add(
        "cohen_d",
        "",
        "The difference over the SD of the differences, or for Welch's test the pooled SD.",
        |one| one.effect_size,
    );
    columns.probability("p", "The two-sided p-value.", |row| row.result.difference.p);
    columns.probability(
        "p_holm",
        "That, adjusted by Holm's method among the rows of one measure and `by`.",
        |row| row.result.holm_p,
    );
    columns.finish()
}
