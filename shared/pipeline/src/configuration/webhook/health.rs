//! An endpoint's health: when it is flagged, disabled and probed.

use chrono::{DateTime, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const WARNING_AT: u32 = 5;
const DISABLED_AT: u32 = 10;
/// The longest that a POST can take. This long after the first failure, every POST that was in
/// flight with it has ended.
const LONGEST_POST: TimeDelta = TimeDelta::seconds(30);
/// Just under the sweeper's minute, so that a sweep which starts a little early still probes.
const PAUSE_FOR_UNTRIED_MAIL: TimeDelta = TimeDelta::seconds(50);
/// The pause between probes doubles, up to this many times the first.
const LONGEST_PAUSE_FACTOR: i32 = 30;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Health {
    pub consecutive_failures: u32,
    /// When the first of those failures was counted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failing_since: Option<DateTime<Utc>>,
    pub disabled: Option<Disabled>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Disabled {
    pub by: DisabledBy,
    pub at: DateTime<Utc>,
    pub probes: u32,
    pub probed_at: Option<DateTime<Utc>>,
    /// For a mail address: the bounce or the complaint that disabled it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DisabledBy {
    Failures,
    /// It answered 410. For a mail address, a forward bounced for good or drew a complaint.
    Gone,
    Operator,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "Status")]
pub enum HealthStatus {
    Active,
    Warning,
    Disabled,
}

/// What one POST says about its endpoint.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum HealthSignal {
    Success,
    Failure,
    /// It answered 410.
    Gone,
}

/// What a worker knows of the other POSTs to an endpoint, when one of its own has failed.
///
/// A success writes nothing unless its worker has seen a failure, so the count in the table alone
/// does not show that failures were consecutive.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct OtherPosts {
    pub last_success_at: Option<DateTime<Utc>>,
    pub in_flight: bool,
    /// Successes may be missing from the table. This worker knew of no earlier failure, and other
    /// workers that knew of none would not have recorded their successes.
    pub may_be_unrecorded: bool,
}

impl Health {
    pub fn status(&self) -> HealthStatus {
        match self.consecutive_failures {
            _ if self.is_disabled() => HealthStatus::Disabled,
            WARNING_AT.. => HealthStatus::Warning,
            _ => HealthStatus::Active,
        }
    }

    pub fn is_disabled(&self) -> bool {
        self.disabled.is_some()
    }

    pub fn disabled_by(&self) -> Option<DisabledBy> {
        self.disabled.as_ref().map(|disabled| disabled.by)
    }

    pub fn disable(&mut self, by: DisabledBy, at: DateTime<Utc>) {
        if self.disabled_by() != Some(by) {
            self.disabled = Some(Disabled { by, at, probes: 0, probed_at: None, reason: None });
        }
    }

    /// No probe follows, since each would be one more bounce on the account's record.
    pub fn disable_for_bounce(&mut self, reason: &str, at: DateTime<Utc>) {
        if self.disabled_by() != Some(DisabledBy::Operator) {
            self.disable(DisabledBy::Gone, at);
        }
        self.disabled.iter_mut().for_each(|disabled| disabled.reason = Some(reason.to_owned()));
    }

    /// An attempt that was in flight when the endpoint was disabled changes nothing, unless it got
    /// 410.
    pub fn record_attempt(&mut self, signal: HealthSignal, others: OtherPosts, now: DateTime<Utc>) {
        match signal {
            _ if self.is_disabled() => {}
            HealthSignal::Success => *self = Self::default(),
            HealthSignal::Failure | HealthSignal::Gone => self.count_failure(others, now),
        }
        if signal == HealthSignal::Gone && self.disabled_by() != Some(DisabledBy::Operator) {
            self.disable(DisabledBy::Gone, now);
        }
    }

    fn count_failure(&mut self, others: OtherPosts, now: DateTime<Utc>) {
        if self.failing_since.is_some_and(|since| others.last_success_at >= Some(since)) {
            *self = Self::default();
        }
        if self.consecutive_failures == 0 || !others.may_be_unrecorded {
            self.consecutive_failures += 1;
        }
        // Failures often come back faster than the successes that were posted with them.
        let is_too_early = now - *self.failing_since.get_or_insert(now) < LONGEST_POST;
        if self.consecutive_failures >= DISABLED_AT && !(others.in_flight && is_too_early) {
            self.disable(DisabledBy::Failures, now);
        }
    }

    /// When the endpoint may next be probed with a mail that it has not been sent yet. The endpoint
    /// may reject only some kinds of mail, so this pause does not grow.
    pub fn next_probe_of_untried_at(&self, first_pause: TimeDelta) -> Option<DateTime<Utc>> {
        let disabled = self.disabled.as_ref().filter(|one| one.by == DisabledBy::Failures)?;
        Some(disabled.probed_at.unwrap_or(disabled.at) + first_pause.min(PAUSE_FOR_UNTRIED_MAIL))
    }

