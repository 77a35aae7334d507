//! A thread as it is stored.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{EndpointId, InboxId, MessageId, ThreadId};

use crate::ports::Key;
use crate::store::{Record, keys};

/// Limits the size of the thread's item, which every event rewrites. If a thread has more
/// endpoints, a merge checks the lane of every endpoint in the stack.
const MAX_LISTED_ENDPOINTS: usize = 100;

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
    /// The endpoints that may have a lane in the thread. `None` is any: the list grew too long, or
    /// an earlier release started the thread.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub endpoints: Option<BTreeSet<EndpointId>>,
    /// Set while the thread holds only sent mail and sending events. Such a thread expires with its
    /// last entry.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<DateTime<Utc>>,
}

impl Thread {
    pub fn new(id: ThreadId, inbox_id: InboxId, at: DateTime<Utc>) -> Self {
        Self {
            id,
            inbox_id,
            created_at: at,
            active_at: at,
            position: 0,
            latest_message: None,
            merged_into: None,
            fanning_out: false,
            endpoints: Some(BTreeSet::new()),
            expires_at: None,
        }
    }

    /// Threads are listed by their last activity.
    pub fn sort_key(&self) -> String {
        keys::time_order(self.active_at, self.id)
    }

    pub fn add_lanes(&mut self, endpoints: impl IntoIterator<Item = EndpointId>) {
        if let Some(listed) = &mut self.endpoints {
            listed.extend(endpoints);
        }
        self.endpoints.take_if(|listed| listed.len() > MAX_LISTED_ENDPOINTS);
    }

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

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        self.expires_at
    }

    fn listing(&self) -> Option<Key> {
        let partition = match self.merged_into {
            Some(survivor) => keys::absorbed_list(survivor),
            None => keys::thread_list(self.inbox_id, self.id),
        };
        Some(Key::new(partition, self.sort_key()))
    }
}
