//! What was established about a mail's origin. It is stored as JSON, so a replay repeats it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Analysis {
    pub authentication: Authentication,
    pub screening: Screening,
    pub forwards: Forwards,
    /// The name that the sending server gave, if a trusted hop recorded it.
    pub helo: Option<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Pass,
    Fail,
    SoftFail,
    Neutral,
    #[default]
    None,
    TempError,
    PermError,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Authentication {
    /// The domain in From proved that it sent this mail.
    pub authenticated: bool,
    pub basis: Basis,
    /// Short sentences that explain `authenticated`.
    pub reasons: Vec<String>,
    pub spf: Spf,
    pub dkim: Vec<DkimSignature>,
    pub dmarc: Dmarc,
}

impl Authentication {
    pub fn has_aligned_dkim(&self) -> bool {
        self.dkim.iter().any(|signature| signature.aligned && signature.result == Verdict::Pass)
    }

    pub fn has_aligned_spf(&self) -> bool {
        self.spf.aligned && self.spf.result == Verdict::Pass
    }

    /// The best result among the signatures.
    pub fn dkim_verdict(&self) -> Verdict {
        [Verdict::Pass, Verdict::TempError, Verdict::Fail, Verdict::PermError]
            .into_iter()
            .find(|verdict| self.dkim.iter().any(|signature| signature.result == *verdict))
            .unwrap_or_default()
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    DmarcAligned,
    SpfAligned,
    #[default]
    Unauthenticated,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Spf {
    pub result: Verdict,
    /// The domain that was checked.
    pub domain: Option<String>,
    /// That domain aligns with the one in From, whatever the result.
    pub aligned: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct DkimSignature {
    pub domain: String,
    pub selector: Option<String>,
    /// `Pass`, `Fail`, `TempError` or `PermError`.
    pub result: Verdict,
    /// `domain` aligns with the one in From, whatever the result.
    pub aligned: bool,
    pub key_bits: Option<u32>,
    pub algorithm: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Dmarc {
    /// `Pass`, `Fail`, `None`, `TempError` or `PermError`.
    pub result: Verdict,
    pub policy: Option<DmarcPolicy>,
    pub organizational_domain: Option<String>,
    pub spf_strict: Option<bool>,
    pub dkim_strict: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum DmarcPolicy {
    Reject,
    Quarantine,
    None,
}

/// A trusted hop's spam and virus checks. `None` is unknown.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Screening {
    pub spam: Option<bool>,
    pub spam_score: Option<f64>,
    pub virus: Option<bool>,
}

/// How many attached mails of one message are analyzed.
pub const ATTACHED_MAIL_LIMIT: usize = 5;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Forwards(pub Vec<Forward>);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Forward {
    /// The attachment that holds the mail; `None` for an inline forward.
    pub part_index: Option<usize>,
    /// An address in lower case.
    pub original_sender: Option<String>,
    /// `None` for an attached mail past [`ATTACHED_MAIL_LIMIT`].
    pub verification: Option<ForwardVerification>,
    pub summary: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ForwardVerification {
    pub verdict: ForwardVerdict,
    pub confidence: Confidence,
    pub dkim_verified: bool,
    pub dkim_domain: Option<String>,
    pub dmarc_policy: Option<DmarcPolicy>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ForwardVerdict {
    Legit,
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Confidence {
    High,
    Medium,
    Low,
}
