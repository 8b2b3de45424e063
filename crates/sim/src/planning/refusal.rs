//! Why a vehicle is not let on, and how long it puts up with that before it claims its turn.

use crate::STEP_S;

/// One who has been refused for this long is let in.
const PATIENCE_S: f64 = 10.0;
/// If nobody in its way has moved for the first of these times, the others have a turn for the second.
const TURNS_S: [f64; 2] = [14.0, 6.0];

#[derive(Clone, Copy, Debug)]
pub(super) struct Refusal {
    /// The station at which it must stop.
    pub stop_m: f64,
    /// The station that it wanted to go on to.
    pub wanted_m: f64,
    pub cause: Cause,
    /// Whether whoever holds it up is moving, and so will soon be out of the way.
    pub is_clearing: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cause {
    /// There is no room beyond a zone.
    NoRoom,
    /// Somebody else goes first, or has reserved the ground.
    Rival,
    /// Somebody stands there: their index among the others, and the station at which it would touch them.
    Blocker(usize, f64),
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Patience {
    /// How long it has stood because it was refused.
    pub refused_s: f64,
    /// The time within the round of [`TURNS_S`].
    turns_s: f64,
}

impl Patience {
    /// Counts one step of standing.
    pub fn wait(&mut self, refusal: &Refusal) {
        self.refused_s += STEP_S;
        if self.is_spent() && !(refusal.is_clearing && self.claims_turn()) {
            self.turns_s = (self.turns_s + STEP_S) % (TURNS_S[0] + TURNS_S[1]);
        }
    }

    pub fn is_spent(&self) -> bool {
        self.refused_s > PATIENCE_S
    }

    /// Whether those who have waited less must let it go first just now.
    pub fn claims_turn(&self) -> bool {
        self.is_spent() && self.turns_s < TURNS_S[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_lasts_while_the_way_is_clearing_and_lets_others_go_while_it_is_not() {
        for (is_clearing, claims) in [(true, [false, true, true, true]), (false, [false, true, false, true])]
        {
            let refusal = Refusal { stop_m: 0.0, wanted_m: 20.0, cause: Cause::Rival, is_clearing };
            let mut patience = Patience::default();
            let claims_after = |seconds: f64| {
                (0..(seconds / STEP_S) as usize).for_each(|_| patience.wait(&refusal));
                patience.claims_turn()
            };
            assert_eq!([9.0, 9.0, 9.0, 9.0].map(claims_after), claims);
        }
    }
}
