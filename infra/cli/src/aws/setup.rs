//! `threadpost setup`: what is left between `sam deploy` and the first webhook.

use std::sync::Arc;

use anyhow::Result;
use serde::Serialize;
use threadpost_pipeline::api::types::{NewWebhook, Webhook};

use super::domains::{self, DnsRecord};
use super::session::session_on;
use super::{DeployedStack, rule_set};
use crate::operate::webhooks;

#[derive(clap::Args)]
pub struct SetupArgs {
    /// Register this endpoint, unless it already is
    #[arg(long, visible_alias = "webhook", value_name = "URL")]
    url: Option<String>,
    #[command(flatten)]
    signing: webhooks::SigningArgs,
    /// Activate the rule set even if that displaces another
    #[arg(long)]
    yes: bool,
}

#[derive(Default, Serialize)]
struct SetupReport {
    dns_records: Vec<DnsRecord>,
    active_rule_set: Option<String>,
    webhook: Option<SetupWebhook>,
    api_url: String,
    bucket: String,
}

#[derive(Serialize)]
#[serde(untagged)]
enum SetupWebhook {
    New(NewWebhook),
    Existing(Webhook),
}

pub async fn run(deployed: Arc<DeployedStack>, args: SetupArgs) -> Result<()> {
    let (session, deployed) = (&session_on(deployed.clone()), &*deployed);
    let stack = &deployed.stack;
    let mut report = SetupReport {
        api_url: stack.required("ApiUrl")?,
        bucket: stack.required("BucketName")?,
        ..SetupReport::default()
    };
    if stack.optional("MailDomain").is_some() {
        for name in domains::received(deployed).await? {
            report.dns_records.extend(domains::add(deployed, &name).await?.dns_records);
        }
        report.active_rule_set = Some(rule_set::activate(deployed, args.yes).await?);
    }
    // The webhook comes last: its secret is shown only once, and a later error would lose it.
    if let Some(url) = args.url {
        let spelled = url.parse::<url::Url>().map_or(url.clone(), webhooks::without_credentials);
        let all: Vec<Webhook> = deployed.api.read_all("/webhooks").await?;
        let existing = all.into_iter().find(|one| one.url.as_str() == spelled);
        report.webhook = Some(match existing {
            Some(webhook) => SetupWebhook::Existing(webhook),
            None => SetupWebhook::New(
                webhooks::register(session, url, args.signing, Default::default()).await?,
            ),
        });
    }
    deployed.output.json_or_text(&report, || print_report(&report));
    Ok(())
}

fn print_report(report: &SetupReport) {
    match &report.active_rule_set {
        Some(name) if report.dns_records.is_empty() => say!(
            "The SES rule set {name} is active. `threadpost domains add DOMAIN` verifies a domain."
        ),
        Some(name) => {
            say!("The SES rule set {name} is active. Add these DNS records:");
            domains::print_records(&report.dns_records);
        }
        None => say!(
            "The stack has no MailDomain, so it takes only mail put in s3://{}/inbound/.",
            report.bucket
        ),
    }
    say!("");
    match &report.webhook {
        Some(SetupWebhook::New(NewWebhook { webhook, secret, .. })) => {
            say!("Webhook {} posts to {}.", webhook.id, webhook.url);
            say!("Its secret, shown only now: {}", secret.expose());
        }
        Some(SetupWebhook::Existing(webhook)) => {
            say!("Webhook {} posts to {}.", webhook.id, webhook.url);
            say!("It was registered before, and keeps its secret.");
        }
        None => say!("`threadpost webhooks create URL` registers an endpoint."),
    }
    say!("");
    say!("Next: `threadpost send mail.eml` tries it, and `threadpost doctor` checks it all.");
    say!("The API is at {}; `threadpost keys create` makes a key for it.", report.api_url);
}
