//! An inbox's policy, in Mailbuttons' shape.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::matching::{AddressField, compile_regex};
use crate::support::{Error, Result};

const MAX_JSON_BYTES: usize = 128 * 1024;
const MAX_BLOCKED_SENDERS: usize = 2000;
const MAX_RETENTION_DAYS: u32 = 3650;
const MAX_CAPABILITY_BYTES: usize = 4096;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase", deny_unknown_fields)]
#[schemars(rename = "Policy")]
pub struct Policy {
    /// What becomes of mail that no rule in `senders` matches. Without it, that mail is accepted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) default_action: Option<DefaultAction>,
    /// Addresses whose mail is rejected, whatever `senders` says. `*` stands for any text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = MAX_BLOCKED_SENDERS))]
    blocked_senders: Option<Vec<String>>,
    /// Rejects mail that was flagged as spam.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reject_spam: Option<bool>,
    #[serde(default)]
    pub(crate) senders: Vec<SenderRule>,
    #[serde(default)]
    pub(crate) content_guards: Vec<ContentGuard>,
    /// Without it, the audit log lasts 30 days under a `defaultAction`, and otherwise as long as
    /// the stack keeps mail.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) audit_log: Option<AuditSettings>,
    /// Lets mail through that was flagged as a virus. Mailbuttons has no such field.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) allow_viruses: bool,
}

impl<'de> Deserialize<'de> for Policy {
    /// A policy in Mailbuttons' shape always has `auditLog`. A policy that only blocks gets none,
    /// since blocking a sender must not change how long the inbox's mail can be found.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let policy = Self::deserialize(deserializer)?;
        let default = policy.default_action.map(|_| AuditSettings::default());
        Ok(Self { audit_log: policy.audit_log.or(default), ..policy })
    }
}

impl Serialize for Policy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum DefaultAction {
    Drop,
    Bounce,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct SenderRule {
    #[serde(rename = "match")]
    pub sender: SenderMatch,
    #[serde(default)]
    pub capabilities: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_limit: Option<RateLimit>,
    /// Read only so that `validate` can say why it is refused.
    #[schemars(skip)]
    #[serde(skip_serializing_if = "Option::is_none")]
    token_budget: Option<Value>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct SenderMatch {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(pattern(r"^[^*]*@[^*]*$"))]
    pub address: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(pattern(r"^[^*@]+$"))]
    pub domain: Option<String>,
    pub require_dkim: bool,
    pub require_spf: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct RateLimit {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_hour: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_day: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ContentGuard {
    pub reject: String,
    pub reason: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct AuditSettings {
    #[schemars(range(min = 1, max = MAX_RETENTION_DAYS))]
    pub retention_days: u32,
    pub include_body_hash: bool,
}

impl Default for AuditSettings {
    fn default() -> Self {
        Self { retention_days: 30, include_body_hash: false }
    }
}

impl Policy {
    pub(crate) fn blocked_senders(&self) -> &[String] {
        self.blocked_senders.as_deref().unwrap_or_default()
    }

    /// A request that has lost its body reads as `{}`, and must not open a guarded inbox to all.
    fn says_nothing(&self) -> bool {
        self.default_action.is_none()
            && self.blocked_senders.is_none()
            && self.reject_spam.is_none()
            && self.content_guards.is_empty()
            && self.audit_log.is_none()
            && !self.allow_viruses
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let refuse = |path: &str, why: &str| Err(Error::invalid(format!("`{path}` {why}")));
        if serde_json::to_vec(self).map_err(Error::invalid)?.len() > MAX_JSON_BYTES {
            return refuse("policy", &format!("is over {MAX_JSON_BYTES} bytes"));
        }
        if self.default_action.is_none() && !self.senders.is_empty() {
            return refuse(
                "defaultAction",
                "must be `drop` or `bounce` in a policy with `senders`",
            );
        }
        if self.says_nothing() {
            return refuse(
                "policy",
                "is empty; to accept all mail, set the inbox's policy to null",
            );
        }
        if self.default_action.is_some()
            && self.senders.is_empty()
            && !self.blocked_senders().is_empty()
        {
            let why = "would reject all mail, since `senders` is empty; leave it out to reject only \
                       the mail of `blockedSenders`";
            return refuse("defaultAction", why);
        }
        if self.blocked_senders().len() > MAX_BLOCKED_SENDERS {
            return refuse("blockedSenders", &format!("has over {MAX_BLOCKED_SENDERS} entries"));
        }
        for (index, pattern) in self.blocked_senders().iter().enumerate() {
            let path = format!("blockedSenders[{index}]");
            if !pattern.contains('@') {
                return refuse(&path, "must be an address or a pattern, like *@example.com");
            }
            AddressField::Address.check(pattern, &path)?;
        }
        for (index, rule) in self.senders.iter().enumerate() {
            let path = |field| format!("senders[{index}].{field}");
            if rule.token_budget.is_some() {
                return refuse(
                    &path("tokenBudget"),
                    "is not supported, because Threadpost counts no tokens",
                );
            }
            rule.sender.validate(&path("match"))?;
            if rule.capabilities.concat().len() > MAX_CAPABILITY_BYTES {
                return refuse(
                    &path("capabilities"),
                    &format!("is over {MAX_CAPABILITY_BYTES} bytes"),
                );
            }
        }
        for (index, guard) in self.content_guards.iter().enumerate() {
            compile_regex(&guard.reject, false, &format!("contentGuards[{index}].reject"))?;
        }
        if !(1..=MAX_RETENTION_DAYS).contains(&self.audit_log.unwrap_or_default().retention_days) {
            return refuse(
                "auditLog.retentionDays",
                &format!("must be from 1 to {MAX_RETENTION_DAYS}"),
            );
        }
        Ok(())
    }
}

impl SenderMatch {
    fn validate(&self, path: &str) -> Result<()> {
        let refuse = |field, why| Err(Error::invalid(format!("`{path}.{field}` must be {why}")));
        if let Some(address) = &self.address {
            if !address.contains('@') || address.contains('*') {
                return refuse("address", "one address, like ada@example.com");
            }
            AddressField::Address.check(address, &format!("{path}.address"))?;
        }
        if let Some(domain) = &self.domain {
            if domain.contains(['@', '*']) {
                return refuse("domain", "one domain, like example.com");
            }
            AddressField::Domain.check(domain, &format!("{path}.domain"))?;
        }
        Ok(())
    }
}
