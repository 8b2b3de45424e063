//! The figures of a report. Each goes into the page, and into a file of its own.

use std::collections::BTreeMap;

use eigendrive_core::geo::Chart;
use quick_xml::escape::escape;

use super::cohort::{Cohort, Grouping};
use super::epochs::{self, SAMPLES, SIGNALS};
use super::plots::{self, Category, Layout, Line};
use super::record::{Record, Sample};
use super::statistics::Estimate;
use super::variable::Variable;
use crate::experiment::measures::Stats;

const LONGEST_NAME: usize = 60;

/// Each method gives HTML, which is empty if there is nothing to plot.
#[derive(Default)]
pub struct Figures {
    /// The SVG documents, by the names of their files.
    pub files: BTreeMap<String, String>,
    /// What the next files' names begin with.
    pub prefix: String,
}

/// Only letters, digits, `_` and `-`, in one case, so that it is a name of its own on any file system.
fn slug(text: &str) -> String {
    let words =
        text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(LONGEST_NAME).collect()
}

fn names<'a>(grouping: &Grouping<'a>) -> Vec<&'a str> {
    grouping.levels.iter().map(|level| level.name).collect()
}

/// One signal's mean around the events, for one condition. It stops where under half of the participants have a value.
fn epoch_line(cohort: &Cohort, condition: usize, signal: usize, event: Option<&str>) -> Line {
    let value = |record: &Record, sample: usize| {
        let epochs = record.measures.responses.iter().zip(&record.epochs);
        let meant = epochs.filter(|(response, _)| event.is_none_or(|name| response.event == name));
        Stats::of(meant.map(|(_, epoch)| epoch.0[signal][sample])).mean
    };
    let level = &cohort.conditions().levels[condition];
    let estimate = |sample| Estimate::of(level.by_participant(|record| value(record, sample)).into_values());
    let mut estimates: Vec<_> = (0..SAMPLES).map(estimate).collect();
    let most = estimates.iter().map(|estimate| estimate.count).max().unwrap_or(0);
    estimates.iter_mut().filter(|one| 2 * one.count <= most).for_each(|one| *one = Estimate::of([]));
    let [least, most] = SIGNALS[signal].limits;
    Line {
        condition,
        points: estimates
            .iter()
            .enumerate()
            .map(|(sample, one)| (epochs::time_s(sample), one.mean))
            .collect(),
        band: estimates.iter().map(|one| one.interval.map(|end| end.clamp(least, most))).collect(),
    }
}

/// A line for each drive that counts.
fn drive_lines(cohort: &Cohort, point: &dyn Fn(&Sample) -> (f64, f64)) -> Vec<Line> {
    let levels = cohort.conditions().levels.iter().enumerate();
    let drives = levels.flat_map(|(condition, level)| level.records().map(move |record| (condition, record)));
    let line = |(condition, record): (usize, &Record)| Line {
        condition,
        points: record.track.iter().map(point).collect(),
        band: Vec::new(),
    };
    drives.map(line).collect()
}

impl Figures {
    fn add(&mut self, name: &str, caption: &str, svg: String) -> String {
        let stem = format!("{}{}", self.prefix, slug(name));
        let mut file = format!("{stem}.svg");
        for number in 2.. {
            if self.files.get(&file).is_none_or(|other| *other == svg) {
                break;
            }
            file = format!("{stem}-{number}.svg");
        }
        let html = format!(
            "<figure>{svg}<figcaption>{}<small>{file}</small></figcaption></figure>\n",
            escape(caption)
        );
        self.files.insert(file, svg);
        html
    }

