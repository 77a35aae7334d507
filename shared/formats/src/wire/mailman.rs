//! Mailman's format: a summary of each event.

use serde::Serialize;
use threadpost_mail::{Address, Mail, html_to_text};

use super::{Encoder, NotBase64, Signing, Wire, bracketed, typed, whole_seconds};
use crate::event::{Content, Event, EventType, Merged, Received};
use crate::ids::ThreadId;
use crate::sending::{Outcome, Sending};
use crate::signing::hmac;
use crate::{Rendering, SignedHeaders};

const PREVIEW_CHARS: usize = 200;

pub(crate) const WIRE: Wire = Wire {
    event_types: &[
        EventType::Received,
        EventType::Delivered,
        EventType::Bounced,
        EventType::Complained,
        EventType::ThreadMerged,
    ],
    header_names: &["X-Mailman-Signature", "X-Mailman-Timestamp", "X-Mailman-Event-Id"],
    sign,
    ..Wire::new(Encoder::Json(body))
};

fn body(event: &Event, rendering: &Rendering) -> Option<Vec<u8>> {
    let (time, thread_id) = (whole_seconds(event.occurred_at), rendering.thread_id);
    Some(match &event.content {
        Content::Received(received) => {
            typed(event, time, MailmanSummary::new(event, received, thread_id))
        }
        Content::Sending(sending) => {
            typed(event, time.clone(), SendingStatus::new(sending, thread_id, &time)?)
        }
        Content::Merged(merged) => {
            typed(event, time.clone(), Merge { threads: *merged, merged_at: time })
        }
    })
}

fn sign(signing: &Signing) -> Result<SignedHeaders, NotBase64> {
    let key = signing.keys.secret.expose().as_bytes();
    let digest = hmac(key, &format!("{}.", signing.timestamp), signing.body);
    Ok(vec![
        ("X-Mailman-Signature", format!("sha256={}", hex::encode(digest))),
        ("X-Mailman-Timestamp", signing.timestamp.to_string()),
        ("X-Mailman-Event-Id", signing.id.to_string()),
    ])
}

#[derive(Serialize)]
struct MailmanSummary<'a> {
    message_id: String,
    thread_id: ThreadId,
    from: Person<'a>,
    to: Vec<Person<'a>>,
    subject: &'a str,
    received_at: String,
    has_attachments: bool,
    attachment_count: usize,
    preview: String,
}

#[derive(Serialize)]
struct Person<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    address: &'a str,
}

impl<'a> MailmanSummary<'a> {
    fn new(event: &Event, received: &'a Received, thread_id: ThreadId) -> Self {
        let (mail, envelope) = (received.mail(), &received.envelope);
        let named = |who: &'a Address| Person { name: who.name.as_deref(), address: &who.address };
        let bare = |address: &'a String| Person { name: None, address };
        Self {
            message_id: bracketed(&event.internet_message_id()),
            thread_id,
            from: mail.from.first().map_or(bare(&envelope.mail_from), named),
            to: if mail.to.is_empty() {
                envelope.rcpt_to.iter().map(bare).collect()
            } else {
                mail.to.iter().map(named).collect()
            },
            subject: mail.subject.as_deref().unwrap_or_default(),
            received_at: whole_seconds(event.occurred_at),
            has_attachments: !mail.attachments.is_empty(),
            attachment_count: mail.attachments.len(),
            preview: preview(mail),
        }
    }
}

fn preview(mail: &Mail) -> String {
    match (&mail.text, &mail.html) {
        (Some(text), _) if !text.trim().is_empty() => opening(text),
        (_, Some(html)) => opening(&html_to_text(html)),
        _ => String::new(),
    }
}

fn opening(text: &str) -> String {
    let mut spaced =
        text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let opening: String = spaced.by_ref().take(PREVIEW_CHARS).collect();
    if spaced.next().is_some() { format!("{}...", opening.trim_end()) } else { opening }
}

#[derive(Serialize)]
struct SendingStatus<'a> {
    message_id: String,
    thread_id: ThreadId,
    recipient: &'a str,
    #[serde(flatten)]
    detail: MailmanDetail<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum MailmanDetail<'a> {
    Delivered {
        delivered_at: &'a str,
        smtp_response: &'a str,
    },
    Bounced {
        bounce_type: &'a str,
        bounce_subtype: &'a str,
        diagnostic_code: &'a str,
        bounced_at: &'a str,
    },
    Complained {
        complaint_type: &'a str,
        complained_at: &'a str,
    },
}

impl<'a> SendingStatus<'a> {
    fn new(sending: &'a Sending, thread_id: ThreadId, time: &'a str) -> Option<Self> {
        // Mailman's fields are never null.
        let or_empty = |text: &'a Option<String>| text.as_deref().unwrap_or_default();
        let detail = match &sending.outcome {
            Outcome::Delivered { smtp_response } => MailmanDetail::Delivered {
                delivered_at: time,
                smtp_response: or_empty(smtp_response),
            },
            Outcome::Bounced { bounce_type, bounce_subtype, remote } => MailmanDetail::Bounced {
                bounce_type,
                bounce_subtype,
                diagnostic_code: or_empty(&remote.diagnostic_code),
                bounced_at: time,
            },
            Outcome::Complained { complaint_type } => MailmanDetail::Complained {
                complaint_type: or_empty(complaint_type),
                complained_at: time,
            },
            _ => return None,
        };
        let recipient = or_empty(&sending.recipient);
        Some(Self { message_id: bracketed(&sending.message_id), thread_id, recipient, detail })
    }
}

#[derive(Serialize)]
pub(super) struct Merge {
    #[serde(flatten)]
    pub threads: Merged,
    pub merged_at: String,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_preview_is_one_line_and_is_cut_between_characters() {
        assert_eq!(opening("  Hi,\r\n\r\nsee below "), "Hi, see below");
        assert_eq!(opening(&"é".repeat(200)), "é".repeat(200));
        assert_eq!(opening(&"é".repeat(201)), "é".repeat(200) + "...");
    }

    #[test]
    fn a_mail_with_only_html_previews_its_visible_text() {
        let mail = Mail { html: Some("<p>Tea &amp; cake</p>".into()), ..Mail::default() };
        assert_eq!(preview(&mail), "Tea & cake");
    }
}
