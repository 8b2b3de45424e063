//! What a log is measured with: the plan, and what stands in for the columns that another tool's log lacks.

use crate::experiment::analysis_plan::AnalysisPlan;

pub const LANE_WIDTH_M: f64 = 3.5;
pub const CAR_WIDTH_M: f64 = 1.8;
pub const LEAD_LENGTH_M: f64 = 4.5;

/// What the user gives besides a log. A size that is not given takes a usual value, with a remark.
#[derive(Clone, Debug, Default)]
pub struct Assumptions {
    /// Stands in for the column `lane_width_m`.
    pub lane_width_m: Option<f64>,
    /// Stands in for the column `car_width_m`.
    pub car_width_m: Option<f64>,
    /// Stands in for the column `lead_length_m`.
    pub lead_length_m: Option<f64>,
    /// More onsets to take reaction times from.
    pub events_s: Vec<f64>,
    /// The windows and the thresholds.
    pub plan: AnalysisPlan,
}
