//! What a search for erasing has found.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use serde::Serialize;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId, InboxId, MessageId, ThreadId};

use super::person::Correspondent;
use crate::deliveries::{Delivery, DeliveryState};
use crate::intake::Arrival;
use crate::ports::{BlobRef, Key};
use crate::sending::SendRecord;
use crate::threads::Summary;

#[derive(Debug, Default)]
pub struct ErasePlan {
    /// Received and sent mail, once for each inbox.
    pub mails: Vec<FoundMail>,
    /// What could not be searched, each as a phrase.
    pub unreachable: Vec<String>,
    /// Set if the plan erases an inbox.
    pub inbox: Option<InboxBelongings>,
    pub(super) listed_mails: BTreeSet<MessageId>,
    /// For each message that is erased with its inbox, the same mail's messages in other inboxes,
    /// which stay.
    pub(super) other_messages: BTreeMap<EventId, Vec<MessageId>>,
    /// In the order in which they were found, so each comes after the one that led to it.
    pub(super) events: Vec<EventId>,
    pub(super) searched: BTreeSet<EventId>,
    /// The messages that have no entry yet, and that a parser may be about to accept.
    pub(super) awaited: BTreeSet<EventId>,
    pub(super) threads: BTreeSet<ThreadId>,
    pub(super) deliveries: BTreeMap<DeliveryId, DeliveryState>,
    pub(super) rows: BTreeSet<Key>,
    /// Each key, and its versions.
    pub(super) objects: BTreeMap<String, BTreeSet<Option<String>>>,
    /// SES's ids of the mails that we sent.
    pub(super) ses_ids: BTreeSet<String>,
    /// The Message-IDs of those mails, by which SES's events name them.
    pub(super) sent_message_ids: BTreeSet<String>,
    /// Whether an entry or a send record still holds data about the mail.
    pub(super) has_unerased_items: bool,
    /// The time until which one of the mails may still be on its way to SES.
    pub(super) sending_until: Option<DateTime<Utc>>,
    /// As the search found them.
    pub(super) send_records: Vec<SendRecord>,
    pub(super) person: Option<Correspondent>,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FoundMail {
    pub id: MessageId,
    /// We sent it.
    pub is_sent: bool,
    #[serde(flatten)]
    pub summary: Summary,
}

/// What goes with an inbox, beside its mail.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct InboxBelongings {
    pub id: InboxId,
    /// `None` if it has been deleted already.
    pub name: Option<String>,
    /// The keys that open no other inbox.
    pub key_ids: Vec<String>,
    /// The endpoints that serve no other inbox.
    pub webhook_ids: Vec<EndpointId>,
}

impl ErasePlan {
    /// Every version counts.
    pub fn object_count(&self) -> usize {
        self.objects.values().map(BTreeSet::len).sum()
    }

    /// The mail `id` in each inbox that it reached, without our replies to it.
    pub fn messages_of(&self, id: MessageId) -> Vec<MessageId> {
        let copies = self.mails.iter().filter(|mail| mail.id == id || !mail.is_sent);
        copies.map(|mail| mail.id).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.events.is_empty() && self.objects.is_empty() && self.rows.is_empty()
    }

    /// An empty plan, for a search of what has come of the same mail since this one was made.
    pub(super) fn sequel(&self) -> Self {
        let (ses_ids, sent_message_ids) = (self.ses_ids.clone(), self.sent_message_ids.clone());
        Self { ses_ids, sent_message_ids, ..Self::default() }
    }

    /// Whether the search found more than the empty entries that erasing leaves.
    pub(super) fn has_remains(&self) -> bool {
        self.has_unerased_items || !self.objects.is_empty() || !self.deliveries.is_empty()
    }

    pub(super) fn blobs(&self) -> impl Iterator<Item = BlobRef> {
        self.objects.iter().flat_map(|(key, versions)| {
            versions.iter().map(|version| BlobRef { key: key.clone(), version: version.clone() })
        })
    }

    /// The id of the first event of each arrived mail in the plan, even if the mail's trigger has
    /// not created that event yet.
    pub(super) fn arrivals(&self) -> impl Iterator<Item = EventId> {
        let has_arrived =
            |blob: &BlobRef| Arrival::PREFIXES.iter().any(|it| blob.key.starts_with(it));
        self.blobs().filter(has_arrived).map(|blob| Arrival::found(blob).first_message().event())
    }

    pub(super) fn add_objects(&mut self, objects: impl IntoIterator<Item = BlobRef>) {
        for BlobRef { key, version } in objects {
            self.objects.entry(key).or_default().insert(version);
        }
    }

    pub(super) fn add_delivery(&mut self, delivery: &Delivery) {
        self.deliveries.insert(delivery.id, delivery.state);
        self.threads.extend([delivery.thread_id, delivery.lane.thread_id]);
    }

    pub(super) fn add_mail(&mut self, id: MessageId, is_sent: bool, summary: Summary) {
        if self.listed_mails.insert(id) {
            self.mails.push(FoundMail { id, is_sent, summary });
        }
    }
}
