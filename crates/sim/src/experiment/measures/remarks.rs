//! The warnings that go with one log's measures.

use super::Measures;
use super::assumptions::{Assumptions, CAR_WIDTH_M, LANE_WIDTH_M, LEAD_LENGTH_M};
use super::series::Series;
use crate::experiment::wording::counted;

impl Measures {
    /// All that was assumed or left out of a log, or casts doubt on its measures.
    pub fn remarks(&self, log: &Series, assumed: &Assumptions) -> Vec<String> {
        let mut remarks = log.remarks.clone();
        let sizes = [
            ("lane_offset_m", "lane_width_m", "--lane-width", assumed.lane_width_m, LANE_WIDTH_M),
            ("lane_offset_m", "car_width_m", "--car-width", assumed.car_width_m, CAR_WIDTH_M),
            ("lead_gap_m", "lead_length_m", "--lead-length", assumed.lead_length_m, LEAD_LENGTH_M),
        ];
        let defaults = sizes.into_iter().filter_map(|(measured, column, flag, given, usual_m)| {
            let rows = log.lacking(measured, column);
            (given.is_none() && rows > 0)
                .then(|| format!("{flag} {usual_m} for {} without {column}", counted(rows, "row")))
        });
        let defaults: Vec<_> = defaults.collect();
        if !defaults.is_empty() {
            remarks.push(format!("these are assumed: {}", defaults.join(", ")));
        }
        let outside = assumed.events_s.iter().filter(|&&time_s| !log.spans(time_s)).count();
        if outside > 0 {
            remarks.push(format!(
                "no reaction is taken from {} of --event outside the log's times",
                counted(outside, "onset")
            ));
        }
        remarks.extend(self.empty_windows());
        if self.is_flagged() {
            remarks.push(format!(
                "it has {} extra presses for {} stimuli, so the detection task's hits may be by chance",
                self.get("drt_extra_presses"),
                self.get("drt_stimuli")
            ));
        }
        remarks
    }

    /// A remark on each window that the drive did not pass through.
    pub(crate) fn empty_windows(&self) -> impl Iterator<Item = String> {
        self.windows.iter().filter(|window| window.times_s.is_none()).map(|window| {
            format!("the window “{}” has no measures, since the drive did not pass through it", window.name)
        })
    }
}
