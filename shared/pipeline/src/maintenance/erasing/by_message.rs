//! Finding all that came of one mail: its messages in every inbox, our replies, and SES's events
//! about those.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::{EndpointId, EventId, InboxId, MessageId, ThreadId};

use super::listing::{all_versions, describe, is_document};
use super::plan::ErasePlan;
use super::traces::Traces;
use crate::configuration::{Endpoints, InboxDirectory, InboxRoute};
use crate::deliveries::Deliveries;
use crate::events::{Document, EventStore, are_siblings, extracted_prefix, message_in, sibling};
use crate::intake::{Arrival, AuditLog};
use crate::ports::{BlobRef, Blobs, Index};
use crate::sending::SendRecord;
use crate::store::{Store, keys};
use crate::support::{Error, Result};
use crate::threads::{Entries, Entry, Threads};

/// The entries of each thread that was read, so that a long one is read once.
type ThreadEntries = HashMap<ThreadId, Vec<Entry>>;

#[derive(Constructor)]
pub(crate) struct MessageSearch {
    store: Arc<Store>,
    directory: Arc<InboxDirectory>,
    endpoints: Arc<Endpoints>,
    events: Arc<EventStore>,
    threads: Arc<Threads>,
    entries: Arc<Entries>,
    deliveries: Arc<Deliveries>,
    audit_log: Arc<AuditLog>,
    blobs: Arc<dyn Blobs>,
}

impl MessageSearch {
    pub async fn plan(&self, id: MessageId) -> Result<ErasePlan> {
        let mut plan = ErasePlan::default();
        let document = self.any_document(id.event(), &mut plan).await?;
        let first = document.and_then(|document| Some(document.mail?.first));
        // The document of a mail's first message lists its other messages. If that document is
        // gone, they have to be searched for.
        let is_listed = match first {
            Some(first) => {
                first == id || self.any_document(first.event(), &mut plan).await?.is_some()
            }
            None => false,
        };
        let mut ids = vec![id];
        if !is_listed {
            ids.extend(self.find_unlisted(id, first, &mut plan).await?);
        }
        self.add_events(ids.into_iter().map(MessageId::event), &mut plan).await?;

        // A policy may keep an audit entry for longer than all else.
        if self.entries.find(id.event()).await?.is_none()
            && let Some(audit) = self.audit_log.find_by_scanning(id).await?
        {
            plan.rows.extend(audit.possible_keys());
            plan.add_mail(id, false, audit.summary);
        }
        if plan.is_empty() {
            return Err(Error::Gone(format!("the event {}", id.event())));
        }
        Ok(plan)
    }

    /// Searches again from the events of a plan that has been carried out.
    pub(super) async fn sequel(&self, done: &ErasePlan) -> Result<ErasePlan> {
        let mut plan = done.sequel();
        self.add_events(done.searched.iter().copied(), &mut plan).await?;
        Ok(plan)
    }

    /// Adds these events, and those that they lead to.
    pub(super) async fn add_events(
        &self,
        ids: impl IntoIterator<Item = EventId>,
        plan: &mut ErasePlan,
    ) -> Result<()> {
        let mut pending = VecDeque::from_iter(ids);
        let endpoints: Vec<_> = self.endpoints.all().await?.iter().map(|one| one.id).collect();
        let mut threads = ThreadEntries::new();
        while let Some(id) = pending.pop_front() {
            if plan.searched.insert(id) {
                pending.extend(self.add_event(id, &endpoints, &mut threads, plan).await?);
            }
        }
        Ok(())
    }

