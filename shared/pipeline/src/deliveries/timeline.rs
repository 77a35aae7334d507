//! The timeline: one list of the deliveries of every endpoint but the stack's first.
//!
//! An endpoint's own lists are 64 partitions, so a page of all deliveries would cost 64 queries for
//! each endpoint. The first endpoint stays out, so that a stack with one pays for no extra write.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{DeliveryId, ThreadId};

use super::delivery::Delivery;
use crate::ports::{Expect, Key, Write};
use crate::store::{Record, keys};

/// A row is written when its delivery is queued, and again whenever its mail's copy is renewed.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct TimelineRow {
    pub delivery_id: DeliveryId,
    thread_id: ThreadId,
    position: u64,
    expires_at: DateTime<Utc>,
}

impl TimelineRow {
    /// A replay gives the delivery a new row, and leaves this one to expire.
    pub fn is_current(&self, delivery: &Delivery) -> bool {
        self.position == delivery.position
    }
}

impl Record for TimelineRow {
    fn key(&self) -> Key {
        keys::timeline_row(self.thread_id, keys::position_order(self.position, self.delivery_id))
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

/// How long a delivery can be listed without a new row: an unfinished one is renewed within one
/// retention period, and a finished one lasts one more.
pub(crate) fn timeline_row_lifetime(retention: TimeDelta) -> TimeDelta {
    retention * 2
}

pub(crate) fn timeline_write(
    delivery: &Delivery,
    retention: TimeDelta,
    now: DateTime<Utc>,
) -> Write {
    let row = TimelineRow {
        delivery_id: delivery.id,
        thread_id: delivery.lane.thread_id,
        position: delivery.position,
        expires_at: now + timeline_row_lifetime(retention),
    };
    row.put(Expect::Anything)
}
