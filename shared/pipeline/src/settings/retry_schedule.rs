//! The retry schedule: how long to wait before each attempt.

use std::str::FromStr;

use chrono::TimeDelta;

use crate::support::Result;

const DEFAULT: &str = "0s,1m,5m,30m,2h,8h,24h";
const MAX_ATTEMPTS: usize = 20;
const LONGEST_WAIT: TimeDelta = TimeDelta::days(7);

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Schedule(Vec<TimeDelta>);

#[derive(Debug, thiserror::Error)]
#[error("{0}; a schedule is one wait for each attempt, such as {DEFAULT}")]
pub struct BadSchedule(String);

impl Schedule {
    pub(crate) fn attempts(&self) -> u32 {
        self.0.len() as u32
    }

    /// The wait that comes once `spent` attempts have failed; none after the last.
    pub(crate) fn wait_before(&self, spent: u32) -> TimeDelta {
        self.0.get(spent as usize).copied().unwrap_or_default()
    }

    /// Probes keep the pace of the first retry, so that a short schedule shortens them too.
    pub(crate) fn first_probe_pause(&self) -> TimeDelta {
        self.wait_before(1).max(TimeDelta::seconds(1))
    }
}

impl Default for Schedule {
    fn default() -> Self {
        DEFAULT.parse().expect("the default is a schedule")
    }
}

impl FromStr for Schedule {
    type Err = BadSchedule;

    fn from_str(list: &str) -> Result<Self, BadSchedule> {
        let wait = |text: &str| {
            let wait = parse_duration(text).filter(|wait| *wait <= LONGEST_WAIT);
            wait.ok_or_else(|| BadSchedule(format!("`{text}` is not a wait from 0s to 7d")))
        };
        let waits = list.split(',').map(wait).collect::<Result<Vec<_>, _>>()?;
        if waits.len() > MAX_ATTEMPTS {
            return Err(BadSchedule(format!("there are more than {MAX_ATTEMPTS} attempts")));
        }
        Ok(Self(waits))
    }
}

/// A whole number with a unit: `ms`, `s`, `m`, `h` or `d`. Zero needs none.
pub fn parse_duration(text: &str) -> Option<TimeDelta> {
    let text = text.trim();
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let number = i64::from(number.parse::<u32>().ok()?);
    match unit {
        "" if number == 0 => Some(TimeDelta::zero()),
        "ms" => TimeDelta::try_milliseconds(number),
        "s" => TimeDelta::try_seconds(number),
        "m" => TimeDelta::try_minutes(number),
        "h" => TimeDelta::try_hours(number),
        "d" => TimeDelta::try_days(number),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_wait_is_named() {
        for (list, named) in [("0s,5", "`5`"), ("0s,,1m", "``"), ("1x", "`1x`"), ("8d", "`8d`")] {
            let error = list.parse::<Schedule>().unwrap_err().to_string();
            assert!(error.starts_with(named), "{error}");
        }
    }

    #[test]
    fn every_unit_is_read() {
        let schedule: Schedule = "0, 5ms,2s,3m,4h,1d".parse().unwrap();
        let waits = [0, 1, 2, 3, 4, 5].map(|spent| schedule.wait_before(spent).num_milliseconds());
        assert_eq!(waits, [0, 5, 2000, 180_000, 14_400_000, 86_400_000]);
    }
}
