//! `threadpost tail`: attempts as they are made.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use anyhow::Result;
use chrono::{DateTime, TimeDelta, Utc};
use serde_json::{Value, json};
use threadpost_formats::ids::EndpointId;
use threadpost_pipeline::api::with_query;

use super::Session;
use super::trace::describe_attempt;
use crate::output::plain;

const POLL: Duration = Duration::from_secs(2);
/// Looks back far enough for the index to catch up.
const OVERLAP: TimeDelta = TimeDelta::seconds(30);
const MAX_FOLLOWED: usize = 1000;

#[derive(clap::Args)]
pub struct TailArgs {
    #[arg(long, value_name = "ID")]
    webhook: Option<EndpointId>,
    /// Stop after this many attempts
    #[arg(long, value_name = "N")]
    count: Option<usize>,
}

pub async fn run(session: &Session, TailArgs { webhook, count }: TailArgs) -> Result<()> {
    let (started, mut left) = (Utc::now(), count.unwrap_or(usize::MAX));
    let (mut since, mut open) = (started - OVERLAP, Vec::new());
    let mut shown_until = HashMap::<String, DateTime<Utc>>::new();
    eprintln!("Following attempts; Ctrl-C stops.");
    loop {
        let polled_at = Utc::now();
        let deliveries = poll(session, webhook, since, &open).await?;
        shown_until.retain(|id, _| deliveries.contains_key(id));
        let mut fresh = Vec::new();
        for (id, delivery) in &deliveries {
            let shown = shown_until.entry(id.clone()).or_insert(started.max(since - OVERLAP));
            for attempt in delivery["attempts"].as_array().into_iter().flatten() {
                let ended = !attempt["status"].is_null() || !attempt["error"].is_null();
                let at: DateTime<Utc> = plain(&attempt["started_at"]).parse()?;
                if ended && at > *shown {
                    *shown = at;
                    fresh.push((at, delivery, attempt));
                }
            }
        }
        fresh.sort_by_key(|(at, ..)| *at);
        for (_, delivery, attempt) in fresh.into_iter().take(left) {
            show(session, delivery, attempt);
            left -= 1;
        }
        if left == 0 {
            return Ok(());
        }
        since = polled_at - OVERLAP;
        let pending =
            deliveries.into_iter().filter(|(_, delivery)| delivery["status"] == "pending");
        open = pending.map(|(id, _)| id).collect();
        tokio::time::sleep(POLL).await;
    }
}

/// The deliveries that are new or pending, and those that were pending at the last poll.
async fn poll(
    session: &Session,
    webhook: Option<EndpointId>,
    since: DateTime<Utc>,
    open: &[String],
) -> Result<BTreeMap<String, Value>> {
    let mut found = BTreeMap::new();
    for (name, value) in [("status", "pending".to_owned()), ("since", since.to_rfc3339())] {
        let path = with_query(
            "/deliveries",
            &[("webhook_id", webhook.map(Into::into)), (name, Some(value))],
        );
        let limit = if name == "since" { usize::MAX } else { MAX_FOLLOWED };
        found.extend(
            session.first(&path, limit).await?.into_iter().map(|one| (plain(&one["id"]), one)),
        );
    }
    for id in open {
        if !found.contains_key(id) {
            match session.api.get(&format!("/deliveries/{id}")).await {
                Err(refusal) if refusal.status == 404 => {}
                delivery => drop(found.insert(id.clone(), delivery?)),
            }
        }
    }
    Ok(found)
}

fn show(session: &Session, delivery: &Value, attempt: &Value) {
    let line = json!({
        "delivery_id": delivery["id"], "webhook_id": delivery["webhook_id"],
        "event_id": delivery["event_id"], "event_type": delivery["event_type"], "attempt": attempt,
    });
    session.output.json_or_text(&line, || {
        let field = |name| plain(&delivery[name]);
        say!(
            "{}  {}  {}  {}",
            field("event_id"),
            field("webhook_id"),
            field("event_type"),
            describe_attempt(attempt)
        );
    });
}
