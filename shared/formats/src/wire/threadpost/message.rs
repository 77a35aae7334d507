//! A received mail in our own format. It borrows from the event when it is written, and owns its
//! text when a client reads it.

use std::borrow::Cow;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_mail::{Address, Attachment, Header, Kind, Report, embedded_parts, original_from};

use crate::analysis::{Authentication, Forwards, Screening};
use crate::event::{Event, Failure, Received, Source, split_tag};
use crate::ids::{InboxId, MessageId, ThreadId};
use crate::wire::{milliseconds, whole_seconds};
use crate::{Download, Links};

/// The `data` of `message.received`, which the API serves too.
#[derive(Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Message<'a> {
    pub id: MessageId,
    pub thread_id: ThreadId,
    pub inbox_id: InboxId,
    pub status: Cow<'a, str>,
    pub error: Option<Cow<'a, Failure>>,
    pub source: Source,
    pub received_at: String,
    pub envelope: MessageEnvelope<'a>,
    pub message_id: Option<Cow<'a, str>>,
    pub in_reply_to: Cow<'a, [String]>,
    pub references: Cow<'a, [String]>,
    pub date: String,
    pub from: Cow<'a, [Address]>,
    /// The writer, where a mailing list rewrote `from`. It is the sender's claim, and unverified.
    #[serde(default)]
    pub original_from: Vec<Address>,
    pub reply_to: Cow<'a, [Address]>,
    pub to: Cow<'a, [Address]>,
    pub cc: Cow<'a, [Address]>,
    pub bcc: Cow<'a, [Address]>,
    pub subject: Option<Cow<'a, str>>,
    pub text: Option<Cow<'a, str>>,
    pub html: Option<Cow<'a, str>>,
    pub reply_text: Option<Cow<'a, str>>,
    pub guessed_charset: Option<Cow<'a, str>>,
    pub kind: Kind,
    pub report: Option<Cow<'a, Report>>,
    pub attachments: Vec<LinkedAttachment<'a>>,
    pub attachments_url: Option<String>,
    pub raw: RawLink<'a>,
    pub links_expire_at: String,
    pub authentication: Cow<'a, Authentication>,
    pub screening: Cow<'a, Screening>,
    pub forwards: Cow<'a, Forwards>,
    pub capabilities: Cow<'a, [String]>,
    pub headers: Cow<'a, [Header]>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Envelope")]
#[non_exhaustive]
pub struct MessageEnvelope<'a> {
    pub mail_from: Cow<'a, str>,
    pub rcpt_to: Vec<Recipient<'a>>,
    pub helo: Option<Cow<'a, str>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Recipient<'a> {
    pub address: Cow<'a, str>,
    pub tag: Option<Cow<'a, str>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Linked")]
#[non_exhaustive]
pub struct LinkedAttachment<'a> {
    #[serde(flatten)]
    pub attachment: Cow<'a, Attachment>,
    /// The mail's HTML shows it.
    #[serde(default)]
    pub embedded: bool,
    pub url: String,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Raw")]
#[non_exhaustive]
pub struct RawLink<'a> {
    pub size: u64,
    pub sha256: Option<Cow<'a, str>>,
    pub url: String,
}

impl<'a> Message<'a> {
    pub fn new(
        event: &Event,
        received: &'a Received,
        thread_id: ThreadId,
        links: &dyn Links,
    ) -> Self {
        let (id, mail) = (event.id.message(), received.mail());
        let text = |text: &'a Option<String>| text.as_deref().map(Cow::Borrowed);
        let recipient = |address: &'a String| Recipient {
            address: address.into(),
            tag: split_tag(address).1.map(Cow::Borrowed),
        };
        let embedded = embedded_parts(mail);
        let linked = |attachment: &'a Attachment| LinkedAttachment {
            attachment: Cow::Borrowed(attachment),
            embedded: embedded.contains(&attachment.part_index),
            url: links.url(id, Download::Attachment { part_index: attachment.part_index }),
        };
        Self {
            id,
            thread_id,
            inbox_id: event.inbox_id,
            status: if received.failure().is_some() { "failed" } else { "parsed" }.into(),
            error: received.failure().map(Cow::Borrowed),
            source: received.source,
            received_at: milliseconds(event.occurred_at),
            envelope: MessageEnvelope {
                mail_from: Cow::Borrowed(&received.envelope.mail_from),
                rcpt_to: received.envelope.rcpt_to.iter().map(recipient).collect(),
                helo: text(&received.analysis.helo),
            },
            message_id: text(&mail.message_id),
            in_reply_to: Cow::Borrowed(&mail.in_reply_to),
            references: Cow::Borrowed(&mail.references),
            date: whole_seconds(mail.date.unwrap_or(event.occurred_at)),
            from: Cow::Borrowed(&mail.from),
            original_from: original_from(mail),
            reply_to: Cow::Borrowed(&mail.reply_to),
            to: Cow::Borrowed(&mail.to),
            cc: Cow::Borrowed(&mail.cc),
            bcc: Cow::Borrowed(&mail.bcc),
            subject: text(&mail.subject),
            text: text(&mail.text),
            html: text(&mail.html),
            reply_text: text(&mail.reply_text),
            guessed_charset: text(&mail.guessed_charset),
            kind: mail.kind,
            report: mail.report.as_ref().map(Cow::Borrowed),
            attachments: mail.attachments.iter().map(linked).collect(),
            attachments_url: (!mail.attachments.is_empty())
                .then(|| links.url(id, Download::Archive)),
            raw: RawLink {
                size: received.raw.size,
                sha256: text(&received.raw.sha256),
                url: links.url(id, Download::Raw),
            },
            links_expire_at: milliseconds(links.expires_at()),
            authentication: Cow::Borrowed(&received.analysis.authentication),
            screening: Cow::Borrowed(&received.analysis.screening),
            forwards: Cow::Borrowed(&received.analysis.forwards),
            capabilities: Cow::Borrowed(&received.capabilities),
            headers: Cow::Borrowed(&mail.headers),
        }
    }
}
