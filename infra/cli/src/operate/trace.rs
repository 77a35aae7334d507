//! `threadpost trace`: where is this mail?

use anyhow::{Result, bail};
use serde::Serialize;
use threadpost_formats::ids::{DeliveryId, EventId, InboxId, MessageId, ThreadId};
use threadpost_pipeline::api::types::{
    AttemptView, AuditEntry, AuditOutcome, DeliveryStatus, DeliveryView, Direction, MessageFilter,
    StoredMessage, ThreadMessage, Trace, Wait,
};

use super::Session;
use super::inboxes::inbox_ids;
use super::paging::{LARGEST_FIRST_PAGE, Limited, read_up_to};
use crate::output::plain;

#[derive(clap::Args)]
pub struct TraceArgs {
    /// A Message-ID, a sender's address, or the id of a message, a thread, an event or a delivery
    query: String,
    /// How many of a sender's newest mails to show
    #[arg(long, value_name = "N", default_value_t = 10)]
    limit: usize,
    /// Look for the Message-ID or the sender in this inbox alone, which is quicker; by name or id
    #[arg(long)]
    inbox: Option<String>,
}

#[derive(Serialize)]
struct FoundTrace {
    #[serde(flatten)]
    trace: Trace,
    /// Only the audit entry is left, which a policy may keep for longer than the mail.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    expired: bool,
    /// Set for a mail that we sent, which has no audit entry.
    #[serde(skip_serializing_if = "Option::is_none")]
    sent: Option<SentSummary>,
}

#[derive(Serialize)]
struct SentSummary {
    to: Vec<String>,
    subject: Option<String>,
    thread_id: ThreadId,
}

pub async fn run(session: &Session, TraceArgs { query, limit, inbox }: TraceArgs) -> Result<()> {
    let inbox_id = inbox_ids(&session.api, inbox.as_slice()).await?.pop();
    let found =
        Limited::of(find(session, query.trim(), inbox_id, limit.saturating_add(1)).await?, limit);
    let mut traces = Vec::new();
    for (id, audit) in found.items.iter().cloned() {
        traces.push(match (session.api.read(&format!("/messages/{id}/trace")).await, audit) {
            (Err(refusal), Some(audit)) if refusal.status == 404 => {
                FoundTrace { trace: audit.into(), expired: true, sent: None }
            }
            (trace, _) => {
                let trace: Trace = trace?;
                let sent = if trace.audit.is_none() { sent_mail(session, id).await } else { None };
                FoundTrace { trace, expired: false, sent }
            }
        });
    }
    if traces.is_empty() {
        bail!(
            "no received mail matches {query}. If it is in the bucket, `threadpost reconcile` takes it in; \
             if it is not, `threadpost doctor` checks the way there"
        );
    }
    session.output.json_or_text(&traces, || {
        for FoundTrace { trace, expired, sent } in &traces {
            match sent {
                Some(sent) => print_sent(trace.id, sent),
                None => print_trace(trace, *expired),
            }
        }
    });
    found.say_if_cut_short(session.output);
    Ok(())
}

async fn sent_mail(session: &Session, id: MessageId) -> Option<SentSummary> {
    let StoredMessage { direction, message, .. } =
        session.api.read(&format!("/messages/{id}")).await.ok()?;
    (direction == Direction::Outbound).then(|| SentSummary {
        to: message.envelope.rcpt_to.iter().map(|one| one.address.to_string()).collect(),
        subject: message.subject.map(String::from),
        thread_id: message.thread_id,
    })
}

fn print_sent(id: MessageId, SentSummary { to, subject, thread_id }: &SentSummary) {
    say!("Message {id}, which we sent");
    for (label, text) in
        [("to", plain(to)), ("subject", plain(subject)), ("thread_id", plain(thread_id))]
    {
        say!("  {label:12} {text}");
    }
    say!("");
}

/// The messages that `query` names. Those found in the audit log come with their entry.
async fn find(
    session: &Session,
    query: &str,
    inbox_id: Option<InboxId>,
    limit: usize,
) -> Result<Vec<(MessageId, Option<AuditEntry>)>> {
    // Threads and messages have ids of one form.
    if let Ok(id) = query.parse::<ThreadId>()
        && let Ok(messages) = session.api.read_all(&format!("/threads/{id}/messages")).await
    {
        let newest_first = messages.into_iter().rev();
        return Ok(newest_first.map(|message: ThreadMessage| (message.id, None)).collect());
    }
    if let Ok(id) = query.parse().or(query.parse().map(EventId::message)) {
        return Ok(vec![(id, None)]);
    }
    if let Ok(id) = query.parse::<DeliveryId>() {
        let delivery: DeliveryView = session.api.read(&format!("/deliveries/{id}")).await?;
        return Ok(vec![(delivery.event_id.message(), None)]);
    }
    let (mut by_sender, mut by_message_id) = (MessageFilter::default(), MessageFilter::default());
    (by_sender.inbox_id, by_message_id.inbox_id) = (inbox_id, inbox_id);
    by_sender.filter.sender = Some(query.to_owned());
    by_message_id.filter.message_id = Some(query.to_owned());
    // An accepted mail's Message-ID is mostly found on the first page, so try that before the searches
    // that may read the whole log.
    let mut found: Vec<AuditEntry> =
        session.api.read_page("/messages", &by_message_id, &LARGEST_FIRST_PAGE).await?.items;
    if found.is_empty() && !query.starts_with('<') {
        found = read_up_to(&session.api, "/messages", &by_sender, limit).await?;
    }
    if found.is_empty() {
        found = read_up_to(&session.api, "/messages", &by_message_id, limit).await?;
    }
    Ok(found.into_iter().map(|entry| (entry.id, Some(entry))).collect())
}

