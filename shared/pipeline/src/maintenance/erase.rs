//! Removing a mail and all that was derived from it.

use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::{EventId, MessageId};

use super::replay::Replays;
use crate::deliveries::Deliveries;
use crate::events::{Document, EventStore, MailFacts, extracted_prefix};
use crate::intake::{AuditEntry, AuditLog};
use crate::ports::{BlobRef, Blobs};
use crate::sequencing::FanOut;
use crate::store::{Record, Store, keys};
use crate::threads::{Entries, Entry, EntryKind, Summary};
use crate::{Error, Result};

#[derive(Constructor)]
pub(crate) struct Eraser {
    store: Arc<Store>,
    events: Arc<EventStore>,
    entries: Arc<Entries>,
    deliveries: Arc<Deliveries>,
    fan_out: Arc<FanOut>,
    audit_log: Arc<AuditLog>,
    replays: Arc<Replays>,
    blobs: Arc<dyn Blobs>,
}

impl Eraser {
    /// Erases the mail in every inbox that it reached, and gives those messages' ids. Each keeps an
    /// empty entry, so that a repeated trigger does not bring it back. The first message's document
    /// is deleted last, so an erase that failed can be run again with that id.
    pub async fn erase(&self, id: MessageId) -> Result<Vec<MessageId>> {
        let MailFacts { first, raw, .. } = match self.events.document(id.event()).await {
            Ok(document) => document.facts()?.clone(),
            // The table's records may outlive the document.
            Err(Error::Gone(_)) if self.erase_records(id).await? => return Ok(vec![id]),
            Err(error) => return Err(error),
        };
        let mut ids: Vec<_> = match self.events.document(first.event()).await {
            Ok(document) => document.facts()?.others().map(|(id, _)| id).chain([first]).collect(),
            // Only this message's copy was kept past the retention.
            Err(Error::Gone(_)) => vec![id],
            Err(error) => return Err(error),
        };
        for id in &ids {
            self.erase_records(*id).await?;
        }
        match raw.version {
            Some(_) => self.blobs.delete(&raw).await?,
            None => self.delete_versions(&raw.key, |blob| blob.key == raw.key).await?,
        }
        for id in &ids {
            let event = id.event();
            for prefix in
                [extracted_prefix(*id), Document::kept_prefix(event), Document::key(event)]
            {
                self.delete_versions(&prefix, |_| true).await?;
            }
        }
        ids.reverse();
        Ok(ids)
    }

    /// Says whether the table knew of the message.
    async fn erase_records(&self, id: MessageId) -> Result<bool> {
        let entry = self.blank_entry(id.event()).await?;
        if let Some(place) = entry.as_ref().and_then(|entry| entry.place) {
            self.store
                .retry_on_conflict(|| self.fan_out.thread_after_fan_out(place.thread_id))
                .await?;
            // Our replies to the mail hold its sender and subject.
            let answers_it = |other: &Entry| other.answers == Some(id.event());
            for reply in self.entries.search(place.thread_id, answers_it).await? {
                self.store.delete(keys::reply(reply.id.message())).await?;
                self.blank_entry(reply.id).await?;
            }
        }
        let mut keys = Vec::from_iter(match &entry {
            Some(entry) => Some(AuditEntry::key_of(entry)),
            None => self.audit_log.find_by_scanning(id).await?.map(|audit| audit.key()),
        });
        for delivery in self.deliveries.of_event(id.event(), entry.as_ref()).await? {
            self.replays.discard(delivery.id).await?;
            // The endpoint's replies may quote the mail.
            keys.push(delivery.key());
        }
        for key in &keys {
            self.store.delete(key.clone()).await?;
        }
        Ok(!keys.is_empty())
    }

    async fn blank_entry(&self, id: EventId) -> Result<Option<Entry>> {
        let blank = |entry: &mut Entry| {
            (entry.kind, entry.summary) = (EntryKind::Erased, Summary::default());
            Ok(())
        };
        self.store.update(keys::entry(id), blank).await
    }

    async fn delete_versions(&self, prefix: &str, wanted: impl Fn(&BlobRef) -> bool) -> Result<()> {
        loop {
            let mut page = self.blobs.versions(prefix, None).await?;
            page.retain(&wanted);
            if page.is_empty() {
                return Ok(());
            }
            for blob in page {
                self.blobs.delete(&blob).await?;
            }
        }
    }
}
