//! Our own format: all that is known, signed as Standard Webhooks.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::prelude::BASE64_STANDARD;
use schemars::JsonSchema;
use serde::Serialize;
use threadpost_mail::{Address, Attachment, Header, Kind, Report};

use super::{Signing, Wire, mailman, milliseconds, typed, whole_seconds};
use crate::analysis::{Authentication, Forwards, Screening};
use crate::event::{Content, Event, EventType::*, Failure, Received, Source, split_tag};
use crate::ids::{InboxId, MessageId, ThreadId};
use crate::sending::{Outcome, RemoteAnswer, Sending, Visit};
use crate::signing::hmac;
use crate::{Download, FormatError, Links, Rendering, Secret, SignedHeaders};

pub(crate) const WIRE: Wire = Wire {
    event_types: &[
        Received,
        Sent,
        Delivered,
        Delayed,
        Bounced,
        Dropped,
        Complained,
        Opened,
        Clicked,
        Unsubscribed,
        ThreadMerged,
    ],
    body,
    sign,
};

fn body(event: &Event, rendering: &Rendering) -> Option<Vec<u8>> {
    let (time, thread_id) = (milliseconds(event.occurred_at), rendering.thread_id);
    Some(match &event.content {
        Content::Received(received) => {
            typed(event, time, Message::new(event, received, thread_id, rendering.links))
        }
        Content::Sending(sending) => typed(event, time, Fate::new(event, sending, thread_id)),
        Content::Merged(merged) => {
            let data = mailman::Merge { threads: *merged, merged_at: time.clone() };
            typed(event, time, InInbox { inbox_id: event.inbox_id, data })
        }
    })
}

fn sign(signing: &Signing) -> Result<SignedHeaders, FormatError> {
    let prefix = format!("{}.{}.", signing.id, signing.timestamp);
    let mut signatures = Vec::new();
    for secret in signing.keys.secrets() {
        let digest = hmac(&signing_key(secret)?, &prefix, signing.body);
        signatures.push(format!("v1,{}", BASE64_STANDARD.encode(digest)));
    }
    Ok(vec![
        ("webhook-id", signing.id.to_string()),
        ("webhook-timestamp", signing.timestamp.to_string()),
        ("webhook-signature", signatures.join(" ")),
    ])
}

/// As lenient about the prefix and the padding as the Standard Webhooks libraries are.
pub(crate) fn signing_key(secret: &Secret) -> Result<Vec<u8>, FormatError> {
    let lenient = GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    let encoded = secret.expose().strip_prefix("whsec_").unwrap_or(secret.expose());
    let decoded = GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(encoded);
    decoded.map_err(|_| FormatError::SecretNotBase64)
}

#[derive(Serialize)]
struct InInbox<Data> {
    inbox_id: InboxId,
    #[serde(flatten)]
    data: Data,
}

/// The `data` of `message.received`, which the API serves too.
#[derive(Serialize, JsonSchema)]
pub struct Message<'a> {
    id: MessageId,
    thread_id: ThreadId,
    inbox_id: InboxId,
    status: &'static str,
    error: Option<&'a Failure>,
    source: Source,
    received_at: String,
    envelope: Envelope<'a>,
    message_id: Option<&'a str>,
    in_reply_to: &'a [String],
    references: &'a [String],
    date: String,
    from: &'a [Address],
    reply_to: &'a [Address],
    to: &'a [Address],
    cc: &'a [Address],
    bcc: &'a [Address],
    subject: Option<&'a str>,
    text: Option<&'a str>,
    html: Option<&'a str>,
    reply_text: Option<&'a str>,
    guessed_charset: Option<&'a str>,
    kind: Kind,
    report: Option<&'a Report>,
    attachments: Vec<Linked<'a>>,
    attachments_url: Option<String>,
    raw: Raw<'a>,
    links_expire_at: String,
    authentication: &'a Authentication,
    screening: &'a Screening,
    forwards: &'a Forwards,
    capabilities: &'a [String],
    headers: &'a [Header],
}

#[derive(Serialize, JsonSchema)]
struct Envelope<'a> {
    mail_from: &'a str,
    rcpt_to: Vec<Recipient<'a>>,
    helo: Option<&'a str>,
}

#[derive(Serialize, JsonSchema)]
struct Recipient<'a> {
    address: &'a str,
    tag: Option<&'a str>,
}

#[derive(Serialize, JsonSchema)]
struct Linked<'a> {
    #[serde(flatten)]
    attachment: &'a Attachment,
    url: String,
}

#[derive(Serialize, JsonSchema)]
struct Raw<'a> {
    size: u64,
    sha256: Option<&'a str>,
    url: String,
}

