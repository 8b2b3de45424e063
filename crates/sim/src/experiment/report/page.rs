//! The report as one HTML page that needs no other file and runs no script.

use quick_xml::escape::escape;

use super::cohort::Cohort;
use super::figures::Figures;
use super::html::{element, folded, note, number, table};
use super::record::Record;
use super::sheet::Entry;
use super::variable::{Scope, Variable};
use super::{comparison, methods, quality};

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#1d2330;background:#fff;max-width:1000px;margin:2em auto;padding:0 1em}\
    h1~h1{margin-top:1.6em}h2{margin-top:1.8em;border-bottom:1px solid #d8dce4}\
    table{border-collapse:collapse;font-variant-numeric:tabular-nums;font-size:14px}\
    td,th{padding:.25em .6em;text-align:right;vertical-align:top;border-bottom:1px solid #e8ebf0}th{vertical-align:bottom}\
    td{white-space:nowrap}.text{text-align:left;white-space:normal}small{display:block;color:#5b6472;font-weight:400}\
    svg{max-width:100%;height:auto;display:block}figure{display:inline-grid;vertical-align:top;max-width:100%;margin:.7em 1em .7em 0}\
    figcaption{width:0;min-width:100%;font-size:14px;font-weight:600;text-align:center;overflow-wrap:anywhere}\
    summary{cursor:pointer;color:#005a8f;margin:.5em 0}.wide{overflow-x:auto;margin:.8em 0}.note{background:#fff4dc;padding:.5em .9em}";

/// The measures that get a figure. Unless the experiment names its main measures, the first few that it has are those.
#[rustfmt::skip]
const FEATURED: [&str; 31] = [
    "take_over_s", "mean_deviation_m", "steering_reaction_s", "lane_change_s", "missed_changes", "coherence", "modulus",
    "delay_s", "stopped", "brake_reaction_s", "crossed_on_red", "nback_d_prime", "nback_response_s", "drt_mean_s",
    "drt_hit_rate", "min_ttc_s", "max_deceleration_mps2", "max_lateral_acceleration_mps2", "impact_speed_mps", "sdlp_m",
    "mean_speed_mps", "reversals_per_min", "throttle_release_s", "onset_time_gap_s", "mean_time_gap_s", "mean_headway_s",
    "ttc_below_3s_s", "min_tlc_s", "lane_departures", "lane_departure_s", "collisions",
];
/// Most drives have the first of each pair, but it is of interest only in a study that has the second.
const FEATURED_WITH: [(&str, &str); 4] = [
    ("steering_reaction_s", "mean_deviation_m"),
    ("stopped", "crossed_on_red"),
    ("max_deceleration_mps2", "take_over_s"),
    ("max_lateral_acceleration_mps2", "take_over_s"),
];
const MAIN_MEASURES: usize = 4;
/// With more timed events than this, they are taken to be repeats of one, and are shown together.
const MOST_EVENTS: usize = 6;

/// The part of the page for one cohort.
struct Section<'a> {
    cohort: &'a Cohort<'a>,
    figures: &'a mut Figures,
    main: Vec<Variable>,
}

/// Those that are featured and not always zero, in the order of [`FEATURED`].
fn featured(cohort: &Cohort, variables: &[Variable]) -> Vec<Variable> {
    let find = |key: &str| variables.iter().find(|variable| variable.key == key);
    let is_of_interest =
        |key: &&str| FEATURED_WITH.iter().all(|pair| pair.0 != *key || find(pair.1).is_some());
    let listed = FEATURED.into_iter().filter(is_of_interest).filter_map(find);
    listed
        .filter(|variable| cohort.counted().any(|record| variable.value(record).abs() > 0.0))
        .cloned()
        .collect()
}

fn main_variables(cohort: &Cohort) -> Vec<Variable> {
    let all = cohort.all_variables();
    let named = cohort.first().plan.analysis.measures.iter();
    let main: Vec<_> =
        named.filter_map(|key| all.iter().find(|variable| variable.column() == *key)).cloned().collect();
    if !main.is_empty() {
        return main;
    }
    featured(cohort, &cohort.variables(&Scope::Drive)).into_iter().take(MAIN_MEASURES).collect()
}

/// Follows each mean over a few different events with its value for each of them.
fn with_each_event(cohort: &Cohort, variables: &[Variable]) -> Vec<Variable> {
    let events = Some(cohort.events()).filter(|events| (2..=MOST_EVENTS).contains(&events.len()));
    let scopes = events.into_iter().flatten().map(|name| Scope::Event(name.to_owned()));
    let of_events: Vec<_> = scopes.flat_map(|scope| cohort.variables(&scope)).collect();
    let listed = variables.iter().flat_map(|variable| {
        let is_pooled = variable.scope == Scope::Drive && variable.is_mean_over_events();
        [variable].into_iter().chain(of_events.iter().filter(move |one| is_pooled && one.key == variable.key))
    });
    listed.cloned().collect()
}

/// A trial's outcome, with whatever sets it apart.
fn outcome(record: &Record) -> String {
    let missed = record.missed_events.iter().map(|event| format!("missed “{event}”"));
    let hit = record.collided_with.iter().map(|what| format!("hit: {what}"));
    let flagged = record.measures.is_flagged().then(|| "extra presses".to_owned());
    [record.outcome.outcome.clone()]
        .into_iter()
        .chain(missed)
        .chain(hit)
        .chain(flagged)
        .collect::<Vec<_>>()
        .join("; ")
}

impl Section<'_> {
    /// The figures of those that the main section does not show.
    fn plotted(&mut self, variables: &[Variable]) -> String {
        let others = variables.iter().filter(|variable| !self.main.contains(variable));
        others.map(|variable| self.figures.means(self.cohort.conditions(), variable)).collect()
    }

    /// The means by condition, with the rest folded away.
    fn tables(&self, variables: &[Variable]) -> String {
        let groupings = &self.cohort.groupings;
        let more = comparison::means(self.cohort.factors(), variables)
            + &comparison::differences(groupings, variables);
        let summary = if groupings.len() > 1 { "By factor, and differences" } else { "Differences" };
        comparison::means(&groupings[..1], variables) + &folded(summary, &more)
    }

    fn main_measures(&mut self) -> String {
        let Self { cohort, figures, main } = self;
        let mut html = element("h2", "Main measures");
        html += &element(
            "p",
            "Each participant's repeats are averaged first. Brackets and bars are 95% confidence intervals over \
             participants, and a small dot is a participant. A difference is paired if participants drove both levels.",
        );
        let listed = with_each_event(cohort, main);
        if cohort.events().len() > 1 && main.iter().any(Variable::is_mean_over_events) {
            html +=
                &element("p", "A response's measure is the mean over a drive's events, unless it names one.");
        }
        let (conditions, factors) = cohort.groupings.split_at(1);
        // With factors, their own differences say more than those of each pair of conditions.
        let compared = if factors.is_empty() { conditions } else { factors };
        html += &comparison::means(conditions, &listed);
        html += &comparison::differences(compared, &listed);
        if !factors.is_empty() {
            let more = comparison::means(factors, &listed) + &comparison::differences(conditions, &listed);
            html += &folded("Means by factor, and differences between conditions", &more);
        }
        for variable in main.iter() {
            let means = figures.means(cohort.conditions(), variable);
            let differences: String = compared.iter().map(|by| figures.differences(by, variable)).collect();
            html += &format!("<div>{means}{differences}</div>\n");
        }
        html + &figures.following(cohort)
    }

    fn events(&mut self) -> String {
        let cohort = self.cohort;
        let names = cohort.events();
        if names.is_empty() {
            return String::new();
        }
        let mut html = element("h2", "Events");
        html += &element(
            "p",
            "The plots are locked to the presented onset. A line is the mean over participants, and its band the 95% \
             confidence interval. responses.csv has a row for each event of each trial.",
        );
        if names.len() > MOST_EVENTS {
            html += &element("h3", &format!("All {} events together", names.len()));
            return html + &comparison::outcomes(cohort, None) + &self.figures.epochs(cohort, None);
        }
        for name in &names {
            let variables = cohort.variables(&Scope::Event((*name).to_owned()));
            let featured = featured(cohort, &variables);
            html += &element("h3", name);
            html += &comparison::outcomes(cohort, Some(name));
            html += &self.tables(&featured);
            html += &self.figures.epochs(cohort, Some(name));
            if names.len() > 1 {
                html += &self.plotted(&featured[..featured.len().min(2)]);
            }
            html += &folded(
                "The state at the onset, and every measure of the response",
                &self.tables(&variables),
            );
        }
        html
    }

    fn answers(&mut self) -> String {
        let scores = self.cohort.variables(&Scope::Score);
        let ratings = self.cohort.variables(&Scope::Rating);
        let is_item = |rating: &Variable| {
            scores.iter().any(|score| score.key.split('_').next() == rating.key.split('_').next())
        };
        let (items, own): (Vec<_>, Vec<_>) = ratings.into_iter().partition(is_item);
        let shown = [scores, own].concat();
        if shown.is_empty() {
            return String::new();
        }
        let figures = self.plotted(&shown);
        element("h2", "Questionnaires")
            + &self.tables(&shown)
            + &figures
            + &folded("Each item", &self.tables(&items))
    }

    /// The featured measures of a scope, with the others folded away.
    fn measures(&mut self, scope: &Scope) -> String {
        let variables = self.cohort.variables(scope);
        let featured = featured(self.cohort, &variables);
        let figures = self.plotted(&featured);
        self.tables(&featured)
            + &folded("Figures", &figures)
            + &folded("Every measure", &self.tables(&variables))
    }

    fn windows(&mut self) -> String {
        let mut html = String::new();
        for window in &self.cohort.first().plan.windows {
            html += &element("h2", &format!("Window “{}”, {}", window.name, window.extent()));
            html += &self.measures(&Scope::Window(window.name.clone()));
        }
        html
    }

    /// A row for each trial, with a cell for each of some labels.
    fn by_trial(&self, labels: Vec<String>, values: impl Fn(&Record) -> Vec<f64>) -> String {
        let header =
            ["Participant", "Trial", "Condition", "Outcome"].map(String::from).into_iter().chain(labels);
        let rows = self.cohort.records.iter().map(|record| {
            let manifest = &record.manifest;
            let texts =
                [manifest.participant.clone(), manifest.trial.to_string(), manifest.condition.clone()];
            texts.into_iter().chain([outcome(record)]).chain(values(record).into_iter().map(number)).collect()
        });
        table(&header.collect::<Vec<_>>(), 4, rows)
    }

    fn trials(&self) -> String {
        let records = &self.cohort.records;
        let is_known = |key: &str| records.iter().any(|record| record.quality.get(key).is_finite());
        let columns: Vec<_> = quality::COLUMNS.iter().filter(|column| is_known(column.key)).collect();
        let labels = columns.iter().map(|column| format!("{}\n{}", column.name, column.unit));
        let quality = |record: &Record| columns.iter().map(|column| record.quality.get(column.key)).collect();
        let main = |record: &Record| self.main.iter().map(|variable| variable.value(record)).collect();
        [
            element("h2", "Quality of each trial"),
            element(
                "p",
                "An error is how far a set gap, speed or time to arrival was missed, at the worst onset.",
            ),
            self.by_trial(labels.collect(), quality),
            element("h2", "Trials"),
            self.by_trial(self.main.iter().map(Variable::title).collect(), main),
        ]
        .concat()
    }

    /// `label` sets it apart from the page's other sections.
    fn html(&mut self, label: &str) -> String {
        let cohort = self.cohort;
        let mut html = format!(
            "<h1>{title}{label}</h1><p>Participants: {participants}. Trials: {trials}, of which {counted} are complete and not practice; only those count in the plots and the conditions' figures. Recorded with eigendrive {versions}.</p>\n",
            title = escape(cohort.distinct(|record| Some(&record.manifest.experiment)).join(", ")),
            versions = escape(cohort.distinct(|record| Some(&record.manifest.eigendrive)).join(", ")),
            participants = cohort.distinct(|record| Some(&record.manifest.participant)).len(),
            trials = cohort.records.len(),
            counted = cohort.counted().count(),
        );
        if cohort.first().manifest.settings.on_autopilot {
            html += &note("These trials were driven by the autopilot, not by a person.");
        }
        if cohort.counted().next().is_some() {
            html.extend([self.main_measures(), self.events(), self.answers(), self.windows()]);
            html.extend([
                element("h2", "Whole drives"),
                self.measures(&Scope::Drive),
                self.figures.drives(cohort),
            ]);
        }
        html + &self.trials() + &element("h2", "Methods") + &element("p", &methods::paragraph(cohort))
    }
}

fn dictionary(entries: &[Entry]) -> String {
    let files = entries.chunk_by(|a, b| a.file == b.file).map(|entries| {
        let rows =
            entries.iter().map(|entry| vec![entry.column.clone(), entry.unit.to_owned(), entry.text.clone()]);
        let html = table(&["Column", "Unit", "Meaning"].map(String::from), 3, rows);
        folded(&entries[0].file, &html.replace('`', ""))
    });
    let note = "Measures are defined after SAE J2944 where it has them. An empty cell is undefined. dictionary.csv has the same.";
    [element("h2", "Data dictionary"), element("p", note)].into_iter().chain(files).collect()
}

/// Also adds each figure to `figures`.
pub fn html(cohorts: &[Cohort], warnings: &[String], entries: &[Entry], figures: &mut Figures) -> String {
    let mut body: String = warnings.iter().map(|warning| note(&format!("Caution: {warning}."))).collect();
    for cohort in cohorts {
        let (design, on_autopilot) = cohort.first().group();
        let drivers = if on_autopilot { "autopilot" } else { "people" };
        let mut label = String::new();
        if cohorts.len() > 1 {
            label = format!(": design {design}, {drivers}");
            figures.prefix = format!("design-{design}-{drivers}-");
        }
        body += &Section { cohort, figures, main: main_variables(cohort) }.html(&label);
    }
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">{title}<style>{STYLE}</style></head><body>\n\
         {body}{dictionary}</body></html>\n",
        title = element("title", &cohorts[0].first().manifest.experiment),
        dictionary = dictionary(entries),
    )
}
