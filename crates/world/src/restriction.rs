//! Turn restrictions that run through other ways, such as a ban on turning round across a dual carriageway.
//!
//! One that holds at a single junction is simply missing from that junction's connections. These depend on where a
//! vehicle came from, so the way that they start from carries them as attributes.

use crate::key_of;

const ATTRIBUTE: &str = "turn_restriction";

/// What may not follow, or else must follow, once a vehicle has gone from a way into some others.
#[derive(Clone, Debug, PartialEq)]
pub struct ViaRestriction {
    via: Vec<u64>,
    to: u64,
    is_only: bool,
}

impl ViaRestriction {
    /// The key and the value that store one, from the ids of its ways.
    pub fn attribute(via: &[String], to: &str, is_only: bool) -> (String, String) {
        (ATTRIBUTE.to_owned(), format!("{} {to} via {}", if is_only { "only" } else { "no" }, via.join(" ")))
    }

    /// Reads one back. `None` for any other attribute.
    pub(crate) fn of((key, value): &(String, String)) -> Option<Self> {
        let (rule, via) = (key == ATTRIBUTE).then(|| value.split_once(" via "))??;
        let (kind, to) = rule.split_once(' ')?;
        Some(Self { via: via.split(' ').map(key_of).collect(), to: key_of(to), is_only: kind == "only" })
    }

    /// Whether it holds on a way, given by the key of its id, for one who came there from its start.
    pub fn runs_through(&self, way: u64) -> bool {
        self.via.contains(&way)
    }

    /// Whether it forbids going on to a way, for one who is on its way through.
    pub fn bans(&self, way: u64) -> bool {
        !self.runs_through(way) && (way == self.to) != self.is_only
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_bans_its_last_way_or_every_other_but_never_the_way_through() {
        for (is_only, banned) in [(false, [false, true, false]), (true, [false, false, true])] {
            let attribute = ViaRestriction::attribute(&["way/2".into(), "way/3".into()], "way/4", is_only);
            let restriction = ViaRestriction::of(&attribute).unwrap();
            assert_eq!(["way/3", "way/4", "way/5"].map(|id| restriction.bans(key_of(id))), banned);
        }
    }
}
