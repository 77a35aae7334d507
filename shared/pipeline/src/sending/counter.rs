//! Counting sent mail, to stop a loop with an auto-responder that does not mark its mail as
//! automatic.

use std::collections::BTreeMap;

use chrono::{DateTime, DurationRound, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{InboxId, ThreadId};

use crate::matching::CanonicalAddress;
use crate::ports::Key;
use crate::store::{Record, keys};
use crate::support::{Error, Result};

const HOUR: TimeDelta = TimeDelta::hours(1);
const DAY: TimeDelta = TimeDelta::days(1);
const MAX_AN_HOUR: usize = 50;
const MAX_A_DAY_TO_AN_ADDRESS: usize = 200;

/// What a mail counts against.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Counted {
    Thread(ThreadId),
    Recipient(InboxId, String),
}

impl Counted {
    pub fn recipient(inbox_id: InboxId, address: &str) -> Self {
        Self::Recipient(inbox_id, CanonicalAddress::new(address).without_tag().as_str().into())
    }

    pub fn key(&self) -> Key {
        match self {
            Self::Thread(id) => keys::reply_counter(*id),
            Self::Recipient(inbox_id, address) => keys::send_counter(*inbox_id, address),
        }
    }

    fn check(&self, in_hour: usize, in_day: usize) -> Result<()> {
        let what = match self {
            Self::Thread(_) if in_hour >= MAX_AN_HOUR => {
                format!("{MAX_AN_HOUR} replies in one thread within an hour")
            }
            Self::Recipient(_, address) if in_hour >= MAX_AN_HOUR => {
                format!("{MAX_AN_HOUR} mails to {address} within an hour")
            }
            Self::Recipient(_, address) if in_day >= MAX_A_DAY_TO_AN_ADDRESS => {
                format!("{MAX_A_DAY_TO_AN_ADDRESS} mails to {address} within a day")
            }
            _ => return Ok(()),
        };
        Err(Error::RateLimited(format!("{what} look like a loop; set `force` to send anyway")))
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct SendCounter {
    key: Key,
    /// The mails of the last hour.
    sent_at: Vec<DateTime<Utc>>,
    /// The day's other mails, counted by the end of their hour, which keeps the item small.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    earlier: BTreeMap<DateTime<Utc>, usize>,
}

impl SendCounter {
    /// The counter with one more mail on it.
    pub fn count(mut self, what: &Counted, now: DateTime<Utc>) -> Result<Self> {
        for at in self.sent_at.extract_if(.., |at| now - *at >= HOUR) {
            *self.earlier.entry(at.duration_trunc(HOUR).unwrap_or(at) + HOUR).or_default() += 1;
        }
        self.earlier.retain(|end, _| now - *end < DAY);
        what.check(self.sent_at.len(), self.sent_at.len() + self.earlier.values().sum::<usize>())?;
        self.sent_at.push(now);
        Ok(Self { key: what.key(), ..self })
    }

    /// The counter without its last mail, or `None` if that leaves it empty.
    pub fn uncount(mut self) -> Option<Self> {
        self.sent_at.pop();
        self.expires_at().map(|_| self)
    }
}

impl Record for SendCounter {
    fn key(&self) -> Key {
        self.key.clone()
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(*self.sent_at.last().or(self.earlier.keys().last())? + HOUR + DAY)
    }
}
