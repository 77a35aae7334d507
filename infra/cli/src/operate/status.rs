//! `threadpost status`: recent mail, and each endpoint's health and backlog.

use anyhow::Result;
use futures::{StreamExt, TryStreamExt, stream};
use serde::Serialize;
use threadpost_formats::ids::EndpointId;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::{Backlog, HealthStatus, RecentMail, Tally, Webhook};
use url::Url;

use super::Session;
use crate::output::{age, counted, plain, print_aligned};

const CONCURRENT_CALLS: usize = 4;

#[derive(Serialize)]
struct StackStatus {
    received: RecentMail,
    webhooks: Vec<WebhookStatus>,
}

#[derive(Serialize)]
pub struct WebhookStatus {
    pub id: EndpointId,
    pub url: Url,
    pub status: HealthStatus,
    pub consecutive_failures: u32,
    #[serde(flatten)]
    pub backlog: Backlog,
}

pub async fn webhook_statuses(api: &Client) -> Result<Vec<WebhookStatus>> {
    let with_backlog = |Webhook { id, url, status, consecutive_failures, .. }| async move {
        let backlog = api.read(&format!("/webhooks/{id}/backlog")).await?;
        Ok(WebhookStatus { id, url, status, consecutive_failures, backlog })
    };
    let webhooks: Vec<Webhook> = api.read_all("/webhooks").await?;
    stream::iter(webhooks).map(with_backlog).buffered(CONCURRENT_CALLS).try_collect().await
}

pub async fn run(session: &Session) -> Result<()> {
    let received = session.api.read("/recent-mail").await?;
    let status = StackStatus { received, webhooks: webhook_statuses(&session.api).await? };
    session.output.json_or_text(&status, || {
        say!("{}", describe_received(status.received));
        print_webhooks(&status.webhooks);
    });
    Ok(())
}

fn describe_received(received: RecentMail) -> String {
    let RecentMail { last_hour, last_day, rejected_last_day: rejected, .. } = received;
    let Some(latest_at) = received.latest_at else { return "No mail has been received.".into() };
    format!(
        "Received {}{} in the last hour and {last_day} in the last day, {rejected} of those \
         rejected. The latest came {} ago.",
        if received.is_cut_short { "at least " } else { "" },
        counted(last_hour, "mail"),
        age(latest_at)
    )
}

fn print_webhooks(webhooks: &[WebhookStatus]) {
    if webhooks.is_empty() {
        return say!("There is no endpoint. `threadpost webhooks create URL` registers one.");
    }
    let row = |WebhookStatus { id, url, status, backlog, .. }: &WebhookStatus| {
        let tallies = [backlog.pending, backlog.held, backlog.dead].map(describe_tally);
        [&[id.to_string(), plain(status)][..], &tallies, &[url.to_string()]].concat()
    };
    let head = ["ID", "STATUS", "PENDING", "HELD", "DEAD", "URL"].map(String::from).into();
    print_aligned(std::iter::once(head).chain(webhooks.iter().map(row)).collect());
}

fn describe_tally(Tally { count, is_cut_short, oldest_at, .. }: Tally) -> String {
    let more = if is_cut_short { "+" } else { "" };
    oldest_at.map_or("0".into(), |at| format!("{count}{more} (oldest {})", age(at)))
}
