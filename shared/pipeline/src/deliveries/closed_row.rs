//! The stack's lists of delivered, dead and discarded deliveries, whatever their endpoints.
//!
//! An item can appear only once in the index, and a delivery appears there under its endpoint. So
//! the stack-wide lists use a separate row that points to the delivery.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::DeliveryId;

use super::delivery::{Delivery, DeliveryState};
use crate::ports::{Expect, Key, Write};
use crate::store::{Record, Stored, keys, remove};

/// A row can be wrong. When a delivery succeeds, its row is written first, and the write of the
/// delivery itself may then fail.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ClosedRow {
    #[serde(skip)]
    key: Key,
    pub delivery_id: DeliveryId,
    pub position: u64,
    expires_at: Option<DateTime<Utc>>,
}

impl ClosedRow {
    /// `None` for an open delivery.
    pub fn of(delivery: &Delivery) -> Option<Self> {
        let Delivery { id, state, position, expires_at, lane, .. } = *delivery;
        let key = keys::closed_row(state, lane.thread_id, delivery.sort_key());
        let row = Self { key, delivery_id: id, position, expires_at };
        (state != DeliveryState::Open).then_some(row)
    }
}

impl Record for ClosedRow {
    fn key(&self) -> Key {
        self.key.clone()
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        self.expires_at
    }
}

/// The writes that replace a delivery, and move its row to match.
pub(crate) fn replace_with_row(read: &Stored<Delivery>, delivery: &Delivery) -> Vec<Write> {
    let [old, new] = [read, delivery].map(ClosedRow::of);
    let left = old.map(|row| row.key).filter(|key| new.as_ref().is_none_or(|new| new.key != *key));
    let rows = left.map(remove).into_iter().chain(new.map(|row| row.put(Expect::Anything)));
    rows.chain([delivery.replace(Some(read))]).collect()
}
