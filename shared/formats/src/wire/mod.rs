//! One module a wire format.

pub mod mailbuttons;
pub(crate) mod mailchannels;
pub(crate) mod mailman;
pub mod mailwebhook;
pub mod primitive;
pub mod threadpost;

use chrono::{DateTime, SecondsFormat, Utc};
use serde::Serialize;

use crate::event::{Event, EventType};
use crate::ids::{EndpointId, EventId};
use crate::{Keys, Rendering, SignedHeaders};

pub(crate) struct Wire {
    pub event_types: &'static [EventType],
    /// `None` for an event that the format cannot express.
    pub body: fn(&Event, &Rendering) -> Option<Vec<u8>>,
    pub sign: fn(&Signing) -> Result<SignedHeaders, NotBase64>,
}

/// The secret cannot be decoded to the key that Standard Webhooks signs with.
pub(crate) struct NotBase64;

pub(crate) struct Signing<'a> {
    pub body: &'a [u8],
    /// `None` for a verification challenge.
    pub event: Option<&'a Event>,
    pub id: EventId,
    pub endpoint_id: EndpointId,
    pub timestamp: i64,
    pub keys: &'a Keys<'a>,
}

/// `{id, type, timestamp, data}`, which our own format and Mailman's share.
#[derive(Serialize)]
struct Typed<Data> {
    id: EventId,
    #[serde(rename = "type")]
    event_type: EventType,
    timestamp: String,
    data: Data,
}

fn typed(event: &Event, timestamp: String, data: impl Serialize) -> Vec<u8> {
    json(&Typed { id: event.id, event_type: event.event_type(), timestamp, data })
}

fn json(payload: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(payload).expect("payloads have only text keys")
}

pub fn whole_seconds(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

pub(crate) fn milliseconds(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Millis, true)
}

fn bracketed(message_id: &str) -> String {
    format!("<{message_id}>")
}
