//! What `setup` and `doctor` ask of SES.

use anyhow::{Result, anyhow};
use aws_config::SdkConfig;
use aws_sdk_ses::Client;
use aws_sdk_ses::types::{ReceiptRule, VerificationStatus};
use threadpost_aws::explain;

pub struct Ses(pub Client);

pub struct ActiveRuleSet {
    pub name: String,
    pub rules: Vec<ReceiptRule>,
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

    /// A verified domain covers its subdomains.
    pub async fn is_verified(&self, domain: &str) -> Result<bool> {
        let parents = std::iter::successors(Some(domain), |name| Some(name.split_once('.')?.1));
        let names = parents.filter(|name| name.contains('.')).map(String::from).collect();
        let request = self.0.get_identity_verification_attributes().set_identities(Some(names));
        let found = request.send().await.map_err(aws_error("read the domain's SES identity"))?;
        Ok(found
            .verification_attributes
            .values()
            .any(|one| one.verification_status == VerificationStatus::Success))
    }
}
