//! Counting mail against a limit, by the UTC hour and day.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::policy::RateLimit;
use crate::ports::Key;
use crate::store::Record;

/// The limit that a mail would break.
#[derive(Debug, thiserror::Error)]
#[error("limit of {most} {period}")]
pub(crate) struct OverLimit {
    most: u32,
    period: &'static str,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RateCounter {
    key: Key,
    counted_at: DateTime<Utc>,
    in_hour: u32,
    in_day: u32,
}

impl RateCounter {
    pub fn empty(key: Key) -> Self {
        Self { key, counted_at: DateTime::UNIX_EPOCH, in_hour: 0, in_day: 0 }
    }

    pub fn has_passed_hour_of(&self, time: DateTime<Utc>) -> bool {
        time.timestamp() / 3600 < self.counted_at.timestamp() / 3600
    }

    /// The counter with one more mail on it, unless that mail is over the limit.
    pub fn count(&self, limit: RateLimit, now: DateTime<Utc>) -> Result<Self, OverLimit> {
        // Another machine's clock may be ahead, and must not reopen a window.
        let now = now.max(self.counted_at);
        let next = |count: u32, seconds: i64, limit: Option<u32>, period: &'static str| {
            let same_window = now.timestamp() / seconds == self.counted_at.timestamp() / seconds;
            let count = if same_window { count + 1 } else { 1 };
            match limit.filter(|limit| count > *limit) {
                None => Ok(count),
                Some(most) => Err(OverLimit { most, period }),
            }
        };
        Ok(Self {
            key: self.key.clone(),
            counted_at: now,
            in_hour: next(self.in_hour, 3600, limit.per_hour, "an hour")?,
            in_day: next(self.in_day, 86_400, limit.per_day, "a day")?,
        })
    }
}

impl Record for RateCounter {
    fn key(&self) -> Key {
        self.key.clone()
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.counted_at + TimeDelta::days(2))
    }
}
