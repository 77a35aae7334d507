//! A thread as it is stored.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{InboxId, MessageId, ThreadId};

use crate::ports::Key;
use crate::store::{Record, keys};

/// Every event of a thread is committed together with a write to this item, which puts them in
/// order. It holds nothing from the mail, and is kept so that a late reply finds its thread.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Thread {
    pub id: ThreadId,
    pub inbox_id: InboxId,
    pub created_at: DateTime<Utc>,
    pub active_at: DateTime<Utc>,
    /// The last position given out.
    pub position: u64,
    pub latest_message: Option<MessageId>,
    pub merged_into: Option<ThreadId>,
    /// Its last event has a fan-out that is not finished.
    pub fanning_out: bool,
}

impl Thread {
    /// Positions rise within a thread, and follow the clock so that threads can be interleaved.
    pub fn take_position(&mut self, now: DateTime<Utc>) -> u64 {
        self.position = now.timestamp_micros().unsigned_abs().max(self.position + 1);
        self.position
    }
}

impl Record for Thread {
    fn key(&self) -> Key {
        keys::thread(self.id)
    }

    fn listing(&self) -> Option<Key> {
        let partition = match self.merged_into {
            Some(survivor) => keys::absorbed_list(survivor),
            None => keys::thread_list(self.inbox_id, self.id),
        };
        Some(Key::new(
            partition,
            keys::position_order(self.active_at.timestamp_micros().unsigned_abs(), self.id),
        ))
    }
}
