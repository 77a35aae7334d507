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
    /// The entry is what lets a mail be read and answered once it is delivered, and lets erasing
    /// find an event about our reply.
    pub async fn keep(&self, delivery: &Delivery) -> Result<()> {
        let event = self.events.renew_kept_copy(delivery.event.id).await?;
        let place = Place { thread_id: delivery.thread_id, position: delivery.first_position };
        self.entries.renew(&event, place, delivery.lane.endpoint_id).await
    }
}