impl<'a> Message<'a> {
    pub fn new(
        event: &Event,
        received: &'a Received,
        thread_id: ThreadId,
        links: &dyn Links,
    ) -> Self {
        let (id, mail) = (event.id.message(), received.mail());
        let recipient = |address: &'a String| Recipient { address, tag: split_tag(address).1 };
        let linked = |attachment: &'a Attachment| Linked {
            attachment,
            url: links.url(id, Download::Attachment { part_index: attachment.part_index }),
        };
        Self {
            id,
            thread_id,
            inbox_id: event.inbox_id,
            status: if received.failure().is_some() { "failed" } else { "parsed" },
            error: received.failure(),
            source: received.source,
            received_at: milliseconds(event.occurred_at),
            envelope: Envelope {
                mail_from: &received.envelope.mail_from,
                rcpt_to: received.envelope.rcpt_to.iter().map(recipient).collect(),
                helo: received.analysis.helo.as_deref(),
            },
            message_id: mail.message_id.as_deref(),
            in_reply_to: &mail.in_reply_to,
            references: &mail.references,
            date: whole_seconds(mail.date.unwrap_or(event.occurred_at)),
            from: &mail.from,
            reply_to: &mail.reply_to,
            to: &mail.to,
            cc: &mail.cc,
            bcc: &mail.bcc,
            subject: mail.subject.as_deref(),
            text: mail.text.as_deref(),
            html: mail.html.as_deref(),
            reply_text: mail.reply_text.as_deref(),
            guessed_charset: mail.guessed_charset.as_deref(),
            kind: mail.kind,
            report: mail.report.as_ref(),
            attachments: mail.attachments.iter().map(linked).collect(),
            attachments_url: (!mail.attachments.is_empty())
                .then(|| links.url(id, Download::Archive)),
            raw: Raw {
                size: received.raw.size,
                sha256: received.raw.sha256.as_deref(),
                url: links.url(id, Download::Raw),
            },
            links_expire_at: milliseconds(links.expires_at()),
            authentication: &received.analysis.authentication,
            screening: &received.analysis.screening,
            forwards: &received.analysis.forwards,
            capabilities: &received.capabilities,
            headers: &mail.headers,
        }
    }
}

/// The `data` of an event about sent mail.
#[derive(Serialize)]
struct Fate<'a> {
    thread_id: ThreadId,
    inbox_id: InboxId,
    message_id: &'a str,
    ses_message_id: &'a str,
    sender: Option<&'a str>,
    recipient: Option<&'a str>,
    campaign: Option<&'a str>,
    #[serde(flatten)]
    detail: Detail<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Detail<'a> {
    Sent {},
    Delivered {
        smtp_response: &'a Option<String>,
    },
    Delayed {
        delay_type: &'a str,
        #[serde(flatten)]
        remote: &'a RemoteAnswer,
    },
    Bounced {
        bounce_type: &'a str,
        bounce_subtype: &'a str,
        #[serde(flatten)]
        remote: &'a RemoteAnswer,
    },
    Dropped {
        reason: &'a Option<String>,
    },
    Complained {
        complaint_type: &'a Option<String>,
    },
    Opened(&'a Visit),
    Clicked {
        url: &'a Option<String>,
        #[serde(flatten)]
        visit: &'a Visit,
    },
    Unsubscribed {
        list: &'a Option<String>,
    },
}

impl<'a> Fate<'a> {
    fn new(event: &Event, sending: &'a Sending, thread_id: ThreadId) -> Self {
        let detail = match &sending.outcome {
            Outcome::Sent => Detail::Sent {},
            Outcome::Delivered { smtp_response } => Detail::Delivered { smtp_response },
            Outcome::Delayed { delay_type, remote } => Detail::Delayed { delay_type, remote },
            Outcome::Bounced { bounce_type, bounce_subtype, remote } => {
                Detail::Bounced { bounce_type, bounce_subtype, remote }
            }
            Outcome::Dropped { reason } => Detail::Dropped { reason },
            Outcome::Complained { complaint_type } => Detail::Complained { complaint_type },
            Outcome::Opened(visit) => Detail::Opened(visit),
            Outcome::Clicked { url, visit } => Detail::Clicked { url, visit },
            Outcome::Unsubscribed { list } => Detail::Unsubscribed { list },
        };
        Self {
            thread_id,
            inbox_id: event.inbox_id,
            message_id: &sending.message_id,
            ses_message_id: &sending.ses_message_id,
            sender: sending.sender.as_deref(),
            recipient: sending.recipient.as_deref(),
            campaign: sending.campaign.as_deref(),
            detail,
        }
    }
}
