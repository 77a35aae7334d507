//! `threadpost tail`: attempts as they are made.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use anyhow::Result;
use chrono::{DateTime, TimeDelta, Utc};
use serde::Serialize;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId};
use threadpost_pipeline::api::types::{AttemptView, DeliveryFilter, DeliveryStatus, DeliveryView};

use super::Session;
use super::paging::read_up_to;
use super::trace::describe_attempt;

const POLL: Duration = Duration::from_secs(2);
/// Each poll overlaps the last by this much, since the table's index lags behind its writes.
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

#[derive(Serialize)]
struct AttemptLine<'a> {
    delivery_id: DeliveryId,
    webhook_id: EndpointId,
    event_id: EventId,
    event_type: EventType,
    attempt: &'a AttemptView,
}

pub async fn run(session: &Session, TailArgs { webhook, count }: TailArgs) -> Result<()> {
    let (started, mut left) = (Utc::now(), count.unwrap_or(usize::MAX));
    let (mut since, mut open) = (started - OVERLAP, Vec::new());
    let mut shown_until = HashMap::<DeliveryId, DateTime<Utc>>::new();
    eprintln!("Following attempts; Ctrl-C stops.");
    loop {
        let polled_at = Utc::now();
        let deliveries = poll(session, webhook, since, &open).await?;
        shown_until.retain(|id, _| deliveries.contains_key(id));
        let mut fresh = Vec::new();
        for (id, delivery) in &deliveries {
            let shown = shown_until.entry(*id).or_insert(started.max(since - OVERLAP));
            for attempt in &delivery.attempts {
                let ended = attempt.outcome.status.is_some() || attempt.outcome.error.is_some();
                let at = attempt.started_at;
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
        let pending = deliveries
            .into_iter()
            .filter(|(_, delivery)| delivery.status == DeliveryStatus::Pending);
        open = pending.map(|(id, _)| id).collect();
        tokio::time::sleep(POLL).await;
    }
}

/// The deliveries that are new or pending, and those that were pending at the last poll.
async fn poll(
    session: &Session,
    webhook: Option<EndpointId>,
    since: DateTime<Utc>,
    open: &[DeliveryId],
) -> Result<BTreeMap<DeliveryId, DeliveryView>> {
    let (mut pending, mut new) = (DeliveryFilter::default(), DeliveryFilter::default());
    (pending.webhook_id, pending.status) = (webhook, Some(DeliveryStatus::Pending));
    (new.webhook_id, new.since) = (webhook, Some(since));
    let mut found = BTreeMap::new();
    for (filter, limit) in [(pending, MAX_FOLLOWED), (new, usize::MAX)] {
        let listed =
            read_up_to::<DeliveryView>(&session.api, "/deliveries", &filter, limit).await?;
        found.extend(listed.into_iter().map(|one| (one.id, one)));
    }
    for id in open {
        if !found.contains_key(id) {
            match session.api.read(&format!("/deliveries/{id}")).await {
                Err(refusal) if refusal.status == 404 => {}
                delivery => drop(found.insert(*id, delivery?)),
            }
        }
    }
    Ok(found)
}

fn show(session: &Session, delivery: &DeliveryView, attempt: &AttemptView) {
    let DeliveryView { id: delivery_id, webhook_id, event_id, event_type, .. } = *delivery;
    let line = AttemptLine { delivery_id, webhook_id, event_id, event_type, attempt };
    session.output.json_or_text(&line, || {
        say!("{event_id}  {webhook_id}  {event_type}  {}", describe_attempt(attempt));
    });
}
