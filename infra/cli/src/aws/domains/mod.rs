//! `threadpost domains`, and what `setup` and `doctor` need to know of a stack's domains.

mod mail_domains;

use anyhow::{Result, ensure};
use serde::Serialize;
use threadpost_mail::canonical_address;

pub use self::mail_domains::MailDomains;
use super::DeployedStack;
use super::ses::{DomainStatus, Ses, mail_server};
use crate::output::print_aligned;

#[derive(clap::Subcommand)]
pub enum DomainCommand {
    /// Have SES verify a domain, and print the DNS records to add
    Add { domain: String },
    /// List SES's domains and the stack's, with their state and DNS records
    List,
}

#[derive(Serialize)]
pub struct Domain {
    pub domain: String,
    pub status: DomainStatus,
    /// Whether the stack's `MailDomain` covers it.
    pub received: bool,
    pub dns_records: Vec<DnsRecord>,
}

#[derive(Serialize)]
pub struct DnsRecord {
    name: String,
    r#type: &'static str,
    value: String,
}

pub async fn run(deployed: &DeployedStack, command: DomainCommand) -> Result<()> {
    match command {
        DomainCommand::Add { domain } => {
            let name = canonical_address(&domain);
            let is_label = |label: &str| {
                !label.is_empty() && label.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-')
            };
            let is_domain = name.contains('.') && name.split('.').all(is_label);
            ensure!(is_domain, "{domain:?} is not a domain, like in.example.com");
            let added = add(deployed, &name).await?;
            deployed.output.json_or_text(&added, || print_domain(deployed, &added));
        }
        DomainCommand::List => {
            let mut names = of_stack(deployed).mx_names();
            let known = Ses::new(&deployed.aws).domains().await?;
            names.extend(Vec::from_iter(known.into_iter().filter(|one| !names.contains(one))));
            let mut all = Vec::new();
            for name in &names {
                all.push(describe(deployed, name).await?);
            }
            deployed.output.json_or_text(&all, || match &all[..] {
                [] => say!("There are none. `threadpost domains add DOMAIN` verifies one."),
                all => all.iter().for_each(|domain| print_domain(deployed, domain)),
            });
        }
    }
    Ok(())
}

pub fn of_stack(deployed: &DeployedStack) -> MailDomains {
    MailDomains::parse(deployed.stack.optional("MailDomain").unwrap_or_default())
}

/// The names that the stack takes mail for, or will once they are verified.
pub async fn received(deployed: &DeployedStack) -> Result<Vec<String>> {
    match of_stack(deployed) {
        MailDomains::All => Ses::new(&deployed.aws).domains().await,
        listed => Ok(listed.mx_names()),
    }
}

/// The domain that SES must verify for an MX record's name.
pub fn identity_of(name: &str) -> &str {
    name.trim_start_matches("*.")
}

/// A verified domain is left alone: asking SES for DKIM tokens could replace its keys.
pub async fn add(deployed: &DeployedStack, name: &str) -> Result<Domain> {
    let (ses, identity) = (Ses::new(&deployed.aws), identity_of(name));
    let mut domain = describe(deployed, name).await?;
    if domain.status != DomainStatus::Verified {
        let (token, dkim_tokens) = ses.start_verifying(identity).await?;
        domain.dns_records = dns_records(deployed, name, Some(token), dkim_tokens);
        domain.status = ses.verification(identity).await?.0;
    }
    Ok(domain)
}

async fn describe(deployed: &DeployedStack, name: &str) -> Result<Domain> {
    let (ses, identity) = (Ses::new(&deployed.aws), identity_of(name));
    let (status, token) = ses.verification(identity).await?;
    Ok(Domain {
        domain: name.to_owned(),
        status,
        received: of_stack(deployed).covers(name),
        dns_records: dns_records(deployed, name, token, ses.dkim_tokens(identity).await?),
    })
}

fn dns_records(
    deployed: &DeployedStack,
    name: &str,
    token: Option<String>,
    dkim_tokens: Vec<String>,
) -> Vec<DnsRecord> {
    let (record, identity) =
        (|name, r#type, value| DnsRecord { name, r#type, value }, identity_of(name));
    let mut records =
        vec![record(name.into(), "MX", format!("10 {}", mail_server(&deployed.region)))];
    records.extend(token.map(|token| record(format!("_amazonses.{identity}"), "TXT", token)));
    records.extend(dkim_tokens.iter().map(|token| {
        let target = format!("{token}.dkim.amazonses.com");
        record(format!("{token}._domainkey.{identity}"), "CNAME", target)
    }));
    records
}

pub fn print_records(records: &[DnsRecord]) {
    let row =
        |one: &DnsRecord| vec![format!("  {}", one.name), one.r#type.into(), one.value.clone()];
    print_aligned(records.iter().map(row).collect());
}

fn print_domain(
    deployed: &DeployedStack,
    Domain { domain, status, received, dns_records }: &Domain,
) {
    let state = match status {
        DomainStatus::Verified => "is verified",
        DomainStatus::Pending => "waits for SES to see its DNS records",
        DomainStatus::Failed => "failed verification; `threadpost domains add` tries again",
        DomainStatus::Absent => "is unknown to SES; `threadpost domains add` verifies it",
    };
    say!("{domain} {state}.");
    print_records(dns_records);
    if !received {
        let all: Vec<_> =
            deployed.stack.optional("MailDomain").into_iter().chain([&**domain]).collect();
        say!(
            "  The stack takes no mail for it. To change that, deploy with MailDomain={}",
            all.join(",")
        );
    }
}
