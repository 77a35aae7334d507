//! Resend's `email.received`, which tells of a mail, and the answers that then give the mail.

mod answers;
mod summary;

use serde::Serialize;

pub use self::answers::{ResendAttachment, ResendEmail, ResendList, ResendListedEmail};
use self::summary::EmailSummary;
pub use self::summary::locate_attachment;
use super::{
    Encoder, MIN_VENDOR_SECRET_CHARS, Refusal, Wire, json, milliseconds, standard_webhooks,
};
use crate::Rendering;
use crate::event::Event;
use crate::ids::MessageId;
use crate::inbound::InboundMail;

const HEADERS: [&str; 3] = ["svix-id", "svix-timestamp", "svix-signature"];

pub(crate) const WIRE: Wire = Wire {
    sign: |signing| standard_webhooks::sign(HEADERS, signing),
    header_names: &HEADERS,
    min_secret_chars: MIN_VENDOR_SECRET_CHARS,
    refusal: Some(Refusal::Header { name: "webhook-delivery", value: "abort-message" }),
    ..standard_webhooks::wire(Encoder::Json(body))
};

#[derive(Serialize)]
struct ResendPayload {
    #[serde(rename = "type")]
    event_type: &'static str,
    created_at: String,
    data: ResendData,
}

#[derive(Serialize)]
struct ResendData {
    email_id: MessageId,
    #[serde(flatten)]
    summary: EmailSummary,
}

fn body(event: &Event, _: &Rendering) -> Option<Vec<u8>> {
    let summary = EmailSummary::new(&InboundMail::new(event, None)?);
    Some(json(&ResendPayload {
        event_type: "email.received",
        created_at: milliseconds(event.occurred_at),
        data: ResendData { email_id: event.id.message(), summary },
    }))
}
