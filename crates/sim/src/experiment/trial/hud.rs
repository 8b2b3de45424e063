//! What a trial shows the participant, besides the scene.

use std::sync::Arc;

use crate::experiment::actor::Prop;
use crate::experiment::answer::Answer;
use crate::experiment::automation::AutomationState;
use crate::experiment::question::Question;

/// A screen that waits for the participant.
#[derive(Clone, Debug, PartialEq)]
pub enum Card {
    /// A text, and a prompt that says how to go on.
    Text(String, String),
    /// A question, the answer so far, and a prompt.
    Question(Question, Answer, String),
}

/// What an experiment shows the driver, besides the scene.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HudState {
    /// The screen that covers the scene between drives.
    pub card: Option<Card>,
    /// A line of text that is shown while driving.
    pub message: Option<String>,
    /// The fog's extinction coefficient. It is 0 in clear air.
    pub fog_per_m: f64,
    /// The condition's time of day. Without one, the scene has its own light.
    pub time_of_day: Option<eigendrive_world::TimeOfDay>,
    /// Whether the detection task's dot is on.
    pub stimulus: bool,
    /// The digit that the n-back task shows.
    pub digit: Option<u8>,
    /// The automation's sign and its words, while it drives.
    pub automation: Option<(AutomationState, String)>,
    /// Whether the condition allows mirrors.
    pub mirrors: bool,
    /// How much detail the condition gives up for frame rate, from 0, which is none.
    pub detail_level: u8,
    /// How the signs and the user's models look, by the index in their kind.
    pub props: Arc<[Prop]>,
}
