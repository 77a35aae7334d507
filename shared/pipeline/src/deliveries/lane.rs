//! A lane: the unfinished deliveries of one thread for one endpoint, in order.

use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{DeliveryId, EndpointId, ThreadId};

use crate::ports::Key;
use crate::store::{Record, keys};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Lane {
    pub thread_id: ThreadId,
    pub endpoint_id: EndpointId,
}

impl Lane {
    pub fn slot_key(self, position: u64) -> Key {
        keys::slot(self.thread_id, self.endpoint_id, position)
    }
}

/// One place in a lane. A slot whose delivery has left is removed when it reaches the front.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Slot {
    pub lane: Lane,
    pub position: u64,
    /// `None` for a merge that the endpoint does not want to hear of.
    pub delivery_id: Option<DeliveryId>,
    /// For a merge: this thread's lane must drain first.
    pub absorbed: Option<ThreadId>,
}

impl Record for Slot {
    fn key(&self) -> Key {
        self.lane.slot_key(self.position)
    }
}
