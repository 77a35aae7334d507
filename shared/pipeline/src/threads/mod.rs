//! Threads: finding an event's thread, and committing the event to its place there.

mod clues;
mod entry;
mod fan_out;
mod listing;
mod locate;
mod merge;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{InboxId, MessageId, ThreadId};

pub(crate) use self::clues::ThreadingKeys;
pub(crate) use self::entry::{Entry, EntryKind, Place, Summary};
pub(crate) use self::fan_out::ThreadUpdate;
use crate::ports::Key;
use crate::store::{Record, Stored, shard};
use crate::{Error, Pipeline, Result};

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
    fn key_of(id: ThreadId) -> Key {
        Key::alone(format!("thread#{id}"))
    }

    fn inbox_list(inbox_id: InboxId) -> String {
        format!("threads#{inbox_id}")
    }

    fn absorbed_list(survivor: ThreadId) -> String {
        format!("absorbed#{survivor}")
    }

    /// Positions rise within a thread, and follow the clock so that threads can be interleaved.
    pub fn take_position(&mut self, now: DateTime<Utc>) -> u64 {
        self.position = now.timestamp_micros().unsigned_abs().max(self.position + 1);
        self.position
    }
}

impl Record for Thread {
    fn key(&self) -> Key {
        Self::key_of(self.id)
    }

    fn listing(&self) -> Option<Key> {
        let partition = match self.merged_into {
            Some(survivor) => Self::absorbed_list(survivor),
            None => shard(&Self::inbox_list(self.inbox_id), self.id.uuid()),
        };
        Some(Key::new(
            partition,
            sort_key(self.active_at.timestamp_micros().unsigned_abs(), self.id),
        ))
    }
}

/// Sorts by position, and is unique by `id`.
pub(crate) fn sort_key(position: u64, id: impl std::fmt::Display) -> String {
    format!("{position:017}#{id}")
}

impl Pipeline {
    /// The thread that this id stands for today, after any merges.
    pub(crate) async fn thread(&self, mut id: ThreadId) -> Result<Stored<Thread>> {
        loop {
            let found = self.load::<Thread>(Thread::key_of(id)).await?;
            let thread = found.ok_or_else(|| Error::NotFound(format!("thread {id}")))?;
            match thread.merged_into {
                Some(survivor) => id = survivor,
                None => return Ok(thread),
            }
        }
    }

    /// The same, with its earlier events in all their lanes, so that the next may follow.
    pub(crate) async fn thread_after_fan_out(&self, id: ThreadId) -> Result<Stored<Thread>> {
        loop {
            let thread = self.thread(id).await?;
            if !thread.fanning_out {
                return Ok(thread);
            }
            self.continue_fan_out(thread).await?;
        }
    }
}
