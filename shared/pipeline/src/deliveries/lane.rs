//! A lane: the unfinished deliveries of one thread for one endpoint, in order.

use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId, ThreadId};

use crate::ports::Key;
use crate::store::{Record, keys};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Lane {
    pub thread_id: ThreadId,
    pub endpoint_id: EndpointId,
}

impl Lane {
    /// A dummy lane that stands for the endpoint's waiting list in queue messages. It gives the
    /// waiting list a FIFO group of its own.
    pub fn of_waiting_list(endpoint_id: EndpointId) -> Self {
        Self { thread_id: ThreadId::derive(&["waiting list"]), endpoint_id }
    }

    pub fn is_waiting_list(self) -> bool {
        self == Self::of_waiting_list(self.endpoint_id)
    }

    pub fn slot_key(self, position: u64) -> Key {
        keys::slot(self.thread_id, self.endpoint_id, position)
    }
}

/// One place in a lane. A slot whose delivery has left is removed when it reaches the front.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Slot {
    pub lane: Lane,
    pub position: u64,
    /// `None` for a merge that the endpoint does not want to hear of, and where `merge` is set.
    pub delivery_id: Option<DeliveryId>,
    /// For a merge: this thread's lane must drain first.
    pub absorbed: Option<ThreadId>,
    /// Set on the last slot of an absorbed lane. It names the surviving thread, whose lane is woken
    /// once the absorbed lane has drained.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub merge: Option<MergeRef>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct MergeRef {
    pub survivor: ThreadId,
    pub event_id: EventId,
}

impl Slot {
    pub fn empty(lane: Lane, position: u64) -> Self {
        Self { lane, position, delivery_id: None, absorbed: None, merge: None }
    }
}

impl Record for Slot {
    fn key(&self) -> Key {
        self.lane.slot_key(self.position)
    }
}
