//! Keeping what a delivery needs past the retention: its event, its mail and its entry.

use std::sync::Arc;

use derive_more::Constructor;

use crate::Result;
use crate::deliveries::Delivery;
use crate::events::EventStore;
use crate::threads::{Entries, Place};

#[derive(Constructor)]
pub(crate) struct Keeper {
    events: Arc<EventStore>,
    entries: Arc<Entries>,
}

impl Keeper {
    /// The entry is what lets the mail be read and answered once it is delivered.
    pub async fn keep(&self, delivery: &Delivery) -> Result<()> {
        let event = self.events.renew_kept_copy(delivery.event.id).await?;
        if event.received().is_none() {
            return Ok(());
        }
        let place = Place { thread_id: delivery.thread_id, position: delivery.first_position };
        self.entries.renew(&event, place, delivery.lane.endpoint_id).await
    }
}
