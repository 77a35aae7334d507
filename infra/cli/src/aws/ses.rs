//! What `setup`, `domains`, `teardown` and `doctor` ask of SES.

use anyhow::{Result, anyhow};
use aws_config::SdkConfig;
use aws_sdk_ses::Client;
use aws_sdk_ses::error::ProvideErrorMetadata;
use aws_sdk_ses::types::{IdentityType, ReceiptRule, VerificationStatus};
use serde::Serialize;
use threadpost_aws::explain;

pub struct Ses(pub Client);

pub struct ActiveRuleSet {
    pub name: String,
    pub rules: Vec<ReceiptRule>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DomainStatus {
    Verified,
    Pending,
    Failed,
    Absent,
}

pub fn aws_error<E: std::error::Error>(what: &str) -> impl Fn(E) -> anyhow::Error {
    move |error| anyhow!("cannot {what}: {}", explain(&error))
}

pub fn mail_server(region: &str) -> String {
    format!("inbound-smtp.{region}.amazonaws.com")
}

impl Ses {
    pub fn new(aws: &SdkConfig) -> Self {
        Self(Client::new(aws))
    }

    pub async fn active_rule_set(&self) -> Result<Option<ActiveRuleSet>> {
        let active = self.0.describe_active_receipt_rule_set().send().await;
        let active = active.map_err(aws_error("read SES's active rule set"))?;
        let rules = active.rules.unwrap_or_default();
        Ok(active.metadata.and_then(|set| set.name).map(|name| ActiveRuleSet { name, rules }))
    }

    /// `None` leaves no set active.
    pub async fn activate(&self, name: Option<&str>) -> Result<()> {
        let request =
            self.0.set_active_receipt_rule_set().set_rule_set_name(name.map(String::from));
        request.send().await.map(drop).map_err(aws_error("change SES's active rule set"))
    }

    pub async fn has_rule_set(&self, name: &str) -> Result<bool> {
        match self.0.describe_receipt_rule_set().rule_set_name(name).send().await {
            Err(error) if error.code() == Some("RuleSetDoesNotExist") => Ok(false),
            found => found.map(|_| true).map_err(aws_error("read an SES rule set")),
        }
    }

    /// Every domain that SES was asked to verify.
    pub async fn domains(&self) -> Result<Vec<String>> {
        let pages = self.0.list_identities().identity_type(IdentityType::Domain).into_paginator();
        let found = pages.items().send().try_collect().await;
        let mut domains = found.map_err(aws_error("list SES's domains"))?;
        domains.sort();
        Ok(domains)
    }

    /// The domain's status, and its own token. A verified domain covers its subdomains.
    pub async fn verification(&self, domain: &str) -> Result<(DomainStatus, Option<String>)> {
        let parents = std::iter::successors(Some(domain), |name| Some(name.split_once('.')?.1));
        let names = parents.filter(|name| name.contains('.')).map(String::from).collect();
        let request = self.0.get_identity_verification_attributes().set_identities(Some(names));
        let found = request.send().await.map_err(aws_error("read the domain's SES identity"))?;
        let found = found.verification_attributes;
        let own = found.get(domain);
        let status = match own.map(|own| &own.verification_status) {
            _ if found
                .values()
                .any(|one| one.verification_status == VerificationStatus::Success) =>
            {
                DomainStatus::Verified
            }
            Some(VerificationStatus::Failed) => DomainStatus::Failed,
            Some(VerificationStatus::NotStarted) | None => DomainStatus::Absent,
            Some(_) => DomainStatus::Pending,
        };
        Ok((status, own.and_then(|own| own.verification_token.clone())))
    }

    /// Only the tokens of keys that SES holds. For a key of the operator's own, SES gives its
    /// selector in their place.
    pub async fn dkim_tokens(&self, domain: &str) -> Result<Vec<String>> {
        let found = self.0.get_identity_dkim_attributes().identities(domain).send().await;
        let mut found = found.map_err(aws_error("read the domain's DKIM tokens"))?.dkim_attributes;
        let tokens = found.remove(domain).and_then(|own| own.dkim_tokens);
        Ok(tokens.filter(|tokens| tokens.len() == 3).unwrap_or_default())
    }

    /// Gives the verification token and the DKIM tokens.
    pub async fn start_verifying(&self, domain: &str) -> Result<(String, Vec<String>)> {
        let identity = self.0.verify_domain_identity().domain(domain).send().await;
        let identity = identity.map_err(aws_error("create the domain's SES identity"))?;
        let dkim = self.0.verify_domain_dkim().domain(domain).send().await;
        let dkim = dkim.map_err(aws_error("get the domain's DKIM tokens"))?;
        Ok((identity.verification_token, dkim.dkim_tokens))
    }
}
