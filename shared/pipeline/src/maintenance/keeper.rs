//! Keeping what a delivery needs past the retention: its event, its mail and its entry.

use std::sync::Arc;

use derive_more::Constructor;

use crate::deliveries::Delivery;
use crate::events::EventStore;
use crate::support::Result;
use crate::threads::{Entries, Place};

#[derive(Constructor)]
pub(crate) struct Keeper {
    events: Arc<EventStore>,
    entries: Arc<Entries>,
}

impl Keeper {
    /// Renews the event's kept copy and its entry. Without the entry, the mail could not be read or
    /// answered after delivery, and an erase could not find an event about our reply.
    pub async fn keep(&self, delivery: &Delivery) -> Result<()> {
        let event = self.events.renew_kept_copy(delivery.event.id).await?;
        let place = Place { thread_id: delivery.thread_id, position: delivery.first_position };
        self.entries.renew(&event, place, delivery.lane.endpoint_id).await
    }
}
