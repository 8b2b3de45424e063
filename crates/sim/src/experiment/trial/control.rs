//! Decides whose controls move the car in a step: the participant's or the automation's.

use super::simulated::Response;
use super::{LogEvent, Trial};
use crate::experiment::action::{Action, TakeOver};
use crate::experiment::automation::{AutomationState, Handover, Positions};
use crate::experiment::event::Event;
use crate::{Controls, DriverParams, STEP_S};

/// A safe stop ends this far short of what is ahead.
const MARGIN_M: f64 = 2.0;
/// A trial ends once a safe stop has stood this long with nobody taking over.
const ABANDONED_S: f64 = 10.0;
/// The limiter closes in on its speed over about this time.
const LIMITER_S: f64 = 0.5;

impl Trial {
    /// The controls to apply in the step that ends at the trial's time.
    pub(super) fn control(&mut self, held: Controls) -> Controls {
        let time_s = self.time_s();
        let was_automated = self.is_automated();
        self.brief_autopilot();
        let on_autopilot = self.settings.on_autopilot;
        let planned = (was_automated || on_autopilot).then(|| self.simulation.autopilot_controls());
        let driver = if on_autopilot {
            let own =
                self.simulated.controls(time_s, planned.filter(|_| !was_automated), &mut self.simulation);
            Controls { look: held.look, ..own }
        } else {
            held
        };
        let positions = self.positions(&driver);
        self.signals.driver = Some(positions);
        if let Some(control) = self.handover.as_mut().and_then(|handover| handover.overridden_by(positions)) {
            self.hand_over(control);
        }
        let automated = planned.filter(|_| self.is_automated()).map(|planned| self.stop_safely(planned));
        self.signals.automated = automated.map(|controls| self.positions(&controls));
        match automated {
            Some(controls) => Controls { look: held.look, ..controls },
            // A simulated participant takes the wheel as the automation holds it.
            None if on_autopilot => Controls {
                wheel_deg: driver.wheel_deg.or(planned.and_then(|planned| planned.wheel_deg)),
                ..driver
            },
            None => self.limited(driver),
        }
    }

    pub(super) fn automation_state(&self) -> AutomationState {
        let rides = self.settings.condition.automated == Some(true);
        let usual = if rides { AutomationState::On } else { AutomationState::Off };
        self.handover.as_ref().map_or(usual, |handover| handover.state)
    }

    /// Whether the automation has the controls.
    pub fn is_automated(&self) -> bool {
        self.automation_state() != AutomationState::Off
    }

    fn positions(&self, controls: &Controls) -> Positions {
        [self.simulation.car().wheel_deg_for(controls), controls.throttle, controls.brake]
    }

    /// Automation reacts at once and does not wander. It does not see what a take-over request is about, which is why
    /// it has to ask.
    fn brief_autopilot(&mut self) {
        if self.handover.is_none() {
            return;
        }
        let usual = self.settings.autopilot;
        let is_exact = self.is_automated() || self.simulated.is_responding();
        let exact = DriverParams { reaction_s: 0.0, wander_m: 0.0, ..usual };
        self.simulation.set_driver_params(if is_exact { exact } else { usual });
        let asks = |event: &&Event| event.has(|action| matches!(action, Action::TakeOver(_)));
        let subjects = self.settings.condition.event.iter().filter(asks).filter_map(Event::subject);
        let ignores = subjects
            .filter(|_| self.is_automated())
            .flat_map(|name| self.actors.ids(name))
            .copied()
            .collect();
        self.simulation.automation().ignores = ignores;
    }

    /// Overrules the automation's pedals once a request has gone unanswered.
    fn stop_safely(&mut self, planned: Controls) -> Controls {
        let time_s = self.time_s();
        let state = *self.simulation.state();
        let needed_mps2 = state.lead.map_or(0.0, |lead| {
            (state.speed_mps - lead.speed_mps).max(0.0).powi(2) / (2.0 * (lead.gap_m - MARGIN_M).max(0.01))
        });
        let Some(handover) = &mut self.handover else { return planned };
        if handover.begins_stop(time_s, needed_mps2) {
            self.log_events.push(LogEvent { is_seen: true, ..LogEvent::new("safe_stop", "", None) });
        }
        if handover.state != AutomationState::Stopping {
            self.stood_s = 0.0;
            return planned;
        }
        let [_, brake] = self.simulation.car().pedals_for(-handover.spec.stop_mps2.max(needed_mps2));
        self.stood_s += if state.speed_mps == 0.0 { STEP_S } else { 0.0 };
        self.ending = self.ending.or((self.stood_s >= ABANDONED_S).then_some("safe_stop"));
        Controls { throttle: 0.0, brake: brake.max(planned.brake), ..planned }
    }

    fn limited(&self, driver: Controls) -> Controls {
        let condition = &self.settings.condition;
        let Some(limit_kmh) = condition.speed_kmh.filter(|_| condition.speed_limiter == Some(true)) else {
            return driver;
        };
        let lacking_mps = limit_kmh / 3.6 - self.simulation.state().speed_mps;
        let [most, _] = self.simulation.car().pedals_for(lacking_mps / LIMITER_S);
        Controls { throttle: driver.throttle.min(most), ..driver }
    }

    fn hand_over(&mut self, control: &str) {
        let time_s = self.time_s();
        let Some(handover) = &mut self.handover else { return };
        let since_s = handover.requested_s.map(|requested_s| time_s - requested_s);
        handover.switch(false);
        self.note("take_over", control, since_s);
    }

    /// The participant has pressed the automation's button.
    pub(super) fn toggle_automation(&mut self) {
        match self.handover.as_ref().filter(|handover| handover.spec.button).map(Handover::drives) {
            Some(true) => self.hand_over("button"),
            Some(false) => self.switch_automation(true, "button"),
            None => {}
        }
    }

    /// It keeps to the lane that the car is in when it is switched on.
    pub(super) fn switch_automation(&mut self, on: bool, cause: &str) {
        self.handover.iter_mut().for_each(|handover| handover.switch(on));
        if on && let Some((lane, lanes)) = self.simulation.navigation.lane() {
            self.simulation.automation().lane = Some(lane.min(i32::from(lanes) - 1).max(0));
        }
        self.note(if on { "automation_on" } else { "automation_off" }, cause, None);
    }

    /// Tells whether the automation was driving, and so could ask.
    pub(super) fn request_take_over(&mut self, how: &TakeOver, name: &str) -> bool {
        let time_s = self.time_s();
        let driver = self.signals.driver.unwrap_or_default();
        let Some(handover) = &mut self.handover else { return false };
        if !handover.request(time_s, how.within_s, driver) {
            self.note("not_automated", name, None);
            return false;
        }
        if self.settings.on_autopilot {
            self.simulated.respond_at(
                time_s + self.settings.autopilot.reaction_s,
                Response::TakeOver(handover.spec.brake),
            );
        }
        self.shows_request = how.sign;
        self.note("take_over_request", name, Some(how.within_s));
        true
    }

    /// The automation's sign. A participant who only rides sees none.
    pub(super) fn automation_sign(&self) -> Option<(AutomationState, String)> {
        let phrases = &self.settings.phrases;
        Some(match self.handover.as_ref()?.state {
            AutomationState::Off => return None,
            state @ AutomationState::Requesting if self.shows_request => (state, phrases.take_over.clone()),
            state @ AutomationState::Stopping => (state, phrases.stopping.clone()),
            _ => (AutomationState::On, phrases.automation_on.clone()),
        })
    }
}
