//! Trials that may be pooled, and their values by participant, condition and factor.
//!
//! The participant is the unit of analysis: each one's repeats are averaged before anything else.

use std::collections::{BTreeMap, BTreeSet};

use super::record::Record;
use super::statistics::{Difference, Estimate, holm};
use super::variable::{Scope, Variable};
use crate::experiment::measures::Stats;

/// With more levels than this, each is compared only with the first.
const MOST_FULLY_COMPARED: usize = 6;

/// The trials of one design, driven either all by people or all by the autopilot.
pub struct Cohort<'a> {
    /// Practice and incomplete trials too.
    pub records: Vec<&'a Record>,
    /// The conditions, and then each factor if there are several.
    pub groupings: Vec<Grouping<'a>>,
}

/// A way to divide the trials.
pub struct Grouping<'a> {
    /// A factor's name, or `condition`.
    pub name: &'a str,
    pub levels: Vec<Level<'a>>,
}

pub struct Level<'a> {
    pub name: &'a str,
    /// The factors' levels that all its trials have.
    factors: Vec<(&'a String, &'a String)>,
    /// For each participant, the trials that count, by condition.
    trials: BTreeMap<&'a str, BTreeMap<&'a str, Vec<&'a Record>>>,
}

/// A value for each participant who has one.
pub type ByParticipant<'a> = BTreeMap<&'a str, f64>;

/// One level less another.
pub struct Comparison<'a> {
    pub level: &'a str,
    pub baseline: &'a str,
    pub difference: Difference,
    /// Adjusted for the other comparisons of the same variable and grouping.
    pub holm_p: f64,
    /// Empty unless it is paired.
    pub individual: ByParticipant<'a>,
}

impl<'a> Level<'a> {
    /// `records` are all of the level's, whether they count or not.
    fn new(name: &'a str, records: Vec<&'a Record>) -> Self {
        let conditions: BTreeSet<_> = records.iter().map(|record| &record.manifest.condition).collect();
        let mut factors = Vec::from_iter(&records[0].manifest.factors);
        factors.retain(|(name, level)| {
            records.iter().all(|record| record.manifest.factors.get(*name) == Some(level))
        });
        let mut trials = BTreeMap::<_, BTreeMap<_, Vec<_>>>::new();
        for record in records.into_iter().filter(|record| record.counts()) {
            let own = trials.entry(record.manifest.participant.as_str()).or_default();
            for due in record.manifest.order.iter().filter(|due| conditions.contains(due)) {
                own.entry(due.as_str()).or_default();
            }
            own.entry(record.manifest.condition.as_str()).or_default().push(record);
        }
        Self { name, factors, trials }
    }

    pub fn records(&self) -> impl Iterator<Item = &'a Record> {
        self.trials.values().flat_map(BTreeMap::values).flatten().copied()
    }

    /// Each participant's mean over the level's conditions.
    ///
    /// One who lacks a value where others have one is left out, since their mean would lean to the other conditions.
    pub fn by_participant(&self, value: impl Fn(&Record) -> f64) -> ByParticipant<'a> {
        let mean = |records: &[&Record]| Stats::of(records.iter().map(|record| value(record))).mean;
        let cells = self.trials.iter().map(|(participant, own)| {
            (
                *participant,
                own.iter().map(|(condition, records)| (*condition, mean(records))).collect::<Vec<_>>(),
            )
        });
        let cells: Vec<_> = cells.collect();
        let all = cells.iter().flat_map(|(_, own)| own);
        let measured: BTreeSet<_> = all.filter(|cell| cell.1.is_finite()).map(|cell| cell.0).collect();
        let means = cells.iter().map(|(participant, own)| {
            let due: Vec<_> =
                own.iter().filter(|cell| measured.contains(cell.0)).map(|cell| cell.1).collect();
            (*participant, due.iter().sum::<f64>() / due.len() as f64)
        });
        means.filter(|(_, mean)| mean.is_finite()).collect()
    }

    pub fn estimate(&self, variable: &Variable) -> Estimate {
        Estimate::of(self.by_participant(|record| variable.value(record)).into_values())
    }
}

