//! Carrying out a plan to erase.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use derive_more::Constructor;
use serde_json::Value;
use threadpost_formats::ids::EventId;

use super::listing::{describe, is_document};
use super::plan::ErasePlan;
use crate::deliveries::{DeliveryState, ErasedEvents, QueuePurge};
use crate::events::Document;
use crate::intake::Trigger;
use crate::maintenance::replay::Replays;
use crate::ports::{BlobRef, Blobs, Queue};
use crate::sending::SentMailIndex;
use crate::sequencing::FanOut;
use crate::store::{Store, keys};
use crate::threads::{Entry, EntryKind, Summary};
use crate::{Error, Result};

#[derive(Constructor)]
pub(crate) struct Eraser {
    store: Arc<Store>,
    queue_purge: Arc<QueuePurge>,
    fan_out: Arc<FanOut>,
    sent_mail: Arc<SentMailIndex>,
    replays: Arc<Replays>,
    blobs: Arc<dyn Blobs>,
    failed_trigger_queue: Arc<dyn Queue>,
}

impl Eraser {
    /// Gives what is left, each as a phrase. Whatever leads to something else goes after it, so an
    /// erase that was cut short can be run again.
    pub async fn erase(&self, plan: &ErasePlan) -> Result<Vec<String>> {
        let mut left = BTreeSet::from_iter(plan.unreachable.iter().cloned());
        for ses_id in &plan.ses_ids {
            self.sent_mail.mark_erased(ses_id).await?;
        }
        self.discard_deliveries(plan).await?;
        left.extend(self.purge_queues(plan).await);

        let objects = plan.objects.iter().flat_map(|(key, versions)| {
            versions.iter().map(|version| BlobRef { key: key.clone(), version: version.clone() })
        });
        let is_of_received_mail =
            |id: EventId| plan.mails.iter().any(|mail| !mail.is_sent && mail.id == id.message());
        let (documents, others): (Vec<_>, Vec<_>) = objects.partition(|blob| {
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

    async fn purge_queues(&self, plan: &ErasePlan) -> Vec<String> {
        let events = BTreeSet::from_iter(plan.events.iter().copied());
        let erased = ErasedEvents { events: &events, threads: &plan.threads };
        let mut outcomes = vec![("queue of failed triggers", self.purge_triggers(plan).await)];
        if !plan.threads.is_empty() {
            outcomes.push(("dead-letter queue", self.queue_purge.dead_letters(&erased).await));
        }
        if plan.deliveries.values().any(|state| *state == DeliveryState::Open) {
            outcomes.push(("webhook queue", self.queue_purge.wakes(&erased).await));
        }
        let left = |(name, outcome): (&str, Result<bool>)| match outcome {
            Ok(true) => None,
            Ok(false) => Some(format!("any copy in the {name}, which is too long to search")),
            Err(error) => Some(format!("any copy in the {name}: {error}")),
        };
        outcomes.into_iter().filter_map(left).collect()
    }

    /// SES's notifications hold a mail's headers.
    async fn purge_triggers(&self, plan: &ErasePlan) -> Result<bool> {
        let (queue, mut others) = (&self.failed_trigger_queue, BTreeMap::new());
        let mut has_advanced = true;
        while std::mem::take(&mut has_advanced) {
            for message in queue.receive(10).await? {
                if is_about(plan, &message.body) {
                    queue.delete(&message.receipt).await?;
                    has_advanced = true;
                } else {
                    has_advanced |= others.insert(message.id, message.receipt).is_none();
                }
            }
        }
        for receipt in others.values() {
            // If this fails, the message shows again by itself.
            queue.hide(receipt, Duration::ZERO).await.ok();
        }
        Ok(true)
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

/// A trigger of another person's mail must stay, even if it mentions this one.
fn is_about(plan: &ErasePlan, body: &str) -> bool {
    let triggers = Trigger::read_all(&Value::String(body.to_owned()));
    let is_erased = |trigger: &Trigger| match trigger {
        Trigger::Mail(arrival) => plan.searched.contains(&arrival.first_message().event()),
        _ => {
            plan.ses_ids.iter().any(|id| body.contains(id))
                || plan.person.as_ref().is_some_and(|person| person.is_mentioned_in(body))
        }
    };
    !triggers.is_empty() && triggers.iter().all(is_erased)
}
