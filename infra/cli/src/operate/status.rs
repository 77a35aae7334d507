//! `threadpost status`: recent mail, and each endpoint's health and backlog.

use anyhow::Result;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::{RecentMail, StackStatus, Tally, WebhookStatus};

use super::Session;
use crate::output::{age, counted, plain, print_aligned};

#[derive(clap::Args)]
pub struct StatusArgs {
    /// With over 20 endpoints, also show those that are healthy and have no backlog, as --json does
    #[arg(long)]
    all: bool,
}

/// Every endpoint that has a backlog is among them.
#[cfg(feature = "aws")]
pub async fn webhook_statuses(api: &Client) -> Result<Vec<WebhookStatus>> {
    Ok(read_status(api, false).await?.webhooks)
}

async fn read_status(api: &Client, all: bool) -> Result<StackStatus> {
    Ok(api.read(&format!("/status?all={all}")).await?)
}

pub async fn run(session: &Session, StatusArgs { all }: StatusArgs) -> Result<()> {
    let status = read_status(&session.api, all || session.output.json).await?;
    session.output.json_or_text(&status, || {
        say!("{}", describe_received(status.received));
        print_webhooks(&status.webhooks);
        match status.webhook_count.saturating_sub(status.webhooks.len()) {
            _ if status.webhook_count == 0 => {
                say!("There is no endpoint. `threadpost webhooks create URL` registers one.")
            }
            0 => {}
            idle => {
                say!("Healthy, with no backlog: {}. --all lists them.", counted(idle, "endpoint"))
            }
        }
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
        return;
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
