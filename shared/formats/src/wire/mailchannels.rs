//! MailChannels' format: what became of sent mail, signed by RFC 9421 with Ed25519.

use base64::prelude::*;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::{Encoder, NotBase64, Signing, Wire, bracketed, json};
use crate::event::{Content, Event, EventType::*};
use crate::sending::{Outcome, RemoteAnswer};
use crate::{Rendering, SignedHeaders};

pub(crate) const WIRE: Wire = Wire {
    event_types: &[Sent, Delivered, Bounced, Dropped, Complained, Opened, Clicked, Unsubscribed],
    header_names: &["Content-Digest", "Signature-Input", "Signature"],
    sign,
    ..Wire::new(Encoder::Json(body))
};

#[derive(Default, Serialize)]
struct Entry<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<&'a str>,
    customer_handle: &'a str,
    timestamp: i64,
    event: &'static str,
    request_id: &'a str,
    smtp_id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    recipients: Option<[&'a str; 1]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    campaign_id: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    user_agent: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ip: Option<&'a str>,
}

fn body(event: &Event, rendering: &Rendering) -> Option<Vec<u8>> {
    let Content::Sending(sending) = &event.content else { return None };
    let entry = Entry {
        email: sending.sender.as_deref(),
        customer_handle: rendering.stack_name,
        timestamp: event.occurred_at.timestamp(),
        request_id: &sending.ses_message_id,
        smtp_id: bracketed(&sending.message_id),
        recipients: sending.recipient.as_deref().map(|recipient| [recipient]),
        campaign_id: sending.campaign.as_deref(),
        ..describe(&sending.outcome)?
    };
    Some(json(&[entry]))
}

fn describe(outcome: &Outcome) -> Option<Entry<'_>> {
    let named = |event| Entry { event, ..Entry::default() };
    Some(match outcome {
        Outcome::Sent => named("processed"),
        Outcome::Delivered { .. } => named("delivered"),
        Outcome::Complained { .. } => named("complained"),
        Outcome::Unsubscribed { .. } => named("unsubscribed"),
        Outcome::Dropped { reason } => Entry { reason: reason.as_deref(), ..named("dropped") },
        Outcome::Bounced { bounce_type, bounce_subtype, remote } => Entry {
            status: smtp_status(remote),
            reason: remote.diagnostic_code.as_deref().or(Some(bounce_subtype)),
            ..named(if bounce_type == "permanent" { "hard-bounced" } else { "soft-bounced" })
        },
        Outcome::Opened(visit) => Entry {
            ip: visit.ip.as_deref(),
            user_agent: visit.user_agent.as_deref(),
            ..named("open")
        },
        Outcome::Clicked { url, visit } => Entry {
            url: url.as_deref(),
            ip: visit.ip.as_deref(),
            user_agent: visit.user_agent.as_deref(),
            ..named("click")
        },
        Outcome::Delayed { .. } => return None,
    })
}

/// The three-digit reply code in the diagnostic, else the usual one for the enhanced code's class.
fn smtp_status(remote: &RemoteAnswer) -> Option<&str> {
    let is_reply_code =
        |word: &&str| matches!(word.as_bytes(), [b'4' | b'5', b'0'..=b'5', b'0'..=b'9']);
    let diagnostic = remote.diagnostic_code.as_deref().unwrap_or_default();
    let words = diagnostic.split([' ', ';', ':', '\n']);
    let mut codes = words.filter_map(|word| word.split('-').next());
    codes.find(is_reply_code).or_else(|| match remote.status.as_deref()?.as_bytes() {
        [b'4', ..] => Some("450"),
        [b'5', ..] => Some("550"),
        _ => None,
    })
}

fn sign(signing: &Signing) -> Result<SignedHeaders, NotBase64> {
    let (key, created) = (signing.keys.stack_key, signing.timestamp);
    let digest = format!("sha-256=:{}:", BASE64_STANDARD.encode(Sha256::digest(signing.body)));
    // The vendor's JavaScript SDK needs exactly this label and this order of parameters.
    let label = format!("sig_{created}");
    let parameters =
        format!(r#"("content-digest");created={created};alg="ed25519";keyid="{}""#, key.id());
    let signature =
        key.sign(&format!("\"content-digest\": {digest}\n\"@signature-params\": {parameters}"));
    Ok(vec![
        ("Content-Digest", digest),
        ("Signature-Input", format!("{label}={parameters}")),
        ("Signature", format!("{label}=:{}:", BASE64_STANDARD.encode(signature))),
    ])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_status_is_a_reply_code_and_never_an_enhanced_one() {
        for (status, diagnostic, expected) in [
            (Some("5.2.2"), Some("552 5.2.2 Mailbox full"), Some("552")),
            (Some("5.7.1"), Some("554-5.7.1 Refused"), Some("554")),
            (Some("4.4.7"), Some("mx-501.example.com said: 421 Busy"), Some("421")),
            (Some("5.1.1"), Some("5.1.1 Nobody at 192.0.2.1"), Some("550")),
            (Some("4.4.7"), None, Some("450")),
            (None, Some("Nobody here"), None),
        ] {
            let (status, diagnostic_code) = (status.map(Into::into), diagnostic.map(Into::into));
            assert_eq!(smtp_status(&RemoteAnswer { status, diagnostic_code }), expected);
        }
    }
}