    /// Gives the events that it leads to.
    async fn add_event(
        &self,
        id: EventId,
        endpoints: &[EndpointId],
        threads: &mut ThreadEntries,
        plan: &mut ErasePlan,
    ) -> Result<Vec<EventId>> {
        let traces = self.traces_of(id, endpoints, plan).await?;
        if traces.entry.is_some() {
            plan.awaited.remove(&id);
        } else if traces.facts().is_some() {
            plan.awaited.insert(id);
        }
        if traces.is_empty() {
            return Ok(Vec::new());
        }
        traces.add_to(plan);
        let mut leads = self.replies_to(id).await?;
        if let Some(facts) = traces.facts() {
            plan.add_objects(self.versions_of(&facts.raw).await?);
            let others = Vec::from_iter(facts.others().map(|(id, _)| id.event()));
            plan.awaited.extend(others.iter().filter(|id| !plan.searched.contains(id)));
            leads.extend(others.into_iter().chain([facts.first.event()]));
        }
        if let Some(entry) = &traces.entry {
            leads.extend(entry.other_messages.iter().map(|id| id.event()));
            let others = self.thread_of(entry, threads, plan).await?;
            let follows = |other: &&Entry| follows_from(id, other, &plan.sent_message_ids);
            leads.extend(others.iter().filter(follows).map(|it| it.id));
        }
        Ok(leads)
    }

    /// Collects what is stored of an event. Deliveries are looked up for `endpoints`, and for the
    /// endpoints that the event's entry lists.
    pub(super) async fn traces_of(
        &self,
        id: EventId,
        endpoints: &[EndpointId],
        plan: &mut ErasePlan,
    ) -> Result<Traces> {
        let entry = self.entries.find(id).await?;
        let record = self.store.load::<SendRecord>(keys::send_record(id.message())).await?;
        let [events, kept] = Document::prefixes(id);
        let objects =
            all_versions(&*self.blobs, &[events, kept, extracted_prefix(id.message())]).await?;
        let document = self.first_document(&objects, plan).await?;
        let listed = entry.iter().flat_map(|entry| entry.endpoints.clone());
        let endpoints: BTreeSet<_> = endpoints.iter().copied().chain(listed).collect();
        let deliveries = self.deliveries.of_event_for(id, endpoints).await?;
        Ok(Traces { id, entry, record: record.map(|it| it.record), objects, document, deliveries })
    }

    /// Our replies to a mail, including any that have no entry because SES's response was lost.
    pub(super) async fn replies_to(&self, id: EventId) -> Result<Vec<EventId>> {
        let replies = self.store.cursor::<SendRecord>(Index::Listing, keys::reply_list(id));
        Ok(replies.all().await?.iter().map(|reply| reply.id.event()).collect())
    }

