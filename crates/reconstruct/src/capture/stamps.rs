//! When each frame of a video is shown, from the packets that ffprobe lists.

use eigendrive_core::quantile::median;

/// What to ask ffprobe for, as CSV.
pub(super) const ENTRIES: &str = "packet=pts_time,dts_time,duration_time,flags";
/// For a video that states no rate either.
const USUAL_FRAMES_PER_S: f64 = 30.0;
/// A smaller step back is a muxer's slip.
const LEAST_RESTART_S: f64 = 0.5;

/// One frame, as the container stamps it.
pub(super) struct FramePacket {
    presentation_s: Option<f64>,
    decoding_s: Option<f64>,
    duration_s: Option<f64>,
    /// An edit list hides some.
    is_shown: bool,
}

/// Where the stamps come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Timing {
    Presentation,
    /// AVI has no other. They keep the same pace, a few frames early.
    Decoding,
    Counted,
}

pub(super) fn packets(listing: &str) -> Vec<FramePacket> {
    let packet = |line: &str| {
        let [presentation, decoding, duration, flags, ..] = line.split(',').collect::<Vec<_>>()[..] else {
            return None;
        };
        Some(FramePacket {
            presentation_s: presentation.parse().ok(),
            decoding_s: decoding.parse().ok(),
            duration_s: duration.parse().ok().filter(|&duration_s: &f64| duration_s > 0.0),
            is_shown: !flags.contains('D'),
        })
    };
    listing.lines().filter_map(packet).collect()
}

/// The stamps of clips that were joined byte by byte start again. This makes them go on, and counts the joints.
pub(super) fn mend_restarts(packets: &mut [FramePacket]) -> usize {
    let mut restarts = 0;
    let mut shift_s = 0.0;
    // The last time of decoding, and when the next is due.
    let mut last = None::<[f64; 2]>;
    for packet in packets {
        if let Some(own_s) = packet.decoding_s {
            if let Some([_, due_s]) = last.filter(|[last_s, _]| own_s + shift_s < last_s - LEAST_RESTART_S) {
                shift_s = due_s - own_s;
                restarts += 1;
            }
            last = Some(
                [0.0, packet.duration_s.unwrap_or(1.0 / USUAL_FRAMES_PER_S)]
                    .map(|later_s| own_s + shift_s + later_s),
            );
        }
        [&mut packet.presentation_s, &mut packet.decoding_s]
            .into_iter()
            .flatten()
            .for_each(|stamp_s| *stamp_s += shift_s);
    }
    restarts
}

/// The rate that the packets' own durations give.
pub(super) fn frames_per_s(packets: &[FramePacket]) -> Option<f64> {
    median(packets.iter().filter_map(|packet| packet.duration_s)).map(f64::recip)
}

/// The stamps of the frames that are shown, in that order. Packets come in the order of coding.
pub(super) fn of(packets: &[FramePacket], frames_per_s: Option<f64>) -> (Vec<f64>, Timing) {
    let shown = || packets.iter().filter(|packet| packet.is_shown);
    let all = |stamp: fn(&FramePacket) -> Option<f64>| shown().map(stamp).collect::<Option<Vec<_>>>();
    let (mut stamps_s, timing) = if let Some(stamps_s) = all(|packet| packet.presentation_s) {
        (stamps_s, Timing::Presentation)
    } else if let Some(stamps_s) = all(|packet| packet.decoding_s) {
        (stamps_s, Timing::Decoding)
    } else {
        let frames_per_s = frames_per_s.unwrap_or(USUAL_FRAMES_PER_S);
        ((0..shown().count()).map(|frame| frame as f64 / frames_per_s).collect(), Timing::Counted)
    };
    stamps_s.sort_by(f64::total_cmp);
    (stamps_s, timing)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stamps(listing: &str) -> (Vec<f64>, Timing) {
        of(&packets(listing), Some(4.0))
    }

    #[test]
    fn stamps_are_in_display_order_without_hidden_packets() {
        let listing = "-0.5,-1,1,KD\n2.0,0,1,K_,\n\n3.5,1,1,__\n2.25,2,1,__";
        assert_eq!(stamps(listing), (vec![2.0, 2.25, 3.5], Timing::Presentation));
    }

    #[test]
    fn a_second_clips_stamps_follow_the_firsts() {
        let mut joined = packets(&"2,1,1,K_\n3,2,1,__\n".repeat(2));
        assert_eq!(mend_restarts(&mut joined), 1);
        assert_eq!(of(&joined, None).0, [2.0, 3.0, 4.0, 5.0]);
    }

    #[test]
    fn without_them_the_times_of_decoding_serve_and_then_the_stated_rate() {
        assert_eq!(stamps("N/A,0,1,K_\n0.3,0.1,1,__\nN/A,0.5,1,__"), (vec![0.0, 0.1, 0.5], Timing::Decoding));
        assert_eq!(stamps("N/A,N/A,N/A,K_\nN/A,0.1,N/A,__"), (vec![0.0, 0.25], Timing::Counted));
    }
}
