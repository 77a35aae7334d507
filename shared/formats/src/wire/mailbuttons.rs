//! Mailbuttons' format: the text of a mail, with its verdicts and the sender's capabilities.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Encoder, NotBase64, Signing, Wire, json, whole_seconds};
use crate::analysis::{Authentication, Verdict};
use crate::event::Event;
use crate::ids::{MessageId, ThreadId};
use crate::signing::hmac;
use crate::{Rendering, SignedHeaders};

pub(crate) const WIRE: Wire =
    Wire { header_names: &["X-Mailbuttons-Signature"], sign, ..Wire::new(Encoder::Json(body)) };

#[derive(Serialize)]
struct MailbuttonsPayload<'a> {
    event: &'static str,
    data: Data<'a>,
}

#[derive(Serialize)]
struct Data<'a> {
    email_id: MessageId,
    #[serde(rename = "messageId")]
    message_id: MessageId,
    thread_id: ThreadId,
    sender_email: &'a str,
    from: &'a str,
    recipient_email: &'a str,
    to: &'a str,
    received_at: String,
    subject: Option<&'a str>,
    body_text: Option<&'a str>,
    verification: Verification,
    capabilities: &'a [String],
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub struct Verification {
    pub dkim: Verdict,
    pub spf: Verdict,
    pub dmarc: Verdict,
    pub from_alignment: Option<bool>,
}

impl From<&Authentication> for Verification {
    fn from(authentication: &Authentication) -> Self {
        Self {
            dkim: authentication.dkim_verdict(),
            spf: authentication.spf.result,
            dmarc: authentication.dmarc.result,
            from_alignment: alignment(authentication),
        }
    }
}

/// Whether what passed belongs to the domain in From; `None` when nothing passed.
fn alignment(found: &Authentication) -> Option<bool> {
    let passed = found.spf.result == Verdict::Pass || found.dkim_verdict() == Verdict::Pass;
    passed.then(|| found.has_aligned_dkim() || found.has_aligned_spf())
}

fn body(event: &Event, rendering: &Rendering) -> Option<Vec<u8>> {
    let received = event.received()?;
    let (id, mail, sender) = (event.id.message(), received.mail(), received.sender());
    let recipient = received.envelope.rcpt_to.first().map_or("", String::as_str);
    let data = Data {
        email_id: id,
        message_id: id,
        thread_id: rendering.thread_id,
        sender_email: sender,
        from: sender,
        recipient_email: recipient,
        to: recipient,
        received_at: whole_seconds(event.occurred_at),
        subject: mail.subject.as_deref(),
        body_text: mail.text.as_deref(),
        verification: (&received.analysis.authentication).into(),
        capabilities: &received.capabilities,
    };
    Some(json(&MailbuttonsPayload { event: "email.received", data }))
}

fn sign(signing: &Signing) -> Result<SignedHeaders, NotBase64> {
    let digest = hmac(signing.keys.secret.expose().as_bytes(), "", signing.body);
    Ok(vec![("X-Mailbuttons-Signature", format!("sha256={}", hex::encode(digest)))])
}
