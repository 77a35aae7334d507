//! Decides DMARC, and whether a mail is authenticated.

use threadpost_model::analysis::{Authentication, Basis, Dmarc, Spf, Verdict};

use crate::author::Author;
use crate::claim::Proof;
use crate::dmarc::Discovery;
use crate::domain::Alignment;
use crate::reasons;
use crate::server::SpfCheck;

pub fn authentication(proof: &Proof, check: &SpfCheck) -> Authentication {
    let from = proof.author.domain();
    let spf_alignment = proof.dmarc.alignment(|record| record.spf);
    let domains = check.domain.as_ref().zip(from);
    let spf = Spf {
        result: check.result.unwrap_or_default(),
        domain: check.domain.as_ref().map(|domain| domain.as_str().to_owned()),
        aligned: domains.is_some_and(|(domain, from)| domain.aligns_with(from, spf_alignment)),
    };
    let dkim = proof.signatures.iter().map(|checked| checked.signature.clone()).collect();
    let mut found = Authentication { spf, dkim, ..Authentication::default() };

    let record = proof.dmarc.record();
    found.dmarc = Dmarc {
        result: dmarc_result(proof, check, &found),
        policy: record.map(|record| record.policy),
        organizational_domain: from.map(|from| from.organizational().to_owned()),
        spf_strict: record.map(|record| record.spf == Alignment::Strict),
        dkim_strict: record.map(|record| record.dkim == Alignment::Strict),
    };
    found.basis = basis(&found);
    found.authenticated = found.basis != Basis::Unauthenticated;
    found.reasons = reasons::explain(proof, check, &found);
    found
}

fn basis(found: &Authentication) -> Basis {
    if found.has_aligned_dkim() || found.dmarc.result == Verdict::Pass {
        Basis::DmarcAligned
    } else if found.has_aligned_spf() {
        Basis::SpfAligned
    } else {
        Basis::Unauthenticated
    }
}

fn dmarc_result(proof: &Proof, check: &SpfCheck, found: &Authentication) -> Verdict {
    let undecided = |aligned: bool, result| aligned && result == Verdict::TempError;
    match proof.dmarc {
        _ if proof.author == Author::Ambiguous => Verdict::PermError,
        Discovery::Absent | Discovery::DnsOff => Verdict::None,
        Discovery::DnsFailed => Verdict::TempError,
        Discovery::Invalid => Verdict::PermError,
        Discovery::Found(_) if found.has_aligned_dkim() || found.has_aligned_spf() => Verdict::Pass,
        Discovery::Found(_)
            if undecided(found.spf.aligned, found.spf.result)
                || found.dkim.iter().any(|it| undecided(it.aligned, it.result)) =>
        {
            Verdict::TempError
        }
        // DMARC fails only if SPF does too, and that is not ours to guess.
        Discovery::Found(_) if may_have_aligned_pass(check, &found.spf) => Verdict::None,
        Discovery::Found(_) => Verdict::Fail,
    }
}

fn may_have_aligned_pass(check: &SpfCheck, spf: &Spf) -> bool {
    let may_pass = matches!(check.result, None | Some(Verdict::Pass | Verdict::TempError));
    may_pass && (spf.aligned || check.domain.is_none())
}
