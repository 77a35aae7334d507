//! Finding all that is stored from or to one person. An index by address would add a cost to every
//! mail, so there is none, and this search reads the whole bucket and the whole table.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use derive_more::Constructor;
use futures::{StreamExt, stream};
use threadpost_formats::ids::EventId;
use threadpost_mail::MAX_MAIL_BYTES;

use super::by_message::MessageSearch;
use super::listing::{all_versions, describe, is_document};
use super::person::Correspondent;
use super::plan::ErasePlan;
use crate::deliveries::Delivery;
use crate::events::{Document, EventStore};
use crate::intake::{Arrival, KnownEnvelope, is_mail};
use crate::ports::{Blob, BlobRef, Blobs};
use crate::sending::SendRecord;
use crate::store::keys::ItemKind;
use crate::store::{Record, Store, Stored, keys};
use crate::support::{Error, Result};
use crate::threads::{AuditEntry, Direction, Entry, Summary};

const CONCURRENT_READS: usize = 8;

/// One search, as far as it has come.
struct Findings<'a> {
    person: &'a Correspondent,
    plan: ErasePlan,
    events: BTreeSet<EventId>,
    /// The mails that have a document, and so need not be parsed again.
    parsed: BTreeSet<EventId>,
    searched: usize,
    progress: &'a (dyn Fn(usize) + Sync),
}

impl Findings<'_> {
    fn count(&mut self, searched: usize) {
        self.searched += searched;
        (self.progress)(self.searched);
    }

    fn skip(&mut self, blob: &BlobRef, why: impl std::fmt::Display) {
        self.plan.unreachable.push(format!("{}, which was not searched: {why}", describe(blob)));
    }
}

#[derive(Constructor)]
pub(crate) struct PersonSearch {
    store: Arc<Store>,
    events: Arc<EventStore>,
    message_search: Arc<MessageSearch>,
    blobs: Arc<dyn Blobs>,
}

