//! The row that puts a thread in the stack-wide list of threads when its last event is not a
//! received mail. A received mail needs no such row, because its audit entry serves instead.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::ThreadId;

use super::thread::Thread;
use crate::ports::Key;
use crate::store::{Record, keys};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Activity {
    pub thread_id: ThreadId,
    pub at: DateTime<Utc>,
    expires_at: DateTime<Utc>,
}

impl Activity {
    pub fn last_of(thread: &Thread, expires_at: DateTime<Utc>) -> Self {
        Self { thread_id: thread.id, at: thread.active_at, expires_at }
    }
}

impl Record for Activity {
    fn key(&self) -> Key {
        keys::thread_activity(self.thread_id, keys::time_order(self.at, self.thread_id))
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}
