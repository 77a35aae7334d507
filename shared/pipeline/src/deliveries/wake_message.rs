//! The queue's message, which wakes a lane. A dead letter is the same with a mark.

use std::borrow::Cow;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{DeliveryId, EventId};

use super::lane::Lane;
use crate::events::{Document, EventRef};
use crate::ports::{Order, Outgoing};
use crate::store::{DOCUMENT_VERSION, check_version};
use crate::support::{Error, Result};

/// SQS bills by 64 KB, and a larger event is cheaper to fetch than to carry to each lane.
pub(super) const MAX_INLINE_BYTES: u64 = 32 * 1024;
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct WakeMessage<'a> {
    format_version: u32,
    #[serde(flatten)]
    pub lane: Lane,
    pub event_id: EventId,
    /// Where in the bucket the event is.
    document_key: String,
    /// The event itself, if it is small.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub document: Option<Cow<'a, Document>>,
    /// Set only on a dead letter. When that is moved back to the queue, it starts the next round.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dead: Option<DeadLetterMark>,
    /// A timer is alone in its group, so it can stay hidden through a wait and block nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub timer: bool,
    /// The id of the erase pass that moved this message to the back of its group. It stops the same
    /// pass from moving the message again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub requeued_in: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct DeadLetterMark {
    pub delivery_id: DeliveryId,
    pub round: u32,
    pub at: DateTime<Utc>,
    pub last_error: Option<String>,
}

impl<'a> WakeMessage<'a> {
    pub fn new(lane: Lane, event_id: EventId) -> Self {
        Self {
            format_version: DOCUMENT_VERSION,
            lane,
            event_id,
            document_key: Document::key(event_id),
            document: None,
            dead: None,
            timer: false,
            requeued_in: None,
        }
    }

    pub fn for_event(lane: Lane, event: &EventRef, document: Option<&'a Document>) -> Self {
        let document = document.filter(|_| event.bytes <= MAX_INLINE_BYTES).map(Cow::Borrowed);
        Self { document, ..Self::new(lane, event.id) }
    }

    pub fn read(body: &str) -> Result<Self> {
        let wake: Self = serde_json::from_str(body).map_err(|error| {
            Error::unreadable("a queue message", format!("{:?}", error.classify()))
        })?;
        check_version("a queue message", wake.format_version, DOCUMENT_VERSION)?;
        Ok(wake)
    }

    /// `dedup_suffix` tells this message from earlier ones for the delivery; SQS would drop a
    /// repeat.
    pub fn outgoing(&self, dedup_suffix: &str) -> Outgoing {
        let Lane { thread_id, endpoint_id } = self.lane;
        let json = serde_json::to_string(self).expect("a wake has only text keys");
        let own_group = if self.timer { dedup_suffix } else { "" };
        let order = Order {
            group_id: format!("{thread_id}:{endpoint_id}{own_group}"),
            deduplication_id: format!("{}:{endpoint_id}{dedup_suffix}", self.event_id),
        };
        Outgoing { body: escaped_for_sqs(json), order: Some(order) }
    }
}

/// JSON may hold characters that SQS refuses, though only inside strings.
pub(super) fn escaped_for_sqs(json: String) -> String {
    let refused = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    if !json.contains(refused) {
        return json;
    }
    let escape = |c| if refused(c) { format!("\\u{:04x}", c as u32) } else { c.to_string() };
    json.chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_that_sqs_refuses_survive_as_escapes() {
        let text = "a\u{ffff}\u{fffe}\u{7f}\u{85}\0é";
        let escaped = escaped_for_sqs(serde_json::to_string(text).unwrap());
        assert_eq!(escaped, r#""a\uffff\ufffe\u007f\u0085\u0000é""#);
        assert_eq!(serde_json::from_str::<String>(&escaped).unwrap(), text);
    }
}
