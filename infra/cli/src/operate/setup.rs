//! `threadpost setup`: what is left between `sam deploy` and the first webhook.

use anyhow::Result;
use serde::Serialize;
use threadpost_pipeline::api::types::{NewWebhook, Webhook};

use super::ses::{Ses, aws_error, mail_server};
use super::{Session, webhooks};
use crate::io::confirm;
use crate::output::print_aligned;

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

#[derive(Serialize)]
struct DnsRecord {
    name: String,
    r#type: &'static str,
    value: String,
}

pub async fn run(session: &Session, args: SetupArgs) -> Result<()> {
    let stack = &session.stack;
    let mut report = SetupReport {
        api_url: stack.required("ApiUrl")?,
        bucket: stack.required("BucketName")?,
        ..SetupReport::default()
    };
    if let Some(domain) = stack.optional("MailDomain") {
        report.dns_records = dns_records(session, domain).await?;
        report.active_rule_set = Some(activate(session, args.yes).await?);
    }
    // The webhook comes last: its secret is shown only once, and a later error would lose it.
    if let Some(url) = args.url {
        let spelled = url.parse::<url::Url>().map_or(url.clone(), without_credentials);
        let all: Vec<Webhook> = session.api.read_all("/webhooks").await?;
        let existing = all.into_iter().find(|one| one.url.as_str() == spelled);
        report.webhook = Some(match existing {
            Some(webhook) => SetupWebhook::Existing(webhook),
            None => SetupWebhook::New(
                webhooks::register(session, url, args.signing, Default::default()).await?,
            ),
        });
    }
    session.output.json_or_text(&report, || print_report(&report));
    Ok(())
}

/// A verified domain gets only the MX record: asking SES for DKIM tokens could replace its keys.
async fn dns_records(session: &Session, domain: &str) -> Result<Vec<DnsRecord>> {
    let record = |name, r#type, value| DnsRecord { name, r#type, value };
    let (ses, mut records) = (
        Ses::new(&session.aws),
        vec![record(domain.into(), "MX", format!("10 {}", mail_server(&session.region)))],
    );
    if !ses.is_verified(domain).await? {
        let identity = ses.0.verify_domain_identity().domain(domain).send().await;
        let token =
            identity.map_err(aws_error("create the domain's SES identity"))?.verification_token;
        records.push(record(format!("_amazonses.{domain}"), "TXT", token));
        let dkim = ses.0.verify_domain_dkim().domain(domain).send().await;
        for token in dkim.map_err(aws_error("get the domain's DKIM tokens"))?.dkim_tokens {
            records.push(record(
                format!("{token}._domainkey.{domain}"),
                "CNAME",
                format!("{token}.dkim.amazonses.com"),
            ));
        }
    }
    Ok(records)
}

async fn activate(session: &Session, agreed: bool) -> Result<String> {
    let (ses, ours) = (Ses::new(&session.aws), session.stack.required("RuleSetName")?);
    match ses.active_rule_set().await? {
        Some(active) if active.name == ours => return Ok(ours),
        Some(active) => confirm(
            &format!(
                "Activating the rule set {ours} stops {other}, and the mail that its {} rules receive. \
                 To keep both, deploy with ReceiptRuleSet={other} instead. Displace it?",
                active.rules.len(),
                other = active.name,
            ),
            agreed,
        )?,
        None => {}
    }
    let request = ses.0.set_active_receipt_rule_set().rule_set_name(&ours);
    request.send().await.map_err(aws_error("activate the rule set"))?;
    Ok(ours)
}

fn print_report(report: &SetupReport) {
    match &report.active_rule_set {
        Some(name) => {
            say!("The SES rule set {name} is active. Add these DNS records:");
            let row = |one: &DnsRecord| {
                vec![format!("  {}", one.name), one.r#type.into(), one.value.clone()]
            };
            print_aligned(report.dns_records.iter().map(row).collect());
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

/// The URL as the API shows it.
fn without_credentials(mut url: url::Url) -> String {
    // This fails only for a URL with no host, which has no credentials either.
    let _ = url.set_password(None).and_then(|()| url.set_username(""));
    url.into()
}
