//! MailWebhook's generic@1 format: the same mail always gives the same body.

use std::collections::{BTreeMap, BTreeSet};

use base64::prelude::*;
use serde::Serialize;
use sha2::{Digest, Sha256};
use threadpost_mail::{Address, Attachment, Header};

use super::{Encoder, NotBase64, Signing, Wire, json, whole_seconds};
use crate::analysis::Screening;
use crate::event::{self, Event, Received, Source};
use crate::ids::{EndpointId, EventId, MessageId};
use crate::signing::hmac;
use crate::{Rendering, SignedHeaders};

pub(crate) const WIRE: Wire = Wire {
    header_names: &["X-MailWebhook-Signature", "X-Idempotency-Key", "Idempotency-Key"],
    sign,
    ..Wire::new(Encoder::Json(body))
};

#[derive(Serialize)]
struct MailWebhookPayload<'a> {
    schema: Schema,
    event: MailWebhookRoute<'a>,
    message: MailWebhookMessage<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    envelope: Option<MailWebhookEnvelope>,
    body: Body<'a>,
    meta: Meta,
}

#[derive(Serialize)]
struct Schema {
    name: &'static str,
    version: &'static str,
}

#[derive(Serialize)]
struct MailWebhookRoute<'a> {
    id: EventId,
    project_id: &'a str,
    route_id: EndpointId,
    created_at: String,
}

#[derive(Serialize)]
struct MailWebhookMessage<'a> {
    message_id: String,
    message_id_type: &'static str,
    subject: &'a str,
    date: String,
    from: Vec<Person<'a>>,
    to: Vec<Person<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    reply_to: Vec<Person<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cc: Vec<Person<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bcc: Vec<Person<'a>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    headers: BTreeMap<String, String>,
}

#[derive(Serialize)]
struct Person<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    email: String,
}

#[derive(Serialize)]
struct MailWebhookEnvelope {
    mail_from: String,
    rcpt_to: BTreeSet<String>,
}

#[derive(Serialize)]
struct Body<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    html: Option<&'a str>,
    attachments: Vec<Listed<'a>>,
}

#[derive(Serialize)]
struct Listed<'a> {
    id: String,
    filename: &'a str,
    content_type: &'a str,
    size: u64,
    is_inline: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    content_id: Option<&'a str>,
    sha256: &'a str,
}

#[derive(Serialize)]
struct Meta {
    source: &'static str,
    raw_size_bytes: u64,
    received_at: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    spam: Option<Spam>,
}

#[derive(Serialize)]
struct Spam {
    #[serde(skip_serializing_if = "Option::is_none")]
    flag: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    score: Option<f64>,
}

fn body(event: &Event, rendering: &Rendering) -> Option<Vec<u8>> {
    let received = event.received()?;
    let (mail, received_at) = (received.mail(), whole_seconds(event.occurred_at));
    Some(json(&MailWebhookPayload {
        schema: Schema { name: "mailwebhook.generic", version: "1" },
        event: MailWebhookRoute {
            id: event.id,
            project_id: rendering.stack_name,
            route_id: rendering.endpoint_id,
            created_at: received_at.clone(),
        },
        message: message(event, received),
        envelope: envelope(&received.envelope),
        body: Body {
            text: filled(&mail.text),
            html: filled(&mail.html),
            attachments: attachments(event.id.message(), &mail.attachments),
        },
        meta: Meta {
            source: match received.source {
                Source::Ses => "hosted",
                Source::Bucket => "api",
                Source::Cli => "cli",
            },
            raw_size_bytes: received.raw.size,
            received_at,
            spam: spam(&received.analysis.screening).filter(|_| received.source == Source::Ses),
        },
    }))
}

fn sign(signing: &Signing) -> Result<SignedHeaders, NotBase64> {
    let (keys, timestamp) = (signing.keys, signing.timestamp);
    let digest = hmac(keys.secret.expose().as_bytes(), &format!("{timestamp}."), signing.body);
    let signature =
        format!("t={timestamp}, kid={}, v1={}", keys.key_id, BASE64_STANDARD.encode(digest));
    let message_id = signing.event.map_or(signing.id.to_string(), Event::internet_message_id);
    let idempotency = hex::encode(Sha256::digest(format!("{message_id}|{}", signing.endpoint_id)));
    Ok(vec![
        ("X-MailWebhook-Signature", signature),
        ("X-Idempotency-Key", idempotency.clone()),
        ("Idempotency-Key", idempotency),
    ])
}

