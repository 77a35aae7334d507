//! Checks the queues and the endpoints' health.

use anyhow::Result;
use threadpost_pipeline::api::types::{
    DeliveryFilter, DeliveryStatus, DeliveryView, DisabledBy, HealthStatus, UnreadableNotification,
    Webhook,
};

use super::finding::{Finding, ok, problem, warning};
use crate::operate::Session;
use crate::operate::paging::read_up_to;
use crate::operate::queue_depth::depth;

const DEEP_QUEUE: u64 = 1000;

pub(super) async fn queues(session: &Session) -> Result<Vec<Finding>> {
    let log = |function| format!("Read the log /aws/lambda/{}-{function}", session.name);
    let waiting = depth(session, "WebhookQueueUrl").await?.0;
    let total = |(visible, hidden)| visible + hidden;
    let failed = total(depth(session, "FailureQueueUrl").await?);
    let dead = total(depth(session, "DeadLetterQueueUrl").await?);
    let unreadable: Vec<UnreadableNotification> =
        read_up_to(&session.api, "/events/unreadable", &(), 1).await?;
    let mut findings = vec![
        match waiting {
            ..=DEEP_QUEUE => ok(format!("{waiting} messages wait in the webhook queue")),
            _ => warning(
                format!("{waiting} messages wait in the webhook queue"),
                log("delivery") + ".",
            ),
        },
        match failed {
            0 => ok("no ingest has failed"),
            _ => problem(
                format!("{failed} triggers failed"),
                log("parser") + "; the sweeper keeps retrying them.",
            ),
        },
        match dead {
            0 => ok("the dead-letter queue is empty"),
            _ => problem(
                format!("the dead-letter queue holds {dead} messages"),
                "`threadpost dlq list` says why. Mend the endpoint, then run `threadpost dlq redrive`.",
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

pub(super) async fn endpoints(session: &Session) -> Result<Vec<Finding>> {
    let webhooks = session.api.read_all("/webhooks").await?;
    let mut findings: Vec<_> = webhooks.iter().map(judge_endpoint).collect();
    if webhooks.is_empty() {
        findings.push(warning(
            "there are none, so mail goes nowhere",
            "Run `threadpost webhooks create URL`.",
        ));
    }
    // The dead-letter queue forgets a dead delivery after 14 days, so ask the table too.
    let mut dead = DeliveryFilter::default();
    dead.status = Some(DeliveryStatus::Dead);
    if !read_up_to::<DeliveryView>(&session.api, "/deliveries", &dead, 1).await?.is_empty() {
        let remedy = "`threadpost deliveries --status dead` lists them; replay or discard them.";
        findings.push(warning("some deliveries are dead", remedy));
    }
    Ok(findings)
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
        (_, by) => {
            let cause = if by == Some(DisabledBy::Gone) { "a 410" } else { "its failures" };
            problem(
                format!("{named} was disabled by {cause}, and its mail is held"),
                format!("{why} Mend it, then run {enable}."),
            )
        }
    }
}
