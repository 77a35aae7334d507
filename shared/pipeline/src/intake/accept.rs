//! Accepting a stored event: past the gate, into its thread, exactly once.

use std::sync::Arc;

use chrono::TimeDelta;
use derive_more::Constructor;
use threadpost_formats::ids::MessageId;

use super::gate::{AuditEntry, RateCounter};
use crate::configuration::{Config, ConfigStore};
use crate::deliveries::{Lane, Waker};
use crate::events::{EventStore, Rejection, StoredEvent};
use crate::ports::{Clock, Expect};
use crate::sequencing::{Appending, FanOut, ThreadLocator};
use crate::store::{Record, Store, Stored, keys};
use crate::support::{Error, Result};
use crate::threads::{Entries, Entry, ThreadingKeys};

#[derive(Constructor)]
pub(crate) struct Acceptor {
    store: Arc<Store>,
    config: Arc<ConfigStore>,
    events: Arc<EventStore>,
    entries: Arc<Entries>,
    waker: Arc<Waker>,
    fan_out: Arc<FanOut>,
    locator: Arc<ThreadLocator>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl Acceptor {
    pub async fn accept_mail(&self, config: &Config, stored: &StoredEvent) -> Result<()> {
        let (event, received) = (&stored.document.event, stored.document.received()?);
        let admission = &stored.document.facts()?.admission;
        let threading_keys = ThreadingKeys::of_mail(
            event.inbox_id,
            config.inbox(event.inbox_id),
            received,
            self.clock.now(),
        );
        let audit = self.audit_entry_for(config, stored)?;
        let counter = admission
            .rate_limit
            .map(|limit| (limit, RateCounter::empty(event.inbox_id, received.sender())));

        self.store
            .retry_on_conflict(|| async {
                let keys = threading_keys
                    .table_keys()
                    .chain(counter.as_ref().map(|(_, counter)| counter.key()));
                let found = self.store.fetch(keys.chain([keys::entry(event.id)])).await?;
                if let Some(entry) = found.get(&keys::entry(event.id))? {
                    return self.resume_accepted(&entry, stored).await;
                }
                if let Some(rejection) = &admission.rejection {
                    return self.reject(stored, &audit, rejection).await;
                }
                let mut counting = None;
                if let Some((limit, empty)) = &counter {
                    let read = found.get::<RateCounter>(&empty.key())?;
                    match read.as_deref().unwrap_or(empty).count(*limit, self.clock.now()) {
                        Ok(counted) => counting = Some(counted.replace(read.as_ref())),
                        Err(rejection) => return self.reject(stored, &audit, &rejection).await,
                    }
                }
                let mut update = self
                    .locator
                    .locate(&self.entries.new_entry(event), &threading_keys, &found)
                    .await?;
                let audit = AuditEntry { thread_id: Some(update.thread.id), ..audit.clone() };
                update.writes.extend(counting.into_iter().chain([audit.put(Expect::Anything)]));
                self.fan_out.append_event(config, update, stored, Appending::New).await
            })
            .await
    }

    /// For an event that no gate applies to.
    pub async fn accept_ungated(
        &self,
        config: &Config,
        stored: &StoredEvent,
        threading_keys: &ThreadingKeys,
    ) -> Result<()> {
        let event = &stored.document.event;
        self.store
            .retry_on_conflict(|| async {
                let found = self
                    .store
                    .fetch(threading_keys.table_keys().chain([keys::entry(event.id)]))
                    .await?;
                if let Some(entry) = found.get(&keys::entry(event.id))? {
                    return self.resume_accepted(&entry, stored).await;
                }
                let update = self
                    .locator
                    .locate(&self.entries.new_entry(event), threading_keys, &found)
                    .await?;
                self.fan_out.append_event(config, update, stored, Appending::New).await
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
        let (config, stored) =
            (self.config.load().await?, self.events.stored_event(id.event()).await?);
        let (event, received) = (&stored.document.event, stored.document.received()?);
        let threading_keys = ThreadingKeys::of_mail(
            event.inbox_id,
            config.inbox(event.inbox_id),
            received,
            self.clock.now(),
        );
        let reason = Some("released by an operator".to_owned());
        let audit = AuditEntry { reason, ..self.audit_entry_for(&config, &stored)? };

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
                let audit = AuditEntry { thread_id: Some(update.thread.id), ..audit.clone() };
                update.writes.push(audit.put(Expect::Anything));
                self.fan_out
                    .append_event(&config, update, &stored, Appending::Released(&entry))
                    .await
            })
            .await
    }

    /// For a repeated trigger: the first try may have died before it had filled or woken every
    /// lane.
    async fn resume_accepted(&self, entry: &Stored<Entry>, stored: &StoredEvent) -> Result<()> {
        let Some(place) = entry.place.filter(|_| !entry.is_erased()) else { return Ok(()) };
        self.fan_out.threads_after_fan_out(&[place.thread_id]).await?;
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

    fn audit_entry_for(&self, config: &Config, stored: &StoredEvent) -> Result<AuditEntry> {
        let (event, received) = (&stored.document.event, stored.document.received()?);
        let policy = config.inbox(event.inbox_id).and_then(|inbox| inbox.policy.as_ref());
        let rule_index = stored.document.facts()?.admission.rule_index;
        Ok(AuditEntry::new(event, received, rule_index, policy, self.retention))
    }
}