fn message<'a>(event: &Event, received: &'a Received) -> MailWebhookMessage<'a> {
    let (mail, envelope) = (received.mail(), &received.envelope);
    let (from, to) = if received.failure().is_some() {
        let bare = |address| (None, address);
        (sorted([bare(&envelope.mail_from)]), sorted(envelope.rcpt_to.iter().map(bare)))
    } else {
        (people(&mail.from), people(&mail.to))
    };
    MailWebhookMessage {
        message_id: event.internet_message_id(),
        message_id_type: if mail.message_id.is_some() { "original" } else { "synthetic" },
        subject: mail.subject.as_deref().unwrap_or_default(),
        date: whole_seconds(mail.date.unwrap_or(event.occurred_at)),
        from,
        to,
        reply_to: people(&mail.reply_to),
        cc: people(&mail.cc),
        bcc: people(&mail.bcc),
        headers: headers(&mail.headers),
    }
}

fn filled(text: &Option<String>) -> Option<&str> {
    text.as_deref().filter(|text| !text.is_empty())
}

fn people(addresses: &[Address]) -> Vec<Person<'_>> {
    sorted(addresses.iter().map(|who| (filled(&who.name), &who.address)))
}

fn sorted<'a>(people: impl IntoIterator<Item = (Option<&'a str>, &'a String)>) -> Vec<Person<'a>> {
    let mut people: Vec<_> = people
        .into_iter()
        .filter_map(|(name, address)| Some(Person { name, email: email(address)? }))
        .collect();
    people.sort_by(|a, b| a.email.cmp(&b.email));
    people
}

/// The schema has no room for what is not an address, such as a bare `MAILER-DAEMON`.
fn email(address: &str) -> Option<String> {
    let (local, domain) = address.trim().rsplit_once('@')?;
    let is_special = |c: char| c.is_whitespace() || c.is_control() || "@<>(),;\"\\".contains(c);
    let is_plain = |text: &str| !text.is_empty() && !text.contains(is_special);
    let is_quoted = local.len() > 1 && local.starts_with('"') && local.ends_with('"');
    ((is_quoted || is_plain(local)) && domain.split('.').all(is_plain))
        .then(|| address.trim().to_lowercase())
}

fn envelope(envelope: &event::Envelope) -> Option<MailWebhookEnvelope> {
    let rcpt_to = envelope.rcpt_to.iter().filter_map(|address| email(address)).collect();
    Some(MailWebhookEnvelope { mail_from: email(&envelope.mail_from)?, rcpt_to })
}

fn headers(headers: &[Header]) -> BTreeMap<String, String> {
    let fits_schema = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
    let breaks_line = |c: char| c != '\t' && c.is_control() || "\u{2028}\u{2029}".contains(c);
    let mut joined = BTreeMap::<String, String>::new();
    for Header { name, value } in headers {
        let value = value.replace(breaks_line, " ");
        let value = value.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if !value.is_empty() && !name.is_empty() && name.bytes().all(fits_schema) {
            let all = joined.entry(name.to_ascii_lowercase()).or_default();
            all.push_str(if all.is_empty() { "" } else { ", " });
            all.push_str(value);
        }
    }
    joined
}

fn attachments(message: MessageId, attachments: &[Attachment]) -> Vec<Listed<'_>> {
    let mut listed: Vec<_> = attachments
        .iter()
        .map(|attachment| Listed {
            id: format!("att_{message}_{}", attachment.part_index),
            filename: attachment.filename.as_deref().unwrap_or_default(),
            content_type: &attachment.content_type,
            size: attachment.size,
            is_inline: attachment.inline,
            content_id: filled(&attachment.content_id),
            sha256: &attachment.sha256,
        })
        .collect();
    listed.sort_by_key(|attachment| (attachment.filename, attachment.size));
    listed
}

/// The message and part behind an attachment's `id`. The id names the message because the
/// Message-ID beside it in the vendor's route is the sender's choice, and need not be unique.
pub fn locate_attachment(id: &str) -> Option<(MessageId, usize)> {
    let (message, part_index) = id.strip_prefix("att_")?.split_once('_')?;
    Some((message.parse().ok()?, part_index.parse().ok()?))
}

fn spam(screening: &Screening) -> Option<Spam> {
    let known = screening.spam.is_some() || screening.spam_score.is_some();
    known.then_some(Spam { flag: screening.spam, score: screening.spam_score })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_are_joined_and_those_the_schema_cannot_hold_are_mended_or_dropped() {
        let given = [("X-A", "1"), ("x-a", "2\r\n3"), ("X.B", "4"), ("X-C", " \u{feff}")]
            .map(|(name, value)| Header { name: name.into(), value: value.into() });
        assert_eq!(headers(&given), BTreeMap::from([("x-a".into(), "1, 2  3".into())]));
    }

    #[test]
    fn an_envelope_with_no_sender_is_left_out() {
        let bounce =
            event::Envelope { mail_from: "".into(), rcpt_to: vec!["a@example.com".into()] };
        assert!(envelope(&bounce).is_none());
    }
}
