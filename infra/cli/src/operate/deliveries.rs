//! `threadpost deliveries`, `replay`, `retry` and `discard`.

use anyhow::{Context, Result, anyhow};
use chrono::{DateTime, NaiveDate, Utc};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use threadpost_formats::ids::{DeliveryId, EndpointId};
use threadpost_pipeline::api::types::{
    DeliveryFilter, DeliveryStatus, DeliveryView, HealthStatus, Webhook,
};
use threadpost_pipeline::deliveries::parse_duration;

use super::Session;
use super::arguments::parse_field;
use super::paging::{Limited, read_up_to};
use crate::io::confirm;
use crate::output::{Column, counted};
use crate::progress::Progress;

const COLUMNS: &[Column<DeliveryView>] =
    columns!(DeliveryView: id, status, attempt_count, event_type, queued_at, last_error);

#[derive(clap::Args)]
pub struct ListArgs {
    #[arg(long, value_name = "ID")]
    webhook: Option<EndpointId>,
    #[arg(long, value_parser = status_parser())]
    status: Option<DeliveryStatus>,
    /// How many of the newest to show
    #[arg(long, value_name = "N", default_value_t = 50)]
    limit: usize,
}

#[derive(clap::Args)]
pub struct ReplayArgs {
    #[arg(required_unless_present = "webhook", conflicts_with = "webhook")]
    delivery: Option<DeliveryId>,
    /// Replay this endpoint's delivered and dead deliveries, in order
    #[arg(long, value_name = "ID", requires = "since")]
    webhook: Option<EndpointId>,
    /// Where to start, such as 2h, 2026-07-14 (UTC) or 2026-07-14T08:00:00Z
    #[arg(long, value_name = "TIME", value_parser = past_time, requires = "webhook")]
    since: Option<DateTime<Utc>>,
    /// Replay only the dead deliveries
    #[arg(long, requires = "webhook")]
    only_dead: bool,
}

#[derive(clap::Args)]
pub struct DiscardArgs {
    #[arg(required_unless_present = "webhook", conflicts_with = "webhook")]
    delivery: Option<DeliveryId>,
    /// Discard all of this endpoint's dead deliveries
    #[arg(long, value_name = "ID")]
    webhook: Option<EndpointId>,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

fn status_parser() -> impl TypedValueParser<Value = DeliveryStatus> {
    PossibleValuesParser::new(["pending", "held", "delivered", "dead", "discarded"])
        .try_map(|name| parse_field("status", name))
}

fn past_time(text: &str) -> Result<DateTime<Utc>> {
    let ago = || Utc::now().checked_sub_signed(parse_duration(text)?);
    let day = || Some(text.parse::<NaiveDate>().ok()?.and_hms_opt(0, 0, 0)?.and_utc());
    let time = text.parse().ok().or_else(ago).or_else(day);
    time.ok_or_else(|| anyhow!("give a time such as 2h, 2026-07-14 or 2026-07-14T08:00:00Z"))
}

async fn with_status(
    session: &Session,
    webhook: EndpointId,
    status: DeliveryStatus,
    since: Option<DateTime<Utc>>,
) -> Result<Vec<DeliveryView>> {
    let mut filter = DeliveryFilter::default();
    (filter.webhook_id, filter.status, filter.since) = (Some(webhook), Some(status), since);
    read_up_to(&session.api, "/deliveries", &filter, usize::MAX).await
}

fn ids(deliveries: &[DeliveryView]) -> Vec<DeliveryId> {
    deliveries.iter().map(|delivery| delivery.id).collect()
}

/// Posts `action` for one delivery at a time, which is what keeps a replay in order.
async fn apply(session: &Session, action: &str, ids: &[DeliveryId]) -> Result<()> {
    let (progress, mut done) = (Progress::new(), Vec::new());
    for id in ids {
        let count = format!("{} of {}", done.len(), ids.len());
        progress.show(&count);
        let answer = session.api.send("POST", &format!("/deliveries/{id}/{action}"), &()).await;
        done.push(answer.with_context(|| format!("stopped at {id}, after {count}"))?);
    }
    drop(progress);
    session.output.table(&done, COLUMNS);
    Ok(())
}

pub async fn list(session: &Session, ListArgs { webhook, status, limit }: ListArgs) -> Result<()> {
    let mut filter = DeliveryFilter::default();
    (filter.webhook_id, filter.status, filter.newest_first) = (webhook, status, true);
    let found = Limited::read(&session.api, "/deliveries", &filter, limit).await?;
    session.output.table(&found.items, COLUMNS);
    found.say_if_cut_short(session.output);
    Ok(())
}

pub async fn replay(session: &Session, args: ReplayArgs) -> Result<()> {
    let Some(webhook) = args.webhook else {
        return apply(session, "replay", args.delivery.as_slice()).await;
    };
    let mut finished = with_status(session, webhook, DeliveryStatus::Dead, args.since).await?;
    if !args.only_dead {
        finished
            .extend(with_status(session, webhook, DeliveryStatus::Delivered, args.since).await?);
    }
    // The API's `since` goes by `queued_at`, which an earlier replay has moved.
    finished.retain(|delivery| Some(delivery.accepted_at) >= args.since);
    finished.sort_by_key(|delivery| delivery.accepted_at);
    apply(session, "replay", &ids(&finished)).await
}

pub async fn retry(session: &Session, webhook: EndpointId) -> Result<()> {
    let Webhook { status, .. } = session.api.read(&format!("/webhooks/{webhook}")).await?;
    if status == HealthStatus::Disabled {
        anyhow::bail!("it is disabled; run `threadpost webhooks enable {webhook}` first");
    }
    let mut waiting = with_status(session, webhook, DeliveryStatus::Pending, None).await?;
    // A delivery that is already due has no wait to end: it is behind another in its thread.
    waiting.retain(|delivery| delivery.next_attempt_at.is_some_and(|due_at| due_at > Utc::now()));
    apply(session, "retry", &ids(&waiting)).await
}

pub async fn discard(session: &Session, args: DiscardArgs) -> Result<()> {
    session.name_target();
    let Some(webhook) = args.webhook else {
        return apply(session, "discard", args.delivery.as_slice()).await;
    };
    let dead = with_status(session, webhook, DeliveryStatus::Dead, None).await?;
    confirm(
        &format!("Discard {}, and let the mail expire?", counted(dead.len(), "dead delivery")),
        args.yes || dead.is_empty(),
    )?;
    apply(session, "discard", &ids(&dead)).await
}