    async fn thread_of<'a>(
        &self,
        entry: &Entry,
        read: &'a mut ThreadEntries,
        plan: &mut ErasePlan,
    ) -> Result<&'a [Entry]> {
        let Some(place) = entry.place else { return Ok(&[]) };
        let survivor = match self.threads.get(place.thread_id).await {
            // A thread of sending events expires with them.
            Err(Error::NotFound(_)) => return Ok(&[]),
            thread => thread?.id,
        };
        if !read.contains_key(&survivor) {
            plan.threads.extend(self.threads.with_absorbed(survivor).await?);
            read.extend([(survivor, self.entries.search(survivor, |_| true).await?)]);
        }
        Ok(&read[&survivor])
    }

    /// The stored versions of this raw mail. If `raw` names a version, only that version is
    /// returned: under `inbound/`, another version of the same key is a different mail.
    pub(super) async fn versions_of(&self, raw: &BlobRef) -> Result<Vec<BlobRef>> {
        let mut all = all_versions(&*self.blobs, &[&raw.key]).await?;
        all.retain(|one| {
            one.key == raw.key && (raw.version.is_none() || one.version == raw.version)
        });
        Ok(all)
    }

    pub(super) async fn any_document(
        &self,
        id: EventId,
        plan: &mut ErasePlan,
    ) -> Result<Option<Document>> {
        self.first_document(&all_versions(&*self.blobs, &Document::prefixes(id)).await?, plan).await
    }

    async fn first_document(
        &self,
        objects: &[BlobRef],
        plan: &mut ErasePlan,
    ) -> Result<Option<Document>> {
        for blob in objects.iter().filter(|blob| is_document(blob)) {
            match self.events.document_at(blob).await {
                Ok(None) => {}
                Err(Error::Unreadable { cause, .. }) => {
                    plan.unreachable
                        .push(format!("whatever is linked from {}: {cause}", describe(blob)));
                }
                found => return found,
            }
        }
        Ok(None)
    }

    /// Finds a mail's raw object and its other messages when no document lists them. It checks each
    /// arrived object and each kept copy for an id that belongs to this mail.
    async fn find_unlisted(
        &self,
        id: MessageId,
        mut first: Option<MessageId>,
        plan: &mut ErasePlan,
    ) -> Result<Vec<MessageId>> {
        let own_inbox = self.entries.find(id.event()).await?.map(|entry| entry.inbox_id);
        let inboxes = self.directory.all().await?;
        let inboxes: Vec<InboxId> = inboxes.iter().map(|inbox| inbox.id).chain(own_inbox).collect();
        let messages_of =
            |first| inboxes.iter().map(move |it| message_in(*it, first)).chain([first]);
        let known = first;
        let is_it = |candidate| match (known, own_inbox) {
            (Some(known), _) => known == candidate,
            (None, Some(inbox_id)) => {
                candidate == id || are_siblings(message_in(inbox_id, candidate), id)
            }
            (None, None) => messages_of(candidate).any(|one| are_siblings(one, id)),
        };

        for blob in all_versions(&*self.blobs, &Arrival::PREFIXES).await? {
            let candidate = Arrival::found(blob.clone()).first_message();
            if is_it(candidate) {
                first = Some(candidate);
                plan.add_objects([blob]);
            }
        }
        let mut found = Vec::new();
        let mut kept = all_versions(&*self.blobs, &["kept/"]).await?;
        kept.dedup_by(|one, other| one.key == other.key);
        for blob in kept {
            let document = self.first_document(&[blob], plan).await?;
            if let Some(Document { event, mail: Some(facts), .. }) = document
                && is_it(facts.first)
            {
                first = Some(facts.first);
                found.push(event.id.message());
            }
        }
        // A full search for one message takes several calls, too many to repeat for every inbox. So
        // first narrow the possible ids down to the messages that exist.
        let stored = all_versions(&*self.blobs, &["events/"]).await?;
        let stored = stored.iter().filter_map(|it| Document::event_of_key(&it.key)).collect();
        let possible = messages_of(first.unwrap_or(id)).flat_map(|id| [id, sibling(id, 1)]);
        let existing = self.existing(possible.collect(), &stored).await?;
        let parts = |id| (0..InboxRoute::MAX_PARTS).map(move |part| sibling(id, part));
        let existing =
            self.existing(existing.into_iter().flat_map(parts).collect(), &stored).await?;
        Ok(existing.into_iter().chain(first).chain(found).collect())
    }

    /// Those that have an entry, or are among the `stored` documents.
    async fn existing(
        &self,
        mut ids: BTreeSet<MessageId>,
        stored: &BTreeSet<EventId>,
    ) -> Result<BTreeSet<MessageId>> {
        let entries = self.entries.find_all(ids.iter().map(|id| id.event()).collect()).await?;
        ids.retain(|id| entries.contains_key(&id.event()) || stored.contains(&id.event()));
        Ok(ids)
    }
}

/// Whether `other` is our reply to `mail`, or an SES event about that reply or about another sent
/// mail that is being erased.
fn follows_from(mail: EventId, other: &Entry, sent_message_ids: &BTreeSet<String>) -> bool {
    let message_id = other.summary.message_id.as_ref();
    other.answers == Some(mail)
        || other.is_sending_event() && message_id.is_some_and(|id| sent_message_ids.contains(id))
}
