//! The table's record of one event, or of one mail that we sent.

use chrono::{DateTime, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::event::{Content, Event, EventType};
use threadpost_formats::ids::{EndpointId, EventId, InboxId, MessageId, ThreadId};

use crate::ports::Key;
use crate::store::{Paging, Record, keys};
use crate::support::clipped;

/// Accepting creates the entry, so a repeated trigger that finds it makes no second event.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub id: EventId,
    pub inbox_id: InboxId,
    pub kind: EntryKind,
    pub occurred_at: DateTime<Utc>,
    /// `None` for mail that the gate rejected.
    pub place: Option<Place>,
    pub summary: Summary,
    /// For a reply, and for SES's events about it: the event of the mail that it answers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub answers: Option<EventId>,
    /// The endpoints that have a delivery of the event.
    pub endpoints: Vec<EndpointId>,
    /// For a mail that was erased in this inbox alone: its messages in the others. The erased
    /// document may have been the only list of them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_messages: Vec<MessageId>,
    pub expires_at: DateTime<Utc>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum EntryKind {
    #[serde(rename = "reply")]
    Sent,
    Erased,
    #[serde(untagged)]
    Event(EventType),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Place {
    pub thread_id: ThreadId,
    pub position: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    #[default]
    Inbound,
    /// A mail that we sent.
    Outbound,
}

/// Enough to tell mails apart in a list.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Summary {
    pub message_id: Option<String>,
    pub from: Option<String>,
    pub to: Option<String>,
    pub subject: Option<String>,
    /// Left out if the mail has no attachments, or was stored in table format 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub attachment_count: Option<usize>,
}

impl Summary {
    pub(crate) const MAX_CHARS: usize = 254;

    pub(crate) fn new(
        [message_id, from, to, subject]: [Option<&str>; 4],
        attachments: usize,
    ) -> Self {
        let short = |text: Option<&str>| {
            text.filter(|text| !text.is_empty()).map(|text| clipped(text, Self::MAX_CHARS))
        };
        Self {
            message_id: short(message_id),
            from: short(from),
            to: short(to),
            subject: short(subject),
            attachment_count: Some(attachments).filter(|count| *count > 0),
        }
    }

    pub(crate) fn of(event: &Event) -> Self {
        match &event.content {
            Content::Received(received) => Self::new(
                [
                    received.mail().message_id.as_deref(),
                    Some(received.sender()),
                    received.envelope.rcpt_to.first().map(String::as_str),
                    received.mail().subject.as_deref(),
                ],
                received.mail().attachments.len(),
            ),
            Content::Sending(sent) => Self::new(
                [Some(&sent.message_id), sent.sender.as_deref(), sent.recipient.as_deref(), None],
                0,
            ),
            Content::Merged(_) => Self::default(),
        }
    }
}

impl Entry {
    /// An entry lives at least this long, whatever the retention is or was, so that it outlasts any
    /// trigger that is still waiting in a queue.
    pub const SHORTEST_LIFETIME: TimeDelta = TimeDelta::days(15);

    /// An entry outlasts the mail in the bucket.
    pub fn lifetime(retention: TimeDelta) -> TimeDelta {
        Self::SHORTEST_LIFETIME.max(retention + TimeDelta::days(1))
    }

    pub fn is_sending_event(&self) -> bool {
        matches!(self.kind, EntryKind::Event(event_type)
            if !matches!(event_type, EventType::Received | EventType::ThreadMerged))
    }

    pub fn is_mail(&self) -> bool {
        matches!(self.kind, EntryKind::Sent | EntryKind::Event(EventType::Received))
    }

    /// `None` for an event that is not a mail.
    pub fn direction(&self) -> Option<Direction> {
        match self.kind {
            EntryKind::Event(EventType::Received) => Some(Direction::Inbound),
            EntryKind::Sent => Some(Direction::Outbound),
            _ => None,
        }
    }

    pub fn is_received_mail(&self) -> bool {
        self.kind == EntryKind::Event(EventType::Received)
    }

    /// The cursor of the page of its thread that follows it.
    pub fn cursor(&self) -> String {
        Paging::after(self.listing().map(|key| key.sort), None).cursor.unwrap_or_default()
    }

    pub fn is_erased(&self) -> bool {
        self.kind == EntryKind::Erased
    }
}

impl Record for Entry {
    fn key(&self) -> Key {
        keys::entry(self.id)
    }

    fn listing(&self) -> Option<Key> {
        match self.place {
            _ if self.is_erased() => None,
            Some(Place { thread_id, position }) => {
                Some(Key::new(keys::entry_list(thread_id), keys::position_order(position, self.id)))
            }
            // A policy may drop the audit entry early, and erasing the inbox must still find the mail.
            None => Some(Key::new(keys::rejected_list(self.inbox_id, self.id), self.id)),
        }
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}