    /// The means of a variable with their intervals.
    pub fn means(&mut self, grouping: &Grouping, variable: &Variable) -> String {
        let categories = grouping.levels.iter().map(|level| {
            let dots = Vec::from_iter(level.by_participant(|record| variable.value(record)));
            let Estimate { mean, interval, .. } = Estimate::of(dots.iter().map(|dot| dot.1));
            Category { name: level.name.to_owned(), dots, mean, interval }
        });
        let svg = plots::categories(&categories.collect::<Vec<_>>(), &variable.label(), false);
        let name = format!("{} by {}", variable.column(), grouping.name);
        self.add(&name, &format!("{}, by {}", variable.title(), grouping.name), svg)
    }

    /// The differences between those means, with their intervals.
    pub fn differences(&mut self, grouping: &Grouping, variable: &Variable) -> String {
        let categories = grouping.comparisons(variable).into_iter().map(|one| Category {
            name: format!("{} − {}", one.level, one.baseline),
            dots: Vec::from_iter(one.individual),
            mean: one.difference.mean,
            interval: one.difference.interval,
        });
        let categories: Vec<_> = categories.collect();
        if categories.is_empty() {
            return String::new();
        }
        let svg = plots::categories(&categories, &format!("Δ {}", variable.label()), true);
        let name = format!("{} differences by {}", variable.column(), grouping.name);
        self.add(&name, &format!("{}, differences by {}", variable.title(), grouping.name), svg)
    }

    /// The signals around one event's onset, or with `None` around every event's.
    pub fn epochs(&mut self, cohort: &Cohort, event: Option<&str>) -> String {
        let conditions = names(cohort.conditions());
        let mut html = String::new();
        for (at, signal) in
            SIGNALS.iter().enumerate().filter(|(_, signal)| event.is_some() || !signal.has_side())
        {
            let lines: Vec<_> =
                (0..conditions.len()).map(|condition| epoch_line(cohort, condition, at, event)).collect();
            if lines.iter().flat_map(|line| &line.points).any(|point| point.1.abs() > 1e-3) {
                let svg = plots::lines(
                    &lines,
                    &conditions,
                    ["Time from the onset (s)", signal.label],
                    Layout::Epoch,
                );
                let event = event.unwrap_or("all events");
                html += &self.add(
                    &format!("onset {} {event}", signal.key),
                    &format!("{}, {event}", signal.label),
                    svg,
                );
            }
        }
        html
    }

    /// Every drive's speed and its leader's, in a study whose leader oscillates.
    pub fn following(&mut self, cohort: &Cohort) -> String {
        if !cohort.counted().any(|record| record.measures.values.has("modulus")) {
            return String::new();
        }
        let legend = [names(cohort.conditions()), vec!["the leader"]].concat();
        let mut lines = drive_lines(cohort, &|sample| (sample.time_s, sample.lead_kmh));
        lines.iter_mut().for_each(|line| line.condition = legend.len() - 1);
        lines.extend(drive_lines(cohort, &|sample| (sample.time_s, sample.speed_kmh)));
        let svg = plots::lines(&lines, &legend, ["Time (s)", "Speed (km/h)"], Layout::Wide);
        self.add("following", "Each driver's speed and the leader's", svg)
    }

    /// A line for each drive: its path, its speed and its lane offset.
    pub fn drives(&mut self, cohort: &Cohort) -> String {
        let conditions = names(cohort.conditions());
        let chart = Chart::at(cohort.first().track[0].place);
        let mut plot = |title: &str, axes, layout, point: &dyn Fn(&Sample) -> (f64, f64)| {
            self.add(title, title, plots::lines(&drive_lines(cohort, point), &conditions, axes, layout))
        };
        let on_map = |sample: &Sample| (chart.xy(sample.place).x.into(), chart.xy(sample.place).y.into());
        let along = "Along the route (m)";
        [
            plot("Trajectory", ["East (m)", "North (m)"], Layout::Map, &on_map),
            plot("Speed", [along, "Speed (km/h)"], Layout::Wide, &|at| (at.station_m, at.speed_kmh)),
            plot("Lane offset", [along, "Lane offset (m right)"], Layout::Wide, &|at| {
                (at.station_m, at.offset_m)
            }),
        ]
        .concat()
    }
}
