//! An event as it is stored in the bucket.

use bytes::{BufMut, Bytes};
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::SentDetails;
use threadpost_formats::event::{Event, EventType, Received};
use threadpost_formats::ids::{EventId, InboxId, MessageId};

use super::admission::Admission;
use crate::configuration::{Endpoint, InboxRoute};
use crate::ports::BlobRef;
use crate::store::DOCUMENT_VERSION;
use crate::support::{Error, Result};

/// An event's JSON in the bucket. It is written once, before the event is accepted. A repeated
/// trigger uses the stored one, so the first writer settles the verdicts and inboxes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Document {
    pub format_version: u32,
    pub event: Event,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mail: Option<MailFacts>,
    /// For a sending event.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sent: Option<SentDetails>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct MailFacts {
    pub raw: BlobRef,
    pub admission: Admission,
    /// On a mail's first message: the routes of its other messages.
    pub other_routes: Vec<InboxRoute>,
    /// The first message of the same mail.
    pub first: MessageId,
}

/// A document with the size of its JSON.
pub(crate) struct StoredEvent {
    pub document: Document,
    pub bytes: u64,
}

impl Document {
    pub fn new(event: Event, mail: Option<MailFacts>) -> Self {
        Self { format_version: DOCUMENT_VERSION, event, mail, sent: None }
    }

    pub fn key(id: EventId) -> String {
        format!("events/{id}.json")
    }

    /// Beside its document, and so under the same retention and rights.
    pub(crate) fn sent_raw_key(id: EventId) -> String {
        format!("events/{id}.eml")
    }

    /// The key prefixes of an event's document, sent mail and kept copies. The mail as it arrived
    /// is stored elsewhere.
    pub(crate) fn prefixes(id: EventId) -> [String; 2] {
        [format!("events/{id}."), Self::kept_prefix(id)]
    }

    /// The event that an object under `events/` or `kept/` belongs to.
    pub(crate) fn event_of_key(key: &str) -> Option<EventId> {
        let name = key.strip_prefix("events/").or(key.strip_prefix("kept/"))?;
        name.split(['.', '/']).next()?.parse().ok()
    }

    pub fn kept_prefix(id: EventId) -> String {
        format!("kept/{id}/")
    }

    pub(crate) fn kept_key(id: EventId) -> String {
        Self::kept_prefix(id) + "event.json"
    }

    pub(crate) fn kept_raw_key(id: EventId) -> String {
        Self::kept_prefix(id) + "raw.eml"
    }

    pub fn received(&self) -> Result<&Received> {
        self.event.received().ok_or_else(|| self.not_mail())
    }

    pub fn facts(&self) -> Result<&MailFacts> {
        self.mail.as_ref().ok_or_else(|| self.not_mail())
    }

    fn not_mail(&self) -> Error {
        Error::NotFound(format!("message {}", self.event.id.message()))
    }

    pub fn to_json(&self) -> Bytes {
        serde_json::to_vec(self).expect("a document has only text keys").into()
    }

    /// Gives up at the limit, since escapes can make the JSON six times its text.
    pub fn to_json_within(&self, max_bytes: usize) -> Option<Bytes> {
        let mut json = Vec::new().limit(max_bytes).writer();
        serde_json::to_writer(&mut json, self).ok()?;
        Some(json.into_inner().into_inner().into())
    }

    /// Where the mail's bytes may be: where they arrived, then the kept copy.
    pub(crate) fn raw_places(&self) -> Vec<BlobRef> {
        let kept = BlobRef::newest(Self::kept_raw_key(self.event.id));
        self.mail.as_ref().map(|mail| vec![mail.raw.clone(), kept]).unwrap_or_default()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct EventRef {
    pub id: EventId,
    pub event_type: EventType,
    pub occurred_at: DateTime<Utc>,
    /// The size of its document.
    pub bytes: u64,
    /// The size of its mail as that arrived.
    #[serde(default)]
    pub mail_bytes: u64,
}

impl EventRef {
    /// How much is loaded to render it for this endpoint.
    pub fn bytes_for(&self, endpoint: &Endpoint) -> u64 {
        self.bytes + if endpoint.carries_mail() { self.mail_bytes } else { 0 }
    }
}

impl From<&StoredEvent> for EventRef {
    fn from(StoredEvent { document, bytes }: &StoredEvent) -> Self {
        let event = &document.event;
        Self {
            id: event.id,
            event_type: event.event_type(),
            occurred_at: event.occurred_at,
            bytes: *bytes,
            mail_bytes: event.received().map_or(0, |received| received.raw.size),
        }
    }
}

impl MailFacts {
    /// On a mail's first message: the id and route of each of its other messages.
    pub fn others(&self) -> impl Iterator<Item = (MessageId, &InboxRoute)> {
        let id = |route: &InboxRoute| sibling(message_in(route.inbox_id, self.first), route.part);
        self.other_routes.iter().map(move |route| (id(route), route))
    }
}

/// The id that a mail has in an inbox other than the first that it reached.
pub(crate) fn message_in(inbox_id: InboxId, first: MessageId) -> MessageId {
    MessageId::derive(&[&first.to_string(), &inbox_id.to_string()])
}

/// The message id for a further recipient of a mail in the same inbox. It differs from `id` only in
/// the last byte, so that an erase can find every sibling after the document that lists them is
/// gone.
pub(crate) fn sibling(id: MessageId, part: u8) -> MessageId {
    let mut bytes = id.uuid().into_bytes();
    bytes[15] ^= part;
    MessageId::from_random(bytes)
}

pub(crate) fn are_siblings(one: MessageId, other: MessageId) -> bool {
    one.uuid().as_bytes()[..15] == other.uuid().as_bytes()[..15]
}
