//! `threadpost setup`: what is left between `sam deploy` and the first webhook.

use std::sync::Arc;

use anyhow::{Result, ensure};
use serde::Serialize;
use threadpost_pipeline::api::types::{NewWebhook, Webhook};

use super::domains::{self, DnsRecord, Unverified, ZoneRecord};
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
    /// Write the DNS records to the domains' hosted zones in Route 53
    #[arg(long)]
    route53: bool,
    /// Do not ask before deactivating another SES rule set, or replacing an MX record
    #[arg(long)]
    yes: bool,
}

#[derive(Default, Serialize)]
struct SetupReport {
    dns_records: Vec<DnsRecord>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    route53: Vec<ZoneRecord>,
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
        api_url: stack.required("PublicUrl").or_else(|_| stack.required("ApiUrl"))?,
        bucket: stack.required("BucketName")?,
        ..SetupReport::default()
    };
    ensure!(
        !args.route53 || !domains::of_stack(deployed).mx_names().is_empty(),
        "--route53 needs a MailDomain that names its domains. With MailDomain=*, run `threadpost \
         domains add DOMAIN --route53` for each domain whose mail should come here"
    );
    if stack.optional("MailDomain").is_some() {
        let names = domains::received(deployed).await?;
        let found = domains::describe(deployed, &names, Unverified::StartVerifying).await?;
        // The rule comes before the MX record, so that no mail finds SES without one.
        report.active_rule_set = Some(rule_set::activate(deployed, args.yes).await?);
        if args.route53 {
            report.route53 = domains::write_records(deployed, &found, args.yes).await?;
        }
        report.dns_records = found.into_iter().flat_map(|domain| domain.dns_records).collect();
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
        Some(name) if !report.route53.is_empty() => {
            say!("The SES rule set {name} is active. The DNS records in Route 53:");
            domains::print_zone_records(&report.route53);
        }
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
            say!("The endpoint {} posts to {}.", webhook.id, webhook.url);
            say!("Its secret, shown only now: {}", secret.expose());
        }
        Some(SetupWebhook::Existing(webhook)) => {
            say!("The endpoint {} posts to {}.", webhook.id, webhook.url);
            say!("It was registered before, and keeps its secret.");
        }
        None => say!("`threadpost webhooks create URL` registers an endpoint."),
    }
    say!("");
    say!("The API is at {}; `threadpost keys create` makes a key for it.", report.api_url);
    match report.active_rule_set {
        Some(_) => say!(
            "Next: once the DNS records are in place, `threadpost selftest` proves that mail arrives."
        ),
        None => say!(
            "Next: `threadpost send mail.eml` tries it. `threadpost selftest` needs a MailDomain."
        ),
    }
}