    /// `None` unless the endpoint was disabled by its failures.
    pub fn next_probe_at(&self, first_pause: TimeDelta) -> Option<DateTime<Utc>> {
        let disabled = self.disabled.as_ref().filter(|one| one.by == DisabledBy::Failures)?;
        let factor = 2i32.saturating_pow(disabled.probes).min(LONGEST_PAUSE_FACTOR);
        Some(disabled.probed_at.unwrap_or(disabled.at) + first_pause * factor)
    }

    pub fn start_probe(&mut self, now: DateTime<Utc>) {
        if let Some(disabled) = &mut self.disabled {
            disabled.probes += 1;
            disabled.probed_at = Some(now);
        }
    }

    /// An operator may have disabled the endpoint while the probe was in flight, and that stands.
    pub fn record_probe(&mut self, signal: HealthSignal, now: DateTime<Utc>) {
        if self.disabled_by() == Some(DisabledBy::Failures) {
            if signal == HealthSignal::Success {
                *self = Self::default();
            } else if signal == HealthSignal::Gone {
                self.disable(DisabledBy::Gone, now);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: DateTime<Utc> = DateTime::UNIX_EPOCH;

    fn answer(status: u16) -> HealthSignal {
        match status {
            200..300 => HealthSignal::Success,
            410 => HealthSignal::Gone,
            _ => HealthSignal::Failure,
        }
    }

    fn after(statuses: &[u16]) -> Health {
        let mut health = Health::default();
        statuses
            .iter()
            .for_each(|status| health.record_attempt(answer(*status), OtherPosts::default(), NOW));
        health
    }

    #[test]
    fn five_failures_warn_and_ten_disable() {
        let statuses = [4, 5, 9, 10].map(|failures| after(&vec![500; failures]).status());
        assert_eq!(
            statuses,
            [
                HealthStatus::Active,
                HealthStatus::Warning,
                HealthStatus::Warning,
                HealthStatus::Disabled
            ]
        );
    }

    #[test]
    fn a_success_resets_the_count() {
        assert_eq!(after(&[500, 500, 500, 500, 500, 204]), Health::default());
    }

    #[test]
    fn a_success_that_was_in_flight_does_not_undo_an_operators_disabling() {
        let mut health = Health::default();
        health.disable(DisabledBy::Operator, NOW);
        health.record_attempt(answer(200), OtherPosts::default(), NOW);
        assert_eq!(health.disabled_by(), Some(DisabledBy::Operator));
    }

    #[test]
    fn only_an_operator_undoes_a_410() {
        let mut health = after(&[410]);
        health.record_probe(answer(200), NOW);
        assert_eq!(health.disabled_by(), Some(DisabledBy::Gone));
        assert_eq!(health.next_probe_at(TimeDelta::minutes(1)), None);
    }

    #[test]
    fn pauses_between_probes_double_up_to_a_ceiling() {
        let mut health = after(&[500; 10]);
        let pauses = [(); 7].map(|()| {
            let pause = health.next_probe_at(TimeDelta::minutes(1)).unwrap() - NOW;
            health.start_probe(NOW);
            pause.num_minutes()
        });
        assert_eq!(pauses, [1, 2, 4, 8, 16, 30, 30]);
    }

    #[test]
    fn a_success_that_wrote_nothing_still_ends_the_run_of_failures() {
        let mut health = after(&[500; 9]);
        let others = OtherPosts { last_success_at: Some(NOW), ..OtherPosts::default() };
        health.record_attempt(answer(500), others, NOW + TimeDelta::seconds(1));
        health.record_attempt(answer(500), others, NOW + TimeDelta::seconds(2));
        assert_eq!(health.consecutive_failures, 2);
    }

    #[test]
    fn posts_in_flight_put_off_disabling_only_until_they_must_have_been_answered() {
        let others = OtherPosts { in_flight: true, ..OtherPosts::default() };
        let is_disabled = [29, 30].map(|seconds| {
            let mut health = after(&[500; 9]);
            health.record_attempt(answer(500), others, NOW + TimeDelta::seconds(seconds));
            health.is_disabled()
        });
        assert_eq!(is_disabled, [false, true]);
    }

    #[test]
    fn the_pause_for_untried_mail_never_grows_and_fits_between_two_sweeps() {
        let mut health = after(&[500; 10]);
        (0..7).for_each(|_| health.start_probe(NOW));
        let pause =
            |first| health.next_probe_of_untried_at(TimeDelta::seconds(first)).unwrap() - NOW;
        assert_eq!([2, 60, 3600].map(|first| pause(first).num_seconds()), [2, 50, 50]);
    }
}
