//! Counts what one sender got through to one inbox, by the UTC hour and day.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::InboxId;

use crate::configuration::RateLimit;
use crate::events::{AuditOutcome, Rejection};
use crate::matching::CanonicalAddress;
use crate::ports::Key;
use crate::store::{Record, keys};
use crate::support::Result;

/// Written in the transaction that accepts the mail, so each mail counts exactly once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RateCounter {
    key: Key,
    counted_at: DateTime<Utc>,
    in_hour: u32,
    in_day: u32,
}

impl RateCounter {
    pub fn empty(inbox_id: InboxId, sender: &str) -> Self {
        let key = keys::rate_counter(inbox_id, CanonicalAddress::new(sender).as_str());
        Self { key, counted_at: DateTime::UNIX_EPOCH, in_hour: 0, in_day: 0 }
    }

    /// The counter with one more mail on it, or the rejection of that mail.
    pub fn count(&self, limit: RateLimit, now: DateTime<Utc>) -> Result<Self, Rejection> {
        // Another machine's clock may be ahead, and must not reopen a window.
        let now = now.max(self.counted_at);
        let next = |count: u32, seconds: i64, limit: Option<u32>, period: &str| {
            let same_window = now.timestamp() / seconds == self.counted_at.timestamp() / seconds;
            let count = if same_window { count + 1 } else { 1 };
            match limit.filter(|limit| count > *limit) {
                None => Ok(count),
                Some(limit) => Err(Rejection {
                    outcome: AuditOutcome::RateLimited,
                    reason: format!("the sender is over its limit of {limit} {period}"),
                }),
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
