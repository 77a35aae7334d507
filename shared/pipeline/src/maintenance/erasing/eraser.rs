//! Carrying out a plan to erase.

use std::collections::BTreeSet;
use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::EventId;

use super::by_inbox::InboxSearch;
use super::by_message::MessageSearch;
use super::listing::{describe, is_document};
use super::plan::ErasePlan;
use super::queue_search::QueueSearch;
use crate::events::Document;
use crate::intake::Submitter;
use crate::maintenance::replay::Replays;
use crate::ports::{BlobRef, Blobs, Clock, Key, PortError};
use crate::sending::{SendRecord, SentMailIndex};
use crate::sequencing::FanOut;
use crate::store::{Record, Store, keys};
use crate::support::{Error, Result};
use crate::threads::{AuditEntry, Entries, Entry, EntryKind, Summary};

const MAX_SEARCHES: usize = 4;

#[derive(Constructor)]
pub(crate) struct Eraser {
    store: Arc<Store>,
    entries: Arc<Entries>,
    queue_search: Arc<QueueSearch>,
    fan_out: Arc<FanOut>,
    sent_mail: Arc<SentMailIndex>,
    replays: Arc<Replays>,
    message_search: Arc<MessageSearch>,
    inbox_search: Arc<InboxSearch>,
    submitter: Arc<Submitter>,
    blobs: Arc<dyn Blobs>,
    clock: Arc<dyn Clock>,
}

impl Eraser {
    /// Gives what is left, each as a phrase.
    ///
    /// Copies, files and replies may have been made since the plan was. No new ones are begun once
    /// the mail is erased, so the search is repeated then, until it finds nothing.
    pub async fn erase(&self, plan: &ErasePlan) -> Result<Vec<String>> {
        let (mut left, mut sequel) = (self.carry_out(plan).await?, None);
        for _ in 0..MAX_SEARCHES {
            let done = sequel.as_ref().unwrap_or(plan);
            if let Some(until) = done.sending_until {
                self.clock.sleep((until - self.clock.now()).to_std().unwrap_or_default()).await;
            }
            let next = match &done.inbox {
                Some(inbox) => self.inbox_search.search(inbox.id, done, &|_| ()).await?,
                None => self.message_search.sequel(done).await?,
            };
            if !next.has_remains() {
                return Ok(left.into_iter().collect());
            }
            let still_left = self.carry_out(&next).await?;
            if !still_left.is_empty() {
                return Ok(left.union(&still_left).cloned().collect());
            }
            sequel = Some(next);
        }
        left.insert("a copy or a reply that was still being written during the erase".into());
        Ok(left.into_iter().collect())
    }

    /// Erases what the plan lists. An item that the search needs to find other items is deleted
    /// after them, so that an interrupted erase can be run again.
    async fn carry_out(&self, plan: &ErasePlan) -> Result<BTreeSet<String>> {
        let mut left = BTreeSet::from_iter(plan.unreachable.iter().cloned());
        for ses_id in &plan.ses_ids {
            self.sent_mail.mark_erased(ses_id).await?;
        }
        let sent = plan.mails.iter().filter(|mail| mail.is_sent).map(|mail| mail.id.event());
        for id in BTreeSet::from_iter(plan.arrivals().chain(sent).chain(plan.awaited.clone())) {
            self.entries.create_erased(id).await?;
        }
        for blob in Vec::from_iter(plan.blobs()) {
            self.submitter.note_erased(blob).await?;
        }
        self.note_other_messages(plan).await?;
        self.discard_deliveries(plan).await?;
        left.extend(self.queue_search.purge(plan).await?);

        let received = plan.mails.iter().filter(|mail| !mail.is_sent);
        let received: BTreeSet<_> = received.map(|mail| mail.id.event()).collect();
        let (documents, others): (Vec<_>, Vec<_>) = plan.blobs().partition(|blob| {
            is_document(blob)
                && Document::event_of_key(&blob.key).is_some_and(|id| received.contains(&id))
        });
        let mut undeleted = self.delete_objects(others).await;
        // A sent mail without an entry is found only by its record, so the record stays until the
        // mail's objects are gone.
        let mut rows = plan.rows.clone();
        for id in undeleted.iter().filter_map(|(blob, _)| Document::event_of_key(&blob.key)) {
            rows.remove(&keys::send_record(id.message()));
        }
        self.spare_active_sends(plan, &mut rows).await?;
        // Delete the deliveries too, since the endpoint responses that they store may quote the
        // mail.
        rows.extend(plan.deliveries.keys().map(|id| keys::delivery(*id)));
        for key in rows {
            self.store.delete(key).await?;
        }
        // Delete last whatever a repeated erase would start from: the documents when erasing a
        // mail, but the entries and threads when erasing an inbox.
        if plan.inbox.is_none() {
            self.blank_entries(plan).await?;
        }
        undeleted.extend(self.delete_objects(documents).await);
        if plan.inbox.is_some() && undeleted.is_empty() {
            self.blank_entries(plan).await?;
            self.delete_threads(plan).await?;
        }
        left.extend(undeleted.iter().map(|(blob, error)| format!("{}: {error}", describe(blob))));
        Ok(left)
    }

