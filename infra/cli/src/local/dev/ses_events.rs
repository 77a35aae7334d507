//! The events that SES would publish for a mail that it sent and delivered.

use std::time::Duration;

use chrono::Utc;
use serde_json::{Map, json};
use threadpost_pipeline::api::Client;
use threadpost_pipeline::ports::OutgoingMail;

/// As with SES, the request that sent the mail has been answered by then.
const DELAY: Duration = Duration::from_millis(200);

pub async fn announce_delivery(api: Client, ses_id: String, sent: OutgoingMail) {
    let (sent_at, parsed) = (Utc::now(), threadpost_mail::parse(&sent.raw).unwrap_or_default());
    // On AWS, neither a bounce nor a forward that arrives makes an event.
    if sent.from.is_empty() || parsed.header("X-Threadpost-Forwarded").is_some() {
        return;
    }
    let tags = parsed.header("X-SES-MESSAGE-TAGS").unwrap_or_default().split(',');
    let tags = tags.filter_map(|tag| tag.trim().split_once('='));
    let mail = json!({
        "messageId": ses_id,
        "timestamp": sent_at,
        "source": sent.from,
        "destination": sent.to,
        "headers": parsed.headers,
        "tags": Map::from_iter(tags.map(|(name, value)| (name.into(), json!([value])))),
    });
    tokio::time::sleep(DELAY).await;
    let delivery = json!({
        "timestamp": Utc::now(),
        "recipients": sent.to,
        "smtpResponse": "250 Shown by threadpost dev, and not sent",
    });
    for event in [
        json!({ "eventType": "Send", "mail": mail, "send": {} }),
        json!({ "eventType": "Delivery", "mail": mail, "delivery": delivery }),
    ] {
        if let Err(refusal) = api.post("/events/ses", &event).await {
            tracing::warn!("an event about a sent mail was refused: {refusal}");
        }
    }
}
