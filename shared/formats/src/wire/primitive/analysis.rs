//! `email.auth` and `email.analysis`.

use schemars::JsonSchema;
use serde::Serialize;

use super::tar_path;
use crate::analysis::{
    ATTACHED_MAIL_LIMIT, Authentication, Basis, DkimSignature, DmarcPolicy, Forward,
    ForwardVerification, Verdict,
};
use crate::event::Received;

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Auth<'a> {
    spf: Verdict,
    dmarc: Verdict,
    dmarc_policy: Option<DmarcPolicy>,
    dmarc_from_domain: Option<&'a str>,
    dmarc_spf_aligned: bool,
    dmarc_dkim_aligned: bool,
    dmarc_spf_strict: Option<bool>,
    dmarc_dkim_strict: Option<bool>,
    dkim_signatures: Vec<Signature<'a>>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Signature<'a> {
    domain: &'a str,
    selector: Option<&'a str>,
    result: Verdict,
    aligned: bool,
    key_bits: Option<u32>,
    algo: Option<&'a str>,
}

impl<'a> Auth<'a> {
    pub fn new(authentication: &'a Authentication) -> Self {
        let dmarc = &authentication.dmarc;
        let signature = |signature: &'a DkimSignature| Signature {
            domain: &signature.domain,
            selector: signature.selector.as_deref(),
            result: signature.result,
            aligned: signature.aligned,
            key_bits: signature.key_bits.filter(|bits| (1..=16_384).contains(bits)),
            algo: signature.algorithm.as_deref(),
        };
        Self {
            spf: authentication.spf.result,
            dmarc: dmarc.result,
            dmarc_policy: dmarc.policy,
            dmarc_from_domain: dmarc.organizational_domain.as_deref(),
            dmarc_spf_aligned: authentication.has_aligned_spf(),
            dmarc_dkim_aligned: authentication.has_aligned_dkim(),
            dmarc_spf_strict: dmarc.spf_strict,
            dmarc_dkim_strict: dmarc.dkim_strict,
            dkim_signatures: authentication.dkim.iter().map(signature).collect(),
        }
    }
}

#[derive(Serialize)]
pub struct Analysis<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    spamassassin: Option<Score>,
    sender: Sender<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    forward: Option<Forwards<'a>>,
}

#[derive(Serialize)]
struct Score {
    score: f64,
}

#[derive(Serialize)]
struct Sender<'a> {
    authenticated: bool,
    basis: Basis,
    reasons: &'a [String],
}

#[derive(Serialize)]
struct Forwards<'a> {
    detected: bool,
    results: Vec<Finding<'a>>,
    attachments_found: usize,
    attachments_analyzed: usize,
    attachments_limit: usize,
}

#[derive(Serialize)]
struct Finding<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    original_sender: Option<OriginalSender<'a>>,
    verification: Option<&'a ForwardVerification>,
    summary: &'a str,
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Place<'a> {
    Inline,
    Attachment { attachment_tar_path: String, attachment_filename: Option<&'a str>, analyzed: bool },
}

#[derive(Serialize)]
struct OriginalSender<'a> {
    email: &'a str,
    domain: &'a str,
}

impl<'a> Analysis<'a> {
    pub fn new(received: &'a Received) -> Self {
        let (authentication, forwards) =
            (&received.analysis.authentication, &received.analysis.forwards.0);
        let attached = || forwards.iter().filter(|forward| forward.part_index.is_some());
        Self {
            spamassassin: received.analysis.screening.spam_score.map(|score| Score { score }),
            sender: Sender {
                authenticated: authentication.authenticated,
                basis: authentication.basis,
                reasons: &authentication.reasons,
            },
            forward: (!forwards.is_empty()).then(|| Forwards {
                detected: true,
                results: forwards.iter().map(|forward| finding(forward, received)).collect(),
                attachments_found: attached().count(),
                attachments_analyzed: attached().filter(|one| one.verification.is_some()).count(),
                attachments_limit: ATTACHED_MAIL_LIMIT,
            }),
        }
    }
}

fn finding<'a>(forward: &'a Forward, received: &'a Received) -> Finding<'a> {
    let attachment = forward.part_index.and_then(|index| received.attachment(index));
    let sender = |email: &'a str| Some(OriginalSender { email, domain: email.rsplit_once('@')?.1 });
    Finding {
        place: attachment.map_or(Place::Inline, |attachment| Place::Attachment {
            attachment_tar_path: tar_path(attachment),
            attachment_filename: attachment.filename.as_deref(),
            analyzed: forward.verification.is_some(),
        }),
        original_sender: forward.original_sender.as_deref().and_then(sender),
        verification: forward.verification.as_ref(),
        summary: &forward.summary,
    }
}
