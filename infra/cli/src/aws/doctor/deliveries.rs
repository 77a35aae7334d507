//! Checks the queues and the endpoints' health.

use anyhow::Result;
use threadpost_formats::ids::EndpointId;
use threadpost_pipeline::api::types::{
    DisabledBy, HealthStatus, Tally, UnreadableNotification, Webhook, WebhookStatus,
};

use super::finding::{Finding, Level, ok, problem, warning};
use crate::aws::DeployedStack;
use crate::aws::queue_depth::depth;
use crate::operate::paging::{read_all, read_up_to};
use crate::operate::status::webhook_statuses;
use crate::output::{age, counted};

const DEEP_QUEUE: u64 = 1000;
/// With more, the active ones are only counted.
const MAX_LISTED_ENDPOINTS: usize = 20;

pub(super) async fn queues(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let log = |function| format!("Read the log /aws/lambda/{}-{function}", deployed.name);
    let waiting = depth(deployed, "WebhookQueueUrl").await?.0;
    let total = |(visible, hidden)| visible + hidden;
    let failed = total(depth(deployed, "FailureQueueUrl").await?);
    let dead = total(depth(deployed, "DeadLetterQueueUrl").await?);
    let unreadable: Vec<UnreadableNotification> =
        read_up_to(&deployed.api, "/events/unreadable", &(), 1).await?;
    let mut findings = vec![
        match waiting {
            ..=DEEP_QUEUE => ok(format!("the webhook queue holds {}", counted(waiting, "message"))),
            _ => warning(
                format!("the webhook queue holds {}", counted(waiting, "message")),
                log("delivery") + ".",
            ),
        },
        match failed {
            0 => ok("no ingest has failed"),
            _ => problem(
                format!("{} failed", counted(failed, "trigger")),
                log("parser") + "; the sweeper keeps retrying them.",
            ),
        },
        match dead {
            0 => ok("the dead-letter queue is empty"),
            _ => problem(
                format!("the dead-letter queue holds {}", counted(dead, "message")),
                "`threadpost dlq list` says why. Fix the endpoint, then run `threadpost dlq redrive`.",
            ),
        },
    ];
    findings.extend(unreadable.first().map(|first| {
        let remedy =
            "They are in the bucket under unreadable/; see who publishes to the stack's topics.";
        warning(format!("notifications were set aside: {}", first.reason), remedy)
    }));
    Ok(findings)
}

pub(super) async fn endpoints(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let webhooks = read_all(&deployed.api, "/webhooks").await?;
    let mut findings: Vec<_> = webhooks.iter().map(judge_endpoint).collect();
    if findings.len() > MAX_LISTED_ENDPOINTS {
        findings.retain(|finding| finding.level != Level::Ok);
        findings.push(ok(format!("{} are active", webhooks.len() - findings.len())));
    }
    if webhooks.is_empty() {
        findings.push(warning(
            "there is no endpoint, so mail goes nowhere",
            "Run `threadpost webhooks create URL`.",
        ));
    }
    Ok(findings)
}

/// The table keeps a dead delivery after the dead-letter queue has forgotten it.
pub(super) async fn backlogs(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    for WebhookStatus { id, backlog, .. } in webhook_statuses(&deployed.api).await? {
        let end_held = format!(
            "`threadpost webhooks enable {id}` sends it. If the endpoint will never come back, \
             `threadpost webhooks delete {id}` lets it expire."
        );
        let end_dead = format!(
            "`threadpost deliveries --webhook {id} --status dead` lists it. Replay it, or let it \
             expire with `threadpost discard --webhook {id}`."
        );
        findings.extend(kept_mail(id, "held", backlog.held).map(|it| warning(it, end_held)));
        findings.extend(kept_mail(id, "dead", backlog.dead).map(|it| warning(it, end_dead)));
    }
    Ok(findings)
}

fn kept_mail(id: EndpointId, status: &str, tally: Tally) -> Option<String> {
    Some(format!(
        "{id} has {}{} of {:.1} MB, the oldest for {}; that mail never expires, and its storage is billed",
        if tally.is_cut_short { "at least " } else { "" },
        counted(tally.count, &format!("{status} delivery")),
        tally.bytes as f64 / 1e6,
        age(tally.oldest_at?),
    ))
}

fn judge_endpoint(webhook: &Webhook) -> Finding {
    let Webhook { id, url, consecutive_failures: failures, .. } = webhook;
    let named = format!("{id} ({url})");
    let (why, enable) = (
        format!("`threadpost webhooks test {id}` shows its answer."),
        format!("`threadpost webhooks enable {id}`"),
    );
    match (webhook.status, webhook.disabled_by) {
        (HealthStatus::Active, _) => ok(format!("{named} is active")),
        (HealthStatus::Warning, _) => {
            warning(format!("{named} has failed {failures} times in a row"), why)
        }
        (_, Some(DisabledBy::Operator)) => {
            warning(format!("{named} was disabled by hand"), format!("Run {enable}."))
        }
        _ if let Some(reason) = &webhook.disabled_reason => problem(
            format!("{named} is disabled because {reason}, and its mail is held"),
            format!("Check the address with the person, and then run {enable}."),
        ),
        (_, by) => {
            let cause = if by == Some(DisabledBy::Gone) { "a 410" } else { "its failures" };
            problem(
                format!("{named} was disabled by {cause}, and its mail is held"),
                format!("{why} Fix the endpoint, then run {enable}."),
            )
        }
    }
}
