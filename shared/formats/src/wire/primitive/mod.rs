//! Primitive's format: the parsed mail, its verdicts, and its bytes or a link to them.

mod analysis;
mod parsed;
mod tar_path;

use base64::prelude::*;
use serde::Serialize;

pub use self::analysis::Auth;
pub use self::parsed::Parsed;
pub use self::tar_path::tar_path;
use super::{Encoder, NotBase64, Signing, Wire, bracketed, json, milliseconds};
use crate::event::{Event, Received};
pub use crate::header_text::address_list;
use crate::ids::{EndpointId, MessageId, ThreadId, digest_of};
use crate::signing::hmac;
use crate::{Download, Rendering, SignedHeaders};

const MAX_INLINE_BYTES: u64 = 262_144;
const EVENT: &str = "email.received";
/// Stands where the schema demands an address and neither the mail nor its envelope has one.
const NOBODY: &str = "<>";

pub(crate) const WIRE: Wire = Wire {
    header_names: &["Primitive-Signature", "X-Webhook-Event"],
    sign,
    needs_raw_mail: is_inlined,
    ..Wire::new(Encoder::Json(body))
};

#[derive(Serialize)]
struct PrimitivePayload<'a> {
    id: String,
    event: &'static str,
    version: &'static str,
    delivery: PrimitiveDelivery,
    email: Email<'a>,
}

#[derive(Serialize)]
struct PrimitiveDelivery {
    endpoint_id: EndpointId,
    attempt: u32,
    attempted_at: String,
}

#[derive(Serialize)]
struct Email<'a> {
    id: MessageId,
    thread_id: ThreadId,
    received_at: String,
    smtp: Smtp<'a>,
    headers: Headers<'a>,
    content: PrimitiveContent<'a>,
    parsed: Parsed<'a>,
    analysis: analysis::Analysis<'a>,
    auth: Auth<'a>,
}

#[derive(Serialize)]
struct Smtp<'a> {
    helo: Option<&'a str>,
    mail_from: &'a str,
    rcpt_to: Vec<&'a str>,
}

#[derive(Serialize)]
struct Headers<'a> {
    message_id: Option<String>,
    subject: Option<&'a str>,
    from: String,
    to: String,
    date: Option<&'a str>,
}

#[derive(Serialize)]
struct PrimitiveContent<'a> {
    raw: Raw<'a>,
    download: Link,
}

#[derive(Serialize)]
struct Raw<'a> {
    included: bool,
    #[serde(flatten)]
    bytes: Bytes,
    max_inline_bytes: u64,
    size_bytes: u64,
    sha256: &'a str,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Bytes {
    Inline { encoding: &'static str, data: String },
    Linked { reason_code: &'static str },
}

#[derive(Serialize)]
struct Link {
    url: String,
    expires_at: String,
}

fn is_inlined(received: &Received) -> bool {
    received.raw.size <= MAX_INLINE_BYTES && received.raw.sha256.is_some()
}

fn body(event: &Event, rendering: &Rendering) -> Option<Vec<u8>> {
    let (received, id) = (event.received()?, event.id.message());
    let per_endpoint = digest_of(&[&event.id.to_string(), &rendering.endpoint_id.to_string()]);
    let smtp = smtp(received);
    let email = Email {
        id,
        thread_id: rendering.thread_id,
        received_at: milliseconds(event.occurred_at),
        headers: headers(received, &smtp),
        smtp,
        content: PrimitiveContent {
            raw: raw(received, rendering.raw_mail),
            download: Link {
                url: rendering.links.url(id, Download::Raw),
                expires_at: milliseconds(rendering.links.expires_at()),
            },
        },
        parsed: Parsed::new(id, received, rendering.links),
        analysis: analysis::Analysis::new(received),
        auth: Auth::new(&received.analysis.authentication),
    };
    Some(json(&PrimitivePayload {
        id: format!("evt_{}", hex::encode(per_endpoint)),
        event: EVENT,
        version: "2025-12-14",
        delivery: PrimitiveDelivery {
            endpoint_id: rendering.endpoint_id,
            attempt: rendering.attempt,
            attempted_at: milliseconds(rendering.now),
        },
        email,
    }))
}

fn sign(signing: &Signing) -> Result<SignedHeaders, NotBase64> {
    let prefix = format!("{}.", signing.timestamp);
    let mut signature = format!("t={}", signing.timestamp);
    for secret in signing.keys.secrets() {
        signature.push_str(",v1=");
        signature.push_str(&hex::encode(hmac(secret.expose().as_bytes(), &prefix, signing.body)));
    }
    let event = if signing.event.is_some() { EVENT } else { "webhook.verification" };
    Ok(vec![("Primitive-Signature", signature), ("X-Webhook-Event", event.to_owned())])
}

fn smtp(received: &Received) -> Smtp<'_> {
    let known: Vec<_> = received.envelope.rcpt_to.iter().map(String::as_str).collect();
    Smtp {
        helo: received.analysis.helo.as_deref(),
        mail_from: &received.envelope.mail_from,
        rcpt_to: if known.is_empty() { vec![NOBODY] } else { known },
    }
}

fn headers<'a>(received: &'a Received, smtp: &Smtp) -> Headers<'a> {
    let mail = received.mail();
    let first_filled = |choices: [&str; 3]| {
        choices.into_iter().find(|choice| !choice.trim().is_empty()).unwrap_or(NOBODY).to_owned()
    };
    let written = |name| mail.header(name).unwrap_or_default();
    Headers {
        message_id: mail.message_id.as_deref().map(bracketed),
        subject: mail.subject.as_deref(),
        from: first_filled([&address_list(&mail.from), written("From"), smtp.mail_from]),
        to: first_filled([&address_list(&mail.to), written("To"), &smtp.rcpt_to.join(", ")]),
        date: mail.header("Date"),
    }
}

fn raw<'a>(received: &'a Received, raw_mail: Option<&[u8]>) -> Raw<'a> {
    const UNKNOWN_SHA256: &str = "0000000000000000000000000000000000000000000000000000000000000000";
    let inline = raw_mail.filter(|_| is_inlined(received));
    Raw {
        included: inline.is_some(),
        bytes: match inline {
            Some(bytes) => {
                Bytes::Inline { encoding: "base64", data: BASE64_STANDARD.encode(bytes) }
            }
            None => Bytes::Linked { reason_code: "size_exceeded" },
        },
        max_inline_bytes: MAX_INLINE_BYTES,
        size_bytes: received.raw.size,
        sha256: received.raw.sha256.as_deref().unwrap_or(UNKNOWN_SHA256),
    }
}
