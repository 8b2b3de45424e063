//! The secondary tasks that are answered by button: the detection-response task (DRT), after ISO 17488, and the n-back.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use special::Error as _;

use super::series::{Series, Stats, rises};

const HIT_S: [f64; 2] = [0.1, 2.5];
/// With more extra presses than this share of the stimuli, and more than one, hits may be by chance.
const MOST_EXTRA: f64 = 0.2;
const DRT: &str = "drt";
const NBACK: &str = "nback";
const HIT: &str = "hit";
const MISS: &str = "miss";
const FALSE_ALARM: &str = "false alarm";
const CORRECT_REJECTION: &str = "correct rejection";
/// The log ended before the time to answer had.
const UNFINISHED: &str = "unfinished";

/// One stimulus with its answer. NaN is undefined.
pub struct Stimulus {
    pub task: &'static str,
    row: usize,
    /// The time of its step.
    pub time_s: f64,
    /// When it was presented.
    pub onset_s: f64,
    pub digit: f64,
    /// From the onset to the first press.
    pub response_s: f64,
    pub outcome: &'static str,
}

/// The stimuli of both tasks in one log.
pub struct Stimuli {
    pub all: Vec<Stimulus>,
    /// The rows of the DRT's presses that are not the first after a stimulus. `None` without the task's columns.
    extra_presses: Option<Vec<usize>>,
}

fn detection(log: &Series, stimuli: &[f64], presses: &[usize]) -> Vec<Stimulus> {
    let end_s = log.time_s[0] + log.seconds();
    let scored = rises(stimuli).map(|row| {
        let time_s = log.time_s[row];
        let onset_s = log.presented_s(time_s, |one| one.kind == "stimulus");
        let press = presses.get(presses.partition_point(|&press| press < row));
        let response_s = press.map_or(f64::NAN, |&press| log.time_s[press] - onset_s);
        let outcome = match press {
            None if end_s - onset_s < HIT_S[1] => UNFINISHED,
            _ if (HIT_S[0] - 1e-6..=HIT_S[1] + 1e-6).contains(&response_s) => HIT,
            _ => MISS,
        };
        let response_s = if response_s <= HIT_S[1] + 1e-6 { response_s } else { f64::NAN };
        Stimulus { task: DRT, row, time_s, onset_s, digit: f64::NAN, response_s, outcome }
    });
    scored.collect()
}

/// A press answers the digit that was presented last.
fn nback(log: &Series) -> Option<Vec<Stimulus>> {
    let digits = log.get("nback_stimulus")?;
    let targets = log.get("nback_target")?;
    let presses_s: Vec<_> = rises(log.get("nback_response")?).map(|row| log.time_s[row]).collect();
    // Some tools write 0 between the digits, where we write nothing.
    let has_blanks = digits.iter().any(|digit| digit.is_nan());
    let is_digit = |row: usize| if has_blanks { digits[row] >= 0.0 } else { digits[row] > 0.0 };
    let rows = log.rows().filter(|&row| is_digit(row) && (row == 0 || digits[row - 1] != digits[row]));
    let onsets: Vec<_> =
        rows.map(|row| (row, log.presented_s(log.time_s[row], |one| one.kind == "nback_stimulus"))).collect();
    let intervals_s = Stats::of(onsets.array_windows().map(|[one, next]| next.1 - one.1));
    let scored = onsets.iter().enumerate().map(|(at, &(row, onset_s))| {
        let until_s = match onsets.get(at + 1) {
            Some(next) if next.1 - onset_s < 2.0 * intervals_s.least => next.1,
            _ => onset_s + intervals_s.least.min(f64::MAX),
        };
        let press_s = presses_s.iter().find(|press_s| (onset_s..until_s).contains(press_s));
        let outcome = match (targets[row] > 0.0, press_s) {
            (true, Some(_)) => HIT,
            (false, Some(_)) => FALSE_ALARM,
            _ if until_s > log.time_s[0] + log.seconds() + 2.0 * log.span_s(row) => UNFINISHED,
            (true, None) => MISS,
            (false, None) => CORRECT_REJECTION,
        };
        let response_s = press_s.map_or(f64::NAN, |press_s| press_s - onset_s);
        Stimulus {
            task: NBACK,
            row,
            time_s: log.time_s[row],
            onset_s,
            digit: digits[row],
            response_s,
            outcome,
        }
    });
    Some(scored.collect())
}

/// The normal deviate of a rate. A rate of 0 or 1 is moved in by half a case, as Macmillan and Kaplan (1985) do.
fn z_score(count: f64, cases: f64) -> f64 {
    if cases == 0.0 {
        return f64::NAN;
    }
    SQRT_2 * (2.0 * count.clamp(0.5, cases - 0.5) / cases - 1.0).inv_error()
}

impl Stimuli {
    pub fn of(log: &Series) -> Self {
        let mut all = Vec::new();
        let mut extra_presses = None;
        if let (Some(stimuli), Some(responses)) = (log.get("drt_stimulus"), log.get("drt_response")) {
            let presses: Vec<_> = rises(responses).collect();
            all = detection(log, stimuli, &presses);
            let stimuli_before = |press: usize| all.partition_point(|stimulus| stimulus.row <= press);
            let is_extra = |at: usize| {
                stimuli_before(presses[at]) == at.checked_sub(1).map_or(0, |at| stimuli_before(presses[at]))
            };
            extra_presses =
                Some((0..presses.len()).filter(|&at| is_extra(at)).map(|at| presses[at]).collect());
        }
        all.extend(nback(log).into_iter().flatten());
        Self { all, extra_presses }
    }

    /// Of the stimuli that begin in these rows.
    pub fn measures(&self, rows: &Range<usize>) -> Vec<(&'static str, f64)> {
        let of_task = |task| self.all.iter().filter(move |one| one.task == task && rows.contains(&one.row));
        let count = |task, outcome| of_task(task).filter(|one| one.outcome == outcome).count() as f64;
        let mean_s =
            |task| Stats::of(of_task(task).filter(|one| one.outcome == HIT).map(|one| one.response_s)).mean;
        let mut values = Vec::new();
        if let Some(presses) = &self.extra_presses {
            let shown = of_task(DRT).count() as f64;
            let judged = shown - count(DRT, UNFINISHED);
            let extra = presses.iter().filter(|press| rows.contains(press)).count() as f64;
            let in_task = |value: f64| if shown == 0.0 { f64::NAN } else { value };
            values.extend([
                ("drt_stimuli", judged),
                ("drt_mean_s", mean_s(DRT)),
                ("drt_hit_rate", count(DRT, HIT) / judged),
                ("drt_extra_presses", in_task(extra)),
                ("drt_flagged", in_task(f64::from(extra > (MOST_EXTRA * shown).max(1.0)))),
            ]);
        }
        if of_task(NBACK).next().is_some() {
            let hits = count(NBACK, HIT);
            let false_alarms = count(NBACK, FALSE_ALARM);
            let targets = hits + count(NBACK, MISS);
            let others = false_alarms + count(NBACK, CORRECT_REJECTION);
            values.extend([
                ("nback_stimuli", targets + others),
                ("nback_targets", targets),
                ("nback_hits", hits),
                ("nback_false_alarms", false_alarms),
                ("nback_hit_rate", hits / targets),
                ("nback_false_alarm_rate", false_alarms / others),
                ("nback_d_prime", z_score(hits, targets) - z_score(false_alarms, others)),
                ("nback_response_s", mean_s(NBACK)),
            ]);
        }
        values
    }
}
