//! `threadpost teardown`: what must be done, and known, before `sam delete`.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use serde::Serialize;
use threadpost_formats::ids::EndpointId;
use threadpost_pipeline::api::types::WebhookStatus;

use super::queue_depth::depth;
use super::ses::Ses;
use super::{DeployedStack, rule_set};
use crate::io::confirm;
use crate::operate::status::webhook_statuses;
use crate::output::print_aligned;

/// The outputs that name what `sam delete` leaves.
const KEPT: [&str; 6] = [
    "BucketName",
    "TableName",
    "StackKeyArn",
    "WebhookQueueUrl",
    "DeadLetterQueueUrl",
    "FailureQueueUrl",
];

#[derive(clap::Args)]
pub struct TeardownArgs {
    /// Activate this rule set; by default, the one that `setup` deactivated
    #[arg(long, value_name = "NAME")]
    restore: Option<String>,
    /// Only say what would happen
    #[arg(long)]
    dry_run: bool,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

#[derive(Serialize)]
struct Teardown {
    /// `None` if the active rule set stays as it is.
    rule_set: Option<RuleSetChange>,
    undelivered: Vec<Undelivered>,
    /// Mail that is in the bucket, and has not been taken in.
    failed_triggers: u64,
    kept: BTreeMap<&'static str, String>,
}

#[derive(Serialize)]
struct RuleSetChange {
    from: String,
    to: Option<String>,
}

#[derive(Serialize)]
struct Undelivered {
    webhook_id: EndpointId,
    url: String,
    pending: usize,
    held: usize,
    dead: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    is_cut_short: bool,
}

pub async fn run(deployed: &DeployedStack, args: TeardownArgs) -> Result<()> {
    deployed.name_target();
    let (visible, in_flight) = depth(deployed, "FailureQueueUrl").await?;
    let kept = KEPT.into_iter().map(|name| Ok((name, deployed.stack.required(name)?)));
    let plan = Teardown {
        rule_set: rule_set_change(deployed, args.restore).await?,
        undelivered: undelivered(deployed).await?,
        failed_triggers: visible + in_flight,
        kept: kept.collect::<Result<_>>()?,
    };
    deployed.output.json_or_text(&plan, || print_plan(&plan));
    if args.dry_run {
        return Ok(());
    }
    if let Some(RuleSetChange { to, .. }) = &plan.rule_set {
        confirm(&format!("Stop receiving mail for {}?", deployed.name), args.yes)?;
        Ses::new(&deployed.aws).activate(to.as_deref()).await?;
    }
    if !deployed.output.json {
        say!("Next: sam delete --stack-name {} --region {}", deployed.name, deployed.region);
    }
    Ok(())
}

/// SES refuses to delete an active set. A set of the operator's own stays active, since deleting
/// the stack only takes its rule out.
async fn rule_set_change(
    deployed: &DeployedStack,
    asked: Option<String>,
) -> Result<Option<RuleSetChange>> {
    let (ses, stack) = (Ses::new(&deployed.aws), &deployed.stack);
    let ours = stack.optional("RuleSetName");
    if ours.is_none() || stack.optional("ReceiptRuleSet").is_some() && asked.is_none() {
        return Ok(None);
    }
    let active = ses.active_rule_set().await?.map(|active| active.name);
    let Some(from) = active.filter(|active| Some(active.as_str()) == ours) else { return Ok(None) };
    let to = match asked {
        Some(name) => {
            ensure!(name != from, "{name} is the stack's own rule set");
            ensure!(ses.has_rule_set(&name).await?, "there is no rule set {name}");
            Some(name)
        }
        None => match rule_set::displaced(deployed).await? {
            Some(name) => ses.has_rule_set(&name).await?.then_some(name),
            None => None,
        },
    };
    Ok(Some(RuleSetChange { from, to }))
}

async fn undelivered(deployed: &DeployedStack) -> Result<Vec<Undelivered>> {
    let count = |WebhookStatus { id, url, backlog, .. }| {
        let tallies = [backlog.pending, backlog.held, backlog.dead];
        let [pending, held, dead] = tallies.map(|tally| tally.count);
        let is_cut_short = tallies.iter().any(|tally| tally.is_cut_short);
        Undelivered { webhook_id: id, url: url.into(), pending, held, dead, is_cut_short }
    };
    let all = webhook_statuses(&deployed.api).await?.into_iter().map(count);
    Ok(all.filter(|one| one.pending + one.held + one.dead > 0).collect())
}

fn print_plan(Teardown { rule_set, undelivered, failed_triggers, kept }: &Teardown) {
    if undelivered.is_empty() && *failed_triggers == 0 {
        say!("All mail has been delivered.");
    } else {
        say!("This mail is undelivered. Without the stack, it expires with the retention period:");
    }
    for Undelivered { url, pending, held, dead, is_cut_short, .. } in undelivered {
        let at_least = if *is_cut_short { "at least " } else { "" };
        say!("  {url}: {at_least}{pending} pending, {held} held, {dead} dead");
    }
    if *failed_triggers > 0 {
        say!("  not yet taken in: {failed_triggers}");
    }
    say!(
        "These stay after `sam delete`, for `threadpost recover`, and cost until you remove them:"
    );
    print_aligned(
        kept.iter().map(|(name, value)| vec![format!("  {name}"), value.clone()]).collect(),
    );
    match rule_set {
        None => say!("SES's active rule set stays as it is."),
        Some(RuleSetChange { from, to: Some(to) }) => {
            say!("The rule set {to} becomes active, in place of {from}.");
        }
        Some(RuleSetChange { from, to: None }) => say!(
            "The rule set {from} is deactivated, and SES then refuses all mail in this region. \
             --restore NAME activates another."
        ),
    }
}
