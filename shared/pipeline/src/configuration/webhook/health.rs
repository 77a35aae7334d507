//! An endpoint's health: when it is flagged, disabled and probed.

use chrono::{DateTime, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const WARNING_AT: u32 = 5;
const DISABLED_AT: u32 = 10;
/// The pause between probes doubles, up to this many times the first.
const LONGEST_PAUSE_FACTOR: i32 = 30;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Health {
    pub consecutive_failures: u32,
    pub disabled: Option<Disabled>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Disabled {
    pub by: DisabledBy,
    pub at: DateTime<Utc>,
    pub probes: u32,
    pub probed_at: Option<DateTime<Utc>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DisabledBy {
    Failures,
    /// It answered 410.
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
            self.disabled = Some(Disabled { by, at, probes: 0, probed_at: None });
        }
    }

    /// An attempt that was in flight when the endpoint was disabled changes nothing, unless it got
    /// 410.
    pub fn record_attempt(&mut self, signal: HealthSignal, now: DateTime<Utc>) {
        if !self.is_disabled() {
            let failures =
                if signal == HealthSignal::Success { 0 } else { self.consecutive_failures + 1 };
            self.consecutive_failures = failures;
            if failures >= DISABLED_AT {
                self.disable(DisabledBy::Failures, now);
            }
        }
        if signal == HealthSignal::Gone && self.disabled_by() != Some(DisabledBy::Operator) {
            self.disable(DisabledBy::Gone, now);
        }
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
        statuses.iter().for_each(|status| health.record_attempt(answer(*status), NOW));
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
}
