//! Carrying out a plan to erase.

use std::collections::BTreeSet;
use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::EventId;

use super::listing::{describe, is_document};
use super::plan::ErasePlan;
use super::queue_search::QueueSearch;
use crate::events::Document;
use crate::maintenance::replay::Replays;
use crate::ports::{BlobRef, Blobs};
use crate::sending::SentMailIndex;
use crate::sequencing::FanOut;
use crate::store::{Store, keys};
use crate::support::{Error, Result};
use crate::threads::{Entries, Entry, EntryKind, Summary};

#[derive(Constructor)]
pub(crate) struct Eraser {
    store: Arc<Store>,
    entries: Arc<Entries>,
    queue_search: Arc<QueueSearch>,
    fan_out: Arc<FanOut>,
    sent_mail: Arc<SentMailIndex>,
    replays: Arc<Replays>,
    blobs: Arc<dyn Blobs>,
}

impl Eraser {
    /// Gives what is left, each as a phrase. Whatever leads to something else goes after it, so an
    /// erase that was cut short can be run again.
    pub async fn erase(&self, plan: &ErasePlan) -> Result<Vec<String>> {
        let mut left = BTreeSet::from_iter(plan.unreachable.iter().cloned());
        for ses_id in &plan.ses_ids {
            self.sent_mail.mark_erased(ses_id).await?;
        }
        let sent = plan.mails.iter().filter(|mail| mail.is_sent).map(|mail| mail.id.event());
        for id in BTreeSet::from_iter(plan.arrivals().chain(sent)) {
            self.entries.create_erased(id).await?;
        }
        self.discard_deliveries(plan).await?;
        left.extend(self.queue_search.purge(plan).await?);

        let is_of_received_mail =
            |id: EventId| plan.mails.iter().any(|mail| !mail.is_sent && mail.id == id.message());
        let (documents, others): (Vec<_>, Vec<_>) = plan.blobs().partition(|blob| {
            is_document(blob) && Document::event_of_key(&blob.key).is_some_and(is_of_received_mail)
        });
        left.extend(self.delete_objects(others).await);
        // An endpoint's replies may quote the mail.
        let deliveries = plan.deliveries.keys().map(|id| keys::delivery(*id));
        for key in Vec::from_iter(deliveries.chain(plan.rows.iter().cloned())) {
            self.store.delete(key).await?;
        }
        for id in plan.events.iter().rev() {
            self.blank_entry(*id).await?;
        }
        left.extend(self.delete_objects(documents).await);
        Ok(left.into_iter().collect())
    }

    async fn discard_deliveries(&self, plan: &ErasePlan) -> Result<()> {
        let threads = Vec::from_iter(plan.threads.iter().copied());
        for some in threads.chunks(32) {
            self.store.retry_on_conflict(|| self.fan_out.threads_after_fan_out(some)).await?;
        }
        for id in plan.deliveries.keys() {
            match self.replays.discard(*id).await {
                Ok(_) | Err(Error::NotFound(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    async fn delete_objects(&self, objects: Vec<BlobRef>) -> Vec<String> {
        let mut left = Vec::new();
        for blob in objects {
            if let Err(error) = self.blobs.delete(&blob).await {
                left.push(format!("{}: {error}", describe(&blob)));
            }
        }
        left
    }

    /// The empty entry stays, so that a repeated trigger does not bring the event back.
    async fn blank_entry(&self, id: EventId) -> Result<()> {
        let blank = |entry: &mut Entry| {
            (entry.kind, entry.summary) = (EntryKind::Erased, Summary::default());
            Ok(())
        };
        self.store.update(keys::entry(id), blank).await.map(drop)
    }
}