pub fn print_trace(Trace { id, erased, audit, deliveries, .. }: &Trace, expired: bool) {
    say!("Message {id}");
    if *erased {
        say!("  It was erased.");
    } else if let Some(audit) = audit {
        print_audit_entry(audit);
    }
    if expired {
        say!("  The mail and its deliveries are past their retention.");
    } else if let Some(audit) = audit.as_ref().filter(|_| deliveries.is_empty()) {
        match audit.outcome {
            AuditOutcome::Delivered => say!("  No endpoint wanted it when it came."),
            _ => say!("  `threadpost release {id}` accepts it after all."),
        }
    }
    deliveries.iter().for_each(print_delivery);
    say!("");
}

fn print_audit_entry(audit: &AuditEntry) {
    let AuditEntry { summary, verification, .. } = audit;
    let [spf, dkim, dmarc] =
        [verification.spf, verification.dkim, verification.dmarc].map(|verdict| plain(&verdict));
    let outcome = match audit.outcome {
        AuditOutcome::Delivered => "accepted".into(),
        rejection => plain(&rejection),
    };
    let reason = audit.reason.as_ref().map(|reason| format!(": {reason}"));
    for (label, text) in [
        ("received_at", plain(&audit.received_at)),
        ("from", plain(&summary.from)),
        ("to", plain(&summary.to)),
        ("subject", plain(&summary.subject)),
        ("message_id", plain(&summary.message_id)),
        ("inbox_id", plain(&audit.inbox_id)),
        ("thread_id", plain(&audit.thread_id)),
        ("verdicts", format!("spf {spf}, dkim {dkim}, dmarc {dmarc}")),
        ("outcome", outcome + &reason.unwrap_or_default()),
    ] {
        say!("  {label:12} {text}");
    }
}

fn print_delivery(delivery: &DeliveryView) {
    let DeliveryView { id, webhook_id, status, .. } = delivery;
    say!("  Delivery {id} to {webhook_id}: {}", plain(status));
    for attempt in &delivery.attempts {
        say!("    {}", describe_attempt(attempt));
    }
    match status {
        DeliveryStatus::Pending => say!("    It waits for {}.", describe_wait(delivery)),
        DeliveryStatus::Held => say!(
            "    It waits for its endpoint, which is disabled. `threadpost webhooks enable \
             {webhook_id}` sends it."
        ),
        DeliveryStatus::Dead => say!("    `threadpost replay {id}` sends it again."),
        DeliveryStatus::Delivered | DeliveryStatus::Discarded => {}
    }
}

fn describe_wait(delivery: &DeliveryView) -> String {
    let due_at = plain(&delivery.next_attempt_at);
    match delivery.waits_for {
        Some(Wait::EarlierDelivery { delivery_id }) => {
            format!(
                "{delivery_id}, which is earlier in its thread; `threadpost trace` takes that id"
            )
        }
        Some(Wait::Answer) => "the endpoint's answer to an attempt in flight".into(),
        Some(Wait::RateLimit) => "its turn under the endpoint's rate limit".into(),
        Some(Wait::Queue) => format!(
            "the delivery function, and has been due since {due_at}; if that lasts, run `threadpost \
             doctor`"
        ),
        _ => format!("its next attempt, at {due_at}"),
    }
}

pub fn describe_attempt(AttemptView { started_at, probe, outcome, .. }: &AttemptView) -> String {
    let kind = if *probe { " (probe)" } else { "" };
    let result = match (outcome.status, &outcome.error) {
        (Some(status), _) => format!("{status} in {} ms", outcome.latency_ms),
        (None, Some(error)) => error.clone(),
        (None, None) => "in flight, or its worker died".to_owned(),
    };
    let reply = outcome.reply.as_ref().map(|reply| format!(": {}", reply.trim()));
    format!("{}{kind}  {result}{}", started_at.format("%FT%TZ"), reply.unwrap_or_default())
}
