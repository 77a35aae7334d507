//! How far the original sender of a forward is proven.

use threadpost_model::analysis::{Confidence, DmarcPolicy, ForwardVerdict, ForwardVerification};

use crate::claim::Proof;

pub fn verification(proof: &Proof) -> ForwardVerification {
    let dmarc_policy = proof.dmarc.record().map(|record| record.policy);
    let signers = || proof.aligned_passes().map(|checked| checked.signature.domain.as_str());
    let from = proof.author.domain().map(|from| from.as_str());
    let exact = signers().find(|&signer| Some(signer) == from);
    let Some(signer) = exact.or_else(|| signers().next()) else { return unverified(dmarc_policy) };
    ForwardVerification {
        verdict: ForwardVerdict::Legit,
        confidence: if exact.is_some() { Confidence::High } else { Confidence::Medium },
        dkim_verified: true,
        dkim_domain: Some(signer.to_owned()),
        dmarc_policy,
    }
}

pub fn unverified(dmarc_policy: Option<DmarcPolicy>) -> ForwardVerification {
    ForwardVerification {
        verdict: ForwardVerdict::Unknown,
        confidence: Confidence::Low,
        dkim_verified: false,
        dkim_domain: None,
        dmarc_policy,
    }
}