    /// A mail that is being sent, or was tried again since the plan was made, may have objects that
    /// the plan lacks. Only its record leads to them, so that record stays until the next search, in
    /// case this erase is cut short.
    async fn spare_active_sends(&self, plan: &ErasePlan, rows: &mut BTreeSet<Key>) -> Result<()> {
        for planned in &plan.send_records {
            let present = self.store.load::<SendRecord>(planned.key()).await?;
            let has_changed = present.is_some_and(|present| present.record != *planned);
            if has_changed || planned.under_way_until() > Some(self.clock.now()) {
                rows.remove(&planned.key());
            }
        }
        Ok(())
    }

    async fn note_other_messages(&self, plan: &ErasePlan) -> Result<()> {
        for (id, others) in &plan.other_messages {
            let note = |entry: &mut Entry| {
                entry.other_messages = others.clone();
                Ok(())
            };
            self.store.update(keys::entry(*id), note).await?;
        }
        Ok(())
    }

    async fn delete_threads(&self, plan: &ErasePlan) -> Result<()> {
        // Keep the threads if any mail could not be erased yet. The next erase finds that mail
        // through its thread.
        for id in plan.threads.iter().filter(|_| plan.unreachable.is_empty()) {
            self.store.delete(keys::thread(*id)).await?;
        }
        Ok(())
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

    async fn delete_objects(&self, objects: Vec<BlobRef>) -> Vec<(BlobRef, PortError)> {
        let mut left = Vec::new();
        for blob in objects {
            if let Err(error) = self.blobs.delete(&blob).await {
                left.push((blob, error));
            }
        }
        left
    }

    /// An empty entry stays, so that a repeated trigger does not bring the event back.
    async fn blank_entries(&self, plan: &ErasePlan) -> Result<()> {
        for id in plan.events.iter().rev() {
            self.store.retry_on_conflict(|| self.blank_entry(*id, plan)).await?;
        }
        Ok(())
    }

    async fn blank_entry(&self, id: EventId, plan: &ErasePlan) -> Result<()> {
        let Some(entry) = self.store.load::<Entry>(keys::entry(id)).await? else { return Ok(()) };
        // A mail may have been listed since the plan was made: by a release, by its sender's request
        // or by a migration. No search finds those audit entries once the entry is blank.
        let copy = AuditEntry::key_of_copy(&entry).filter(|_| entry.is_mail());
        let may_be_new = |copy: &_| entry.kind == EntryKind::Sent || !plan.rows.contains(copy);
        if let Some(copy) = copy.filter(may_be_new) {
            for key in AuditEntry::keys_of(&entry).into_iter().chain([copy]) {
                self.store.delete(key).await?;
            }
        }
        let (kind, summary) = (EntryKind::Erased, Summary::default());
        let blank = Entry { kind, summary, ..entry.record.clone() };
        if blank != entry.record {
            self.store.commit(vec![blank.replace(Some(&entry))]).await?;
        }
        Ok(())
    }
}