impl PersonSearch {
    /// `progress` is told how many objects and items have been searched.
    pub async fn plan(
        &self,
        address: &str,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<ErasePlan> {
        let person = Correspondent::new(address)?;
        let (plan, events, parsed) = Default::default();
        let mut found = Findings { person: &person, plan, events, parsed, searched: 0, progress };
        let prefixes = [&["events/", "kept/"][..], &Arrival::PREFIXES].concat();
        let objects = all_versions(&*self.blobs, &prefixes).await?;
        let (documents, mails) = objects.into_iter().partition(is_document);
        self.search_documents(documents, &mut found).await;
        self.search_mails(mails, &mut found).await;
        self.search_unreadable(&mut found).await?;
        let deliveries = self.search_table(&mut found).await?;

        let Findings { mut plan, events, .. } = found;
        self.message_search.add_events(events, &mut plan).await?;
        // Once an event's entry has expired, only the table scan finds its deliveries to a deleted
        // endpoint.
        for id in plan.searched.clone() {
            deliveries.get(&id).into_iter().flatten().for_each(|one| plan.add_delivery(one));
        }
        plan.person = Some(person);
        Ok(plan)
    }

    async fn search_documents(&self, documents: Vec<BlobRef>, found: &mut Findings<'_>) {
        let read = |blob: BlobRef| async { (self.events.document_at(&blob).await, blob) };
        let mut documents = stream::iter(documents).map(read).buffered(CONCURRENT_READS);
        while let Some((document, blob)) = documents.next().await {
            found.count(1);
            match document {
                Ok(Some(Document { event, .. })) => {
                    found.events.extend(found.person.is_party_to(&event).then_some(event.id));
                    let is_parsed = event.received().is_some_and(|it| it.failure().is_none());
                    found.parsed.extend(is_parsed.then_some(event.id));
                }
                Ok(None) => {}
                Err(error) => found.skip(&blob, error),
            }
        }
    }

    async fn search_mails(&self, mut mails: Vec<BlobRef>, found: &mut Findings<'_>) {
        let id_of = |blob: &BlobRef| {
            let arrived = || Arrival::found(blob.clone()).first_message().event();
            Document::event_of_key(&blob.key).unwrap_or_else(arrived)
        };
        mails.retain(|blob| is_mail(&blob.key) && !found.parsed.contains(&id_of(blob)));
        let read = |blob: BlobRef| async { (self.blobs.get(&blob, MAX_MAIL_BYTES).await, blob) };
        let mut mails = stream::iter(mails).map(read).buffered(CONCURRENT_READS);
        while let Some((read, blob)) = mails.next().await {
            found.count(1);
            match read.map(|it| it.map(|it| (summary_if_theirs(&it, found.person), it.bytes))) {
                Ok(Some((Some(summary), _))) => {
                    found.events.insert(id_of(&blob));
                    found.plan.add_mail(
                        id_of(&blob).message(),
                        blob.key.starts_with("events/"),
                        summary,
                    );
                    found.plan.add_objects([blob]);
                }
                Ok(Some((None, None))) => found.skip(&blob, "it is over 64 MB"),
                Ok(_) => {}
                Err(error) => found.skip(&blob, error),
            }
        }
    }

    async fn search_unreadable(&self, found: &mut Findings<'_>) -> Result<()> {
        for blob in all_versions(&*self.blobs, &["unreadable/"]).await? {
            let bytes = self.blobs.get(&blob, u64::MAX).await?.and_then(|blob| blob.bytes);
            if found.person.is_mentioned_in(&String::from_utf8_lossy(&bytes.unwrap_or_default())) {
                found.plan.rows.insert(keys::unreadable_notification(&blob.key));
                found.plan.add_objects([blob]);
            }
        }
        Ok(())
    }

    /// Scans the table, since rows can outlive their objects in the bucket. Also returns the
    /// deliveries of every event, without their attempts.
    async fn search_table(
        &self,
        found: &mut Findings<'_>,
    ) -> Result<HashMap<EventId, Vec<Delivery>>> {
        let (mut deliveries, mut after) = (HashMap::<_, Vec<_>>::new(), None);
        loop {
            let (items, next) = self.store.scan(after).await?;
            found.count(items.len());
            for item in items {
                let searched = match ItemKind::of(&item.0.key) {
                    ItemKind::Entry => Stored::<Entry>::open(item).map(|entry| {
                        let is_theirs = found.person.is_in_summary(&entry.summary);
                        found.events.extend(is_theirs.then_some(entry.id));
                    }),
                    ItemKind::AuditEntry => Stored::<AuditEntry>::open(item).map(|audit| {
                        let id = audit.id.event();
                        let others = audit.other_recipients.iter().chain(&audit.also_to);
                        if found.person.is_in_summary(&audit.summary)
                            || found.person.is_among(others)
                            || found.events.contains(&id)
                        {
                            found.events.insert(id);
                            found
                                .plan
                                .rows
                                .extend(audit.possible_keys().into_iter().chain([audit.key()]));
                            let is_sent = audit.direction == Direction::Outbound;
                            found.plan.add_mail(audit.id, is_sent, audit.record.summary);
                        }
                    }),
                    ItemKind::SendRecord => Stored::<SendRecord>::open(item).map(|sent| {
                        let is_theirs = found.person.is_among(sent.to.iter().chain([&sent.from]));
                        found.events.extend(is_theirs.then_some(sent.id.event()));
                    }),
                    ItemKind::Delivery => Stored::<Delivery>::open(item).map(|read| {
                        let delivery = Delivery { attempts: Vec::new(), ..read.record };
                        deliveries.entry(delivery.event.id).or_default().push(delivery);
                    }),
                    _ => Ok(()),
                };
                if let Err(Error::Unreadable { what, cause }) = searched {
                    found.plan.unreachable.push(format!("{what}, which was not searched: {cause}"));
                }
            }
            after = next;
            if after.is_none() {
                return Ok(deliveries);
            }
        }
    }
}

/// The mail's summary, if the mail is from or to `person`. An object that cannot be parsed counts
/// as the person's mail if their address appears anywhere in it.
fn summary_if_theirs(blob: &Blob, person: &Correspondent) -> Option<Summary> {
    let KnownEnvelope { mail_from, rcpt_to } = KnownEnvelope::from_metadata(&blob.metadata);
    let is_in_envelope = person.is_among(mail_from.iter().chain(rcpt_to.iter().flatten()));
    let bytes = blob.bytes.as_deref().unwrap_or_default();
    match threadpost_mail::parse(bytes) {
        Ok(mail) => (is_in_envelope || person.takes_part_in(&mail)).then(|| {
            let [from, to] = [&mail.from, &mail.to].map(|all| Some(all.first()?.address.as_str()));
            let texts = [mail.message_id.as_deref(), from, to, mail.subject.as_deref()];
            Summary::new(texts, mail.attachments.len())
        }),
        Err(_) => (is_in_envelope || person.is_mentioned_in(&String::from_utf8_lossy(bytes)))
            .then(Summary::default),
    }
}
