//! `threadpost trace`: where is this mail?

use anyhow::{Result, bail};
use serde_json::{Value, json};
use threadpost_formats::ids::{DeliveryId, EventId, MessageId};
use threadpost_pipeline::api::with_query;

use super::Session;
use crate::output::plain;

#[derive(clap::Args)]
pub struct TraceArgs {
    /// A Message-ID, a sender's address, or the id of a message, an event or a delivery
    query: String,
    /// How many of a sender's newest mails to show
    #[arg(long, value_name = "N", default_value_t = 10)]
    limit: usize,
}

pub async fn run(session: &Session, TraceArgs { query, limit }: TraceArgs) -> Result<()> {
    let mut traces = Vec::new();
    for (id, audit) in find(session, query.trim(), limit).await? {
        traces.push(match session.api.get(&format!("/messages/{id}/trace")).await {
            // A policy may keep the audit entry for longer than all else.
            Err(refusal) if refusal.status == 404 && audit.is_some() => {
                json!({ "id": id, "erased": false, "expired": true, "audit": audit, "deliveries": [] })
            }
            trace => trace?,
        });
    }
    if traces.is_empty() {
        bail!(
            "no mail matches {query}. If it is in the bucket, `threadpost reconcile` takes it in; \
             if it is not, `threadpost doctor` checks the way there"
        );
    }
    session.output.json_or_text(&traces, || traces.iter().for_each(print_trace));
    Ok(())
}

/// Each with its audit entry, if that is how it was found.
async fn find(
    session: &Session,
    query: &str,
    limit: usize,
) -> Result<Vec<(MessageId, Option<Value>)>> {
    if let Ok(id) = query.parse().or(query.parse().map(EventId::message)) {
        return Ok(vec![(id, None)]);
    }
    if let Ok(id) = query.parse::<DeliveryId>() {
        let delivery = session.api.get(&format!("/deliveries/{id}")).await?;
        return Ok(vec![(plain(&delivery["event_id"]).parse::<EventId>()?.message(), None)]);
    }
    let search = |field| with_query("/messages", &[(field, Some(query.to_owned()))]);
    // An accepted mail's Message-ID is found on the first page. The other searches read the log.
    let mut found = session.api.page(&search("message_id"), None).await?.0;
    for field in ["sender", "message_id"] {
        if found.is_empty() && (field != "sender" || !query.starts_with('<')) {
            found = session.first(&search(field), limit).await?;
        }
    }
    found.into_iter().map(|entry| Ok((plain(&entry["id"]).parse()?, Some(entry)))).collect()
}

pub fn print_trace(trace: &Value) {
    say!("Message {}", plain(&trace["id"]));
    let audit = &trace["audit"];
    if trace["erased"] == true {
        say!("  It was erased.");
    } else if !audit.is_null() {
        for field in ["received_at", "from", "to", "subject", "message_id", "inbox_id", "thread_id"]
        {
            say!("  {field:12} {}", plain(&audit[field]));
        }
        let verdict = |name| format!("{name} {}", plain(&audit["verification"][name]));
        say!("  {:12} {}", "verdicts", ["spf", "dkim", "dmarc"].map(verdict).join(", "));
        let outcome = if audit["outcome"] == "delivered" {
            "accepted".into()
        } else {
            plain(&audit["outcome"])
        };
        let reason = audit["reason"].as_str().map(|reason| format!(": {reason}"));
        say!("  {:12} {outcome}{}", "gate", reason.unwrap_or_default());
    }
    let deliveries = trace["deliveries"].as_array().map_or(&[][..], Vec::as_slice);
    if trace["expired"] == true {
        say!("  The mail and its deliveries are past their retention.");
    } else if deliveries.is_empty() && audit["outcome"] == "delivered" {
        say!("  No webhook wanted it when it came.");
    } else if deliveries.is_empty() && !audit.is_null() {
        say!("  `threadpost release {}` accepts it after all.", plain(&trace["id"]));
    }
    for delivery in deliveries {
        let field = |name| plain(&delivery[name]);
        say!("  Delivery {} to {}: {}", field("id"), field("webhook_id"), field("status"));
        for attempt in delivery["attempts"].as_array().into_iter().flatten() {
            say!("    {}", describe_attempt(attempt));
        }
        match (field("status").as_str(), delivery["attempt_count"].as_u64()) {
            ("pending", Some(0)) => {
                say!("    It is next, or waits behind an earlier event of its thread.")
            }
            ("pending", _) => say!("    The next attempt is at {}.", field("next_attempt_at")),
            ("held", _) => {
                say!("    `threadpost webhooks enable {}` sends it.", field("webhook_id"))
            }
            ("dead", _) => say!("    `threadpost replay {}` sends it again.", field("id")),
            _ => {}
        }
    }
    say!("");
}

pub fn describe_attempt(attempt: &Value) -> String {
    let time = plain(&attempt["started_at"]);
    let time = time.get(..19).unwrap_or(&time);
    let kind = if attempt["probe"] == true { " (probe)" } else { "" };
    let outcome = match (attempt["status"].as_u64(), attempt["error"].as_str()) {
        (Some(status), _) => format!("{status} in {} ms", attempt["latency_ms"]),
        (None, Some(error)) => error.to_owned(),
        (None, None) => "in flight, or its worker died".to_owned(),
    };
    let reply = attempt["reply"].as_str().map(|reply| format!(": {}", reply.trim()));
    format!("{time}Z{kind}  {outcome}{}", reply.unwrap_or_default())
}