impl<'a> Grouping<'a> {
    /// `records` are in the order of their conditions.
    fn new(
        name: &'a str,
        records: &[&'a Record],
        level_of: impl Fn(&'a Record) -> Option<&'a String>,
    ) -> Self {
        let mut levels = Vec::<(&String, Vec<_>)>::new();
        for (level, record) in records.iter().filter_map(|&record| Some((level_of(record)?, record))) {
            match levels.iter_mut().find(|known| known.0 == level) {
                Some(known) => known.1.push(record),
                None => levels.push((level, vec![record])),
            }
        }
        Self { name, levels: levels.into_iter().map(|(name, records)| Level::new(name, records)).collect() }
    }

    /// The places of the levels that are compared. Of crossed factors' conditions, those differ in just one factor.
    fn pairs(&self) -> Vec<(usize, usize)> {
        let levels = &self.levels;
        let is_compared = |&(first, second): &(usize, usize)| {
            let own = &levels[first].factors;
            if own.len() > 1 {
                own.iter().filter(|level| !levels[second].factors.contains(level)).count() <= 1
            } else {
                first == 0 || levels.len() <= MOST_FULLY_COMPARED
            }
        };
        let all =
            (0..levels.len()).flat_map(|first| (first + 1..levels.len()).map(move |second| (first, second)));
        all.filter(is_compared).collect()
    }

    /// Each later level less an earlier one. Levels that somebody drove both of are paired, and any others are not.
    pub fn comparisons(&self, variable: &Variable) -> Vec<Comparison<'a>> {
        let values: Vec<_> =
            self.levels.iter().map(|level| level.by_participant(|record| variable.value(record))).collect();
        let compare = |(first, second): (usize, usize)| {
            let baseline = &self.levels[first];
            let level = &self.levels[second];
            let both = values[second]
                .iter()
                .filter_map(|(who, value)| Some((*who, value - values[first].get(who)?)));
            let individual: ByParticipant = both.collect();
            let list = |values: &ByParticipant| Vec::from_iter(values.values().copied());
            let difference = if level.trials.keys().any(|who| baseline.trials.contains_key(who)) {
                Difference::paired(&list(&individual))
            } else {
                Difference::unpaired(&list(&values[first]), &list(&values[second]))
            };
            Comparison {
                level: level.name,
                baseline: baseline.name,
                difference,
                holm_p: f64::NAN,
                individual,
            }
        };
        let mut all: Vec<_> =
            self.pairs().into_iter().map(compare).filter(|one| one.difference.mean.is_finite()).collect();
        let adjusted = holm(&all.iter().map(|one| one.difference.p).collect::<Vec<_>>());
        all.iter_mut().zip(adjusted).for_each(|(one, holm_p)| one.holm_p = holm_p);
        all
    }
}

impl<'a> Cohort<'a> {
    /// In the order of the designs, with people before the autopilot.
    pub fn all(records: &'a [Record]) -> Vec<Self> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        records.iter().for_each(|record| groups.entry(record.group()).or_default().push(record));
        groups.into_values().map(Self::new).collect()
    }

    fn new(records: Vec<&'a Record>) -> Self {
        let mut trials: Vec<_> = records.iter().copied().filter(|record| record.manifest.trial > 0).collect();
        trials.sort_by(|a, b| {
            a.rank.cmp(&b.rank).then_with(|| natord::compare(&a.manifest.condition, &b.manifest.condition))
        });
        let factors: BTreeSet<_> = trials.iter().flat_map(|record| record.manifest.factors.keys()).collect();
        let mut groupings =
            vec![Grouping::new("condition", &trials, |record| Some(&record.manifest.condition))];
        for factor in factors {
            let grouping = Grouping::new(factor, &trials, |record| record.manifest.factors.get(factor));
            if grouping.levels.len() < groupings[0].levels.len() {
                groupings.push(grouping);
            }
        }
        Self { records, groupings }
    }

    /// Any of its trials, for what they have in common.
    pub fn first(&self) -> &'a Record {
        self.records[0]
    }

    pub fn conditions(&self) -> &Grouping<'a> {
        &self.groupings[0]
    }

    /// Empty unless several factors are crossed.
    pub fn factors(&self) -> &[Grouping<'a>] {
        &self.groupings[1..]
    }

    /// The complete trials that are not practice.
    pub fn counted(&self) -> impl Iterator<Item = &'a Record> + Clone {
        self.records.iter().copied().filter(|record| record.counts())
    }

    /// The names of the timed events, in the order in which they first came.
    pub fn events(&self) -> Vec<&'a str> {
        let onsets =
            self.counted().flat_map(|record| &record.measures.responses).map(|one| one.event.as_str());
        let mut seen = BTreeSet::new();
        onsets
            .chain(self.counted().flat_map(Record::absent_events))
            .filter(|name| seen.insert(*name))
            .collect()
    }

    /// Those of a scope that have a value in a trial that counts.
    pub fn variables(&self, scope: &Scope) -> Vec<Variable> {
        let mut variables = Variable::taken(scope, self.counted());
        variables.retain(|variable| self.counted().any(|record| variable.value(record).is_finite()));
        variables
    }

    /// The same for every scope.
    pub fn all_variables(&self) -> Vec<Variable> {
        let windows = self.first().plan.windows.iter().map(|window| Scope::Window(window.name.clone()));
        let events = self.events().into_iter().map(|name| Scope::Event(name.to_owned()));
        let scopes = [Scope::Drive, Scope::Score, Scope::Rating].into_iter().chain(windows).chain(events);
        scopes.flat_map(|scope| self.variables(&scope)).collect()
    }

    /// The different texts that its trials have.
    pub fn distinct(&self, text: impl Fn(&'a Record) -> Option<&'a str>) -> Vec<&'a str> {
        Vec::from_iter(self.records.iter().filter_map(|record| text(record)).collect::<BTreeSet<_>>())
    }
}
