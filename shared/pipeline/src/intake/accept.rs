//! Accepting a stored event: past the gate, into its thread, exactly once.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta};
use derive_more::Constructor;
use threadpost_formats::ids::{EventId, MessageId};

use super::gate::Bouncer;
use crate::configuration::{Inbox, RateCounter, Routing, Subscription};
use crate::deliveries::{Lane, Waker};
use crate::events::{AuditOutcome, Document, EventStore, Rejection, StoredEvent};
use crate::matching::CanonicalAddress;
use crate::ports::{Clock, Expect, Key};
use crate::sequencing::{Appending, FanOut, ThreadLocator};
use crate::store::{Fetched, Record, Store, Stored, keys, remove};
use crate::support::{Error, Result};
use crate::threads::{AuditEntry, Entries, Entry, ThreadUpdate, ThreadingKeys};

#[derive(Constructor)]
pub(crate) struct Acceptor {
    store: Arc<Store>,
    routing: Arc<Routing>,
    events: Arc<EventStore>,
    entries: Arc<Entries>,
    waker: Arc<Waker>,
    fan_out: Arc<FanOut>,
    locator: Arc<ThreadLocator>,
    bouncer: Arc<Bouncer>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl Acceptor {
    /// Reads what accepting this mail will need. The caller can store the document meanwhile.
    pub fn read_ahead(
        &self,
        inbox: Option<&Inbox>,
        document: &Document,
    ) -> Result<impl Future<Output = Result<Fetched>> + use<'_>> {
        Ok(self.store.fetch(keys_to_read(document, &self.threading_keys(inbox, document)?)?))
    }

    /// Uses `read_ahead` only if it covers the keys that `stored` needs. An earlier try may have
    /// stored a different document from the one that the keys were read for.
    pub async fn accept_mail(
        &self,
        inbox: Option<&Inbox>,
        subscriptions: &[Subscription],
        stored: &StoredEvent,
        read_ahead: Fetched,
    ) -> Result<()> {
        let threading_keys = self.threading_keys(inbox, &stored.document)?;
        let keys = keys_to_read(&stored.document, &threading_keys)?;
        let audit = self.audit_entry_for(inbox, stored)?;
        let accept =
            |found| self.try_to_accept(subscriptions, stored, &threading_keys, &audit, found);
        if read_ahead.covers(&keys) {
            match accept(read_ahead).await {
                Err(Error::Contended) => {}
                outcome => return outcome,
            }
        }
        let read_and_accept = || async { accept(self.store.fetch(keys.clone()).await?).await };
        self.store.retry_on_conflict(read_and_accept).await
    }

    async fn try_to_accept(
        &self,
        subscriptions: &[Subscription],
        stored: &StoredEvent,
        threading_keys: &ThreadingKeys,
        audit: &AuditEntry,
        found: Fetched,
    ) -> Result<()> {
        let (event, admission) = (&stored.document.event, &stored.document.facts()?.admission);
        if let Some(entry) = found.get(&keys::entry(event.id))? {
            return self.resume_accepted(&entry, stored, threading_keys, &found).await;
        }
        if let Some(rejection) = &admission.rejection {
            let mut rejection = rejection.clone();
            if admission.wants_bounce {
                let fate = self.bouncer.bounce(&stored.document).await?;
                rejection.reason = format!("{}; {fate}", rejection.reason);
            }
            return self.reject(stored, audit, &rejection).await;
        }
        // The counter is written in the transaction that accepts the mail, so a mail counts once.
        let mut counting = None;
        if let Some(limit) = admission.rate_limit {
            let empty = RateCounter::empty(counter_key(&stored.document)?);
            let read = found.get::<RateCounter>(&empty.key())?;
            match read.as_deref().unwrap_or(&empty).count(limit, self.clock.now()) {
                Ok(counted) => counting = Some(counted.replace(read.as_ref())),
                Err(limit) => {
                    let reason = format!("the sender is over its {limit}");
                    let rejection = Rejection { outcome: AuditOutcome::RateLimited, reason };
                    return self.reject(stored, audit, &rejection).await;
                }
            }
        }
        let entry = self.entries.new_entry(event);
        let mut update = self.locator.locate(&entry, threading_keys, &found).await?;
        update.writes.extend(counting);
        self.add_audit_entry(&mut update, audit);
        self.fan_out.append_event(subscriptions, update, stored, Appending::New).await
    }

    /// Accepts an event that skips the gate. If the event is about a reply that we sent, `answers`
    /// is the mail that we replied to.
    pub async fn accept_ungated(
        &self,
        subscriptions: &[Subscription],
        stored: &StoredEvent,
        threading_keys: &ThreadingKeys,
        answers: Option<EventId>,
    ) -> Result<()> {
        let event = &stored.document.event;
        self.store
            .retry_on_conflict(|| async {
                let found = self
                    .store
                    .fetch(threading_keys.table_keys().chain([keys::entry(event.id)]))
                    .await?;
                if let Some(entry) = found.get(&keys::entry(event.id))? {
                    return self.resume_accepted(&entry, stored, threading_keys, &found).await;
                }
                let update = self
                    .locator
                    .locate(&self.entries.new_entry(event), threading_keys, &found)
                    .await?;
                let why = answers.map_or(Appending::New, Appending::AboutReplyTo);
                self.fan_out.append_event(subscriptions, update, stored, why).await
            })
            .await
    }

