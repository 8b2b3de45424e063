//! A study's two streams on the Lab Streaming Layer: a marker for each onset, and the log's numbers at each step.

use std::time::{Duration, SystemTime};

use eigendrive_core::{Error, Result};
use eigendrive_sim::STEP_S;
use eigendrive_sim::experiment::Overview;
use eigendrive_sim::log::CHANNELS;
use labstream::{Channel, Format, Outlet, StreamInfo};

use super::onset::{Onset, unix_s};

const MARKERS: &str = "eigendrive-markers";
const STATE: &str = "eigendrive-state";
/// The log's columns that are not a signal.
const LEFT_OUT: [&str; 2] = ["event", "log_version"];
/// An outlet forgets what it has not sent when it closes, so it stays open this long after its last sample.
const LINGER: Duration = Duration::from_millis(500);

/// Both outlets. They answer on the whole network, as any LSL outlet does.
pub struct LslStreams {
    markers: Outlet,
    state: Outlet,
}

/// A time on the machine's clock as one on LSL's. The two are compared anew each time, since the first may be set.
fn lsl_s(at_unix_s: f64) -> f64 {
    // Of a few readings, the quickest is one that no other thread came between.
    let readings = [(); 3].map(|()| (labstream::clock(), unix_s(SystemTime::now()), labstream::clock()));
    let quickest = readings.into_iter().min_by(|one, other| (one.2 - one.0).total_cmp(&(other.2 - other.0)));
    quickest.map_or(0.0, |(before_s, now_unix_s, _)| before_s + (at_unix_s - now_unix_s))
}

/// `KIND/NAME`, or the kind alone if there is no name.
fn marker(onset: &Onset) -> String {
    if onset.name.is_empty() { onset.kind.into() } else { format!("{}/{}", onset.kind, onset.name) }
}

/// The streamed cells of a row of the log. An empty one is NaN.
fn sample(row: &str) -> Vec<f64> {
    // Only the name of an event is ever quoted, and it may hold commas.
    let unquoted: String = row.trim_end().split('"').step_by(2).collect();
    let cells =
        CHANNELS.iter().zip(unquoted.split(',')).filter(|(channel, _)| !LEFT_OUT.contains(&channel.name));
    cells.map(|(_, cell)| cell.parse().unwrap_or(f64::NAN)).collect()
}

impl LslStreams {
    /// A recorder finds the streams again if the same participant's run is started anew.
    pub fn open(overview: &Overview) -> Result<Self> {
        let open = |name, kind, format, rate_hz, channels: Vec<Channel>| {
            let source = format!("{name}:{}:{}", overview.experiment, overview.participant);
            // Recorders put the id into a query, where a quote would end it.
            let source = source.replace(|letter: char| !letter.is_alphanumeric() && letter != ':', "-");
            let info =
                StreamInfo::builder(name, kind, format).rate(rate_hz).source_id(&source).channels(channels);
            info.build().and_then(Outlet::new).map_err(|error| {
                let remedy = "check that the network is up and that LSL's ports, from 16572 on, are free";
                Error::setup(format!("cannot open the LSL stream {name} ({error})"), remedy)
            })
        };
        let streamed = CHANNELS.iter().filter(|channel| !LEFT_OUT.contains(&channel.name));
        let channels = streamed.map(|channel| Channel::new(channel.name).unit(channel.unit)).collect();
        Ok(Self {
            markers: open(MARKERS, "Markers", Format::String, 0.0, vec![Channel::new("marker")])?,
            state: open(STATE, "Driving", Format::Double64, STEP_S.recip(), channels)?,
        })
    }

    /// Whether some program has opened each of the two.
    pub fn are_both_read(&self) -> bool {
        self.markers.has_consumers() && self.state.has_consumers()
    }

    /// Gives the marker's stamp. What was never presented gets no marker.
    pub fn push_marker(&self, onset: &Onset) -> Option<f64> {
        let stamp_s = lsl_s(onset.presented_unix_s?);
        self.markers.push_text_at(&marker(onset), stamp_s).ok().map(|()| stamp_s)
    }

    pub fn push_state(&self, row: &str, step_unix_s: f64) {
        let pushed = self.state.push_at(&sample(row), lsl_s(step_unix_s));
        debug_assert!(pushed.is_ok(), "a row has a cell for each channel");
    }
}

impl Drop for LslStreams {
    fn drop(&mut self) {
        if self.markers.has_consumers() || self.state.has_consumers() {
            std::thread::sleep(LINGER);
        }
    }
}

#[cfg(test)]
mod tests {
    use eigendrive_core::table::cell;

    use super::*;

    #[test]
    fn an_events_name_does_not_shift_the_cells_after_it() {
        let row = |event: &str| {
            let cells = CHANNELS.iter().enumerate();
            let cells =
                cells.map(|(at, channel)| if channel.name == "event" { cell(event) } else { at.to_string() });
            cells.collect::<Vec<_>>().join(",") + "\n"
        };
        assert_eq!(sample(&row("")).len(), CHANNELS.len() - LEFT_OUT.len());
        assert_eq!(sample(&row("stop, \"now\", 1")), sample(&row("")));
    }
}
