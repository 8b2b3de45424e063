//! The data dictionary: every column of the report's tables and of a trial's own files, with its unit.

use super::sheet::{Columns, Entry, Sheet};
use crate::log::CHANNELS;

const WALL_CLOCK: &str = "The wall clock, in Unix time.";

/// The file, the column, the unit and the meaning, for a trial's files besides its log.
#[rustfmt::skip]
const TRIAL_COLUMNS: &[(&str, &str, &str, &str)] = &[
    ("events.csv", "time_s", "s", "Simulated time."),
    ("events.csv", "kind", "", "What happened, such as `trigger`, `stimulus`, `collision`, `pause` or `rating`."),
    ("events.csv", "name", "", "The event, the question or the text that it concerns."),
    ("events.csv", "value", "by `kind`", "A number that goes with it, such as a collision's closing speed in m/s."),
    ("events.csv", "unix_s", "s", WALL_CLOCK),
    ("inputs.csv", "step", "", "The step, at 120 a second, from which these inputs hold."),
    ("inputs.csv", "steer", "", "A stick's or a key's steering, from −1 at the left to 1 at the right."),
    ("inputs.csv", "wheel_deg", "°", "The angle of a steering wheel, if one is used."),
    ("inputs.csv", "throttle", "", "From 0 to 1."),
    ("inputs.csv", "brake", "", "From 0 to 1."),
    ("inputs.csv", "look_right", "", "The turn of the view, from −1 to 1."),
    ("inputs.csv", "look_up", "", "The tilt of the view, from −1 to 1."),
    ("inputs.csv", "commands", "", "The buttons that were pressed in this step."),
    ("inputs.csv", "device_unix_s", "s", "The device's own time stamp, in Unix time."),
    ("inputs.csv", "fired", "", "The events that another program fired in this step, by their place in the condition."),
    ("actors.csv", "time_s", "s", "Simulated time. An actor has a row every 0.1 s in which it has changed."),
    ("actors.csv", "id", "", "The actor's number, which no other has in this trial."),
    ("actors.csv", "present", "", "0 if it has gone."),
    ("actors.csv", "name", "", "Its name in the experiment."),
    ("actors.csv", "kind", "", "What it is, such as `car`, `pedestrian` or `sign`."),
    ("actors.csv", "look", "", "Which car, sign or model it is."),
    ("actors.csv", "lat", "°", "The latitude of the middle of its base, on WGS 84."),
    ("actors.csv", "lon", "°", "The longitude."),
    ("actors.csv", "alt_m", "m", "The height above the ellipsoid."),
    ("actors.csv", "heading_deg", "°", "Its heading, clockwise from north."),
    ("actors.csv", "pitch_deg", "°", "Its pitch, positive uphill."),
    ("actors.csv", "speed_mps", "m/s", "Its speed."),
    ("actors.csv", "acceleration_mps2", "m/s²", "Its acceleration along its heading."),
    ("actors.csv", "length_m", "m", "Its length."),
    ("actors.csv", "width_m", "m", "Its width."),
    ("actors.csv", "indicator", "", "−1 is left, 1 is right, 2 is both and 0 is off."),
    ("actors.csv", "parked", "", "1 if it is parked."),
    ("actors.csv", "station_m", "m", "A scripted actor's distance along the route."),
    ("actors.csv", "offset_m", "m", "How far to the right of the route it is."),
    ("actors.csv", "actors_version", "", "The version of the file's format."),
    ("frames.csv", "time_s", "s", "The simulated time that the frame showed."),
    ("frames.csv", "frame_ms", "ms", "The time since the frame before."),
    ("frames.csv", "unix_s", "s", WALL_CLOCK),
    ("frames.csv", "dropped", "", "The refreshes that passed with no new frame before this one."),
    ("actors.csv", "time_s", "s", "Simulated time. An actor has a row every 0.1 s in which something about it has changed."),
    ("actors.csv", "id", "", "The actor's number within the trial."),
    ("actors.csv", "present", "", "0 in the row in which it leaves, and otherwise 1."),
    ("actors.csv", "name", "", "A scripted actor's name."),
    ("actors.csv", "kind", "", "What it is, such as `car`, `van`, `pedestrian` or `cone`."),
    ("actors.csv", "look", "", "Which model of its kind is drawn."),
    ("actors.csv", "lat", "°", "Latitude on WGS 84."),
    ("actors.csv", "lon", "°", "Longitude on WGS 84."),
    ("actors.csv", "alt_m", "m", "Its height, on the scene's datum."),
    ("actors.csv", "heading_deg", "°", "Clockwise from north."),
    ("actors.csv", "pitch_deg", "°", "Nose up."),
    ("actors.csv", "speed_mps", "m/s", "Its speed."),
    ("actors.csv", "acceleration_mps2", "m/s²", "Along its heading."),
    ("actors.csv", "length_m", "m", "Its length."),
    ("actors.csv", "width_m", "m", "Its width."),
    ("actors.csv", "indicator", "", "−1 is left, 1 is right and 0 is off."),
    ("actors.csv", "parked", "", "1 for a parked vehicle."),
    ("actors.csv", "station_m", "m", "A scripted actor's distance along the driver's route."),
    ("actors.csv", "offset_m", "m", "Its offset from the route, positive to the right."),
    ("actors.csv", "actors_version", "", "The version of the file's format."),
    ("onsets.csv", "time_s", "s", "The time of the row in events.csv."),
    ("onsets.csv", "kind", "", "Its kind."),
    ("onsets.csv", "name", "", "Its name."),
    ("onsets.csv", "modality", "", "`visual`, `auditory`, or `none` if there was nothing to present."),
    ("onsets.csv", "onset_s", "s", "The first frame presented or sample played, on the log's clock."),
    ("onsets.csv", "onset_unix_s", "s", "The same moment in Unix time."),
    ("onsets.csv", "lsl_s", "s", "The same moment on the clock of Lab Streaming Layer."),
    ("onsets.csv", "code", "", "The byte for the serial port."),
];

/// The report's own tables come first.
pub fn entries(sheets: &[Sheet]) -> Vec<Entry> {
    let entry = |file: &str, column: &str, unit, text: &str| Entry {
        file: file.to_owned(),
        column: column.to_owned(),
        unit,
        text: format!("{}.", text.trim_end_matches('.')),
    };
    let reported = sheets.iter().flat_map(|sheet| sheet.entries.iter().cloned());
    let logged =
        CHANNELS.iter().map(|channel| entry("log.csv", channel.name, channel.unit, channel.description));
    let others = TRIAL_COLUMNS.iter().map(|&(file, column, unit, text)| entry(file, column, unit, text));
    reported.chain(logged).chain(others).collect()
}

pub fn sheet(entries: &[Entry]) -> Sheet {
    let mut columns = Columns::new("dictionary", entries);
    columns.text("file", "", |entry| entry.file.clone());
    columns.text("column", "", |entry| entry.column.clone());
    columns.text("unit", "", |entry| if entry.unit.is_empty() { "none" } else { entry.unit }.to_owned());
    columns.text("description", "", |entry| entry.text.clone());
    columns.finish()
}