    /// Accepts a rejected mail after all, as of now.
    pub async fn release(&self, id: MessageId) -> Result<()> {
        let rejected = async || {
            let entry = self.store.load::<Entry>(keys::entry(id.event())).await?;
            match entry.filter(|entry| !entry.is_erased()) {
                Some(entry) if entry.place.is_none() => Ok(entry),
                Some(_) => Err(Error::WrongState(format!("message {id} is not rejected"))),
                None => Err(Error::NotFound(format!("message {id}"))),
            }
        };
        rejected().await?;
        // The mail may be close to the end of its retention.
        self.events.renew_kept_copy(id.event()).await?;
        let (mut lookup, stored) =
            (self.routing.lookup().await?, self.events.stored_event(id.event()).await?);
        let config = lookup.inbox(stored.document.event.inbox_id).await?;
        let (inbox, subscriptions) = (config.inbox.as_ref(), lookup.subscriptions(&config).await?);
        let threading_keys = self.threading_keys(inbox, &stored.document)?;
        let reason = Some("released by an operator".to_owned());
        let audit = AuditEntry { reason, ..self.audit_entry_for(inbox, &stored)? };

        self.store
            .retry_on_conflict(|| async {
                let entry = rejected().await?;
                let mut update = self
                    .locator
                    .locate(
                        &entry,
                        &threading_keys,
                        &self.store.fetch(threading_keys.table_keys()).await?,
                    )
                    .await?;
                self.add_audit_entry(&mut update, &audit);
                let [_, rejection] = audit.possible_keys();
                update.writes.push(remove(rejection));
                self.fan_out
                    .append_event(&subscriptions, update, &stored, Appending::Released(&entry))
                    .await
            })
            .await
    }

    /// Adds the audit entry to `update`. Pollers assume that an entry is committed soon after it is
    /// numbered, so the caller must not read anything between this call and the commit.
    fn add_audit_entry(&self, update: &mut ThreadUpdate, audit: &AuditEntry) {
        let now = self.clock.now();
        let is_late = now - audit.received_at > AuditEntry::LATE_AFTER;
        let audit = AuditEntry { thread_id: Some(update.thread.id), is_late, ..audit.clone() };
        let copy = is_late.then(|| audit.copy_at(update.position(now), self.entries.expiry()));
        update.writes.extend(copy.iter().chain([&audit]).map(|it| it.put(Expect::Anything)));
    }

    /// Finishes an event that is already accepted, when its trigger is repeated. The first try may
    /// have died before it filled or woke every lane, or linked the subject to the thread.
    async fn resume_accepted(
        &self,
        entry: &Stored<Entry>,
        stored: &StoredEvent,
        threading_keys: &ThreadingKeys,
        found: &Fetched,
    ) -> Result<()> {
        let Some(place) = entry.place.filter(|_| !entry.is_erased()) else { return Ok(()) };
        if let Some(thread) = self.fan_out.threads_after_fan_out(&[place.thread_id]).await?.pop() {
            let accepted_at = DateTime::from_timestamp_micros(place.position as i64);
            let first_try = threading_keys.first_seen_at(accepted_at.unwrap_or_default());
            self.store.commit_or_yield(first_try.topic_links(found, &thread)?).await?;
        }
        let lane = |id: &_| Lane { thread_id: place.thread_id, endpoint_id: *id };
        let lanes: Vec<_> = entry.endpoints.iter().map(lane).collect();
        self.waker.wake_for_event(&lanes, &stored.into(), Some(&stored.document)).await
    }

    async fn reject(
        &self,
        stored: &StoredEvent,
        audit: &AuditEntry,
        why: &Rejection,
    ) -> Result<()> {
        let entry = self.entries.new_entry(&stored.document.event);
        self.store
            .commit(vec![entry.create(), audit.clone().rejected(why).put(Expect::Anything)])
            .await?;
        tracing::info!(message_id = %audit.id, outcome = ?why.outcome, "rejected");
        Ok(())
    }

    fn threading_keys(&self, inbox: Option<&Inbox>, document: &Document) -> Result<ThreadingKeys> {
        let (inbox_id, now) = (document.event.inbox_id, self.clock.now());
        Ok(ThreadingKeys::of_mail(inbox_id, inbox, document.received()?, now))
    }

    fn audit_entry_for(&self, inbox: Option<&Inbox>, stored: &StoredEvent) -> Result<AuditEntry> {
        let (event, received) = (&stored.document.event, stored.document.received()?);
        let policy = inbox.and_then(|inbox| inbox.policy.as_ref());
        let rule_index = stored.document.facts()?.admission.rule_index;
        Ok(AuditEntry::new(event, received, rule_index, policy, self.retention))
    }
}

fn keys_to_read(document: &Document, threading_keys: &ThreadingKeys) -> Result<Vec<Key>> {
    let counter =
        document.facts()?.admission.rate_limit.map(|_| counter_key(document)).transpose()?;
    Ok(threading_keys.table_keys().chain(counter).chain([keys::entry(document.event.id)]).collect())
}

fn counter_key(document: &Document) -> Result<Key> {
    let sender = CanonicalAddress::new(document.received()?.sender());
    Ok(keys::rate_counter(document.event.inbox_id, sender.as_str()))
}
