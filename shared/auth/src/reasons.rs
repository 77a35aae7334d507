//! The sentences that explain a verdict. They quote nothing of the mail but valid domain names.

use threadpost_model::analysis::{Authentication, Verdict};

use crate::author::Author;
use crate::claim::Proof;
use crate::dmarc::Discovery;
use crate::server::SpfCheck;

pub fn explain(proof: &Proof, check: &SpfCheck, found: &Authentication) -> Vec<String> {
    if let Some(reason) = no_author(&proof.author) {
        return vec![reason.to_owned()];
    }
    let mut reasons = Vec::new();
    if found.has_aligned_dkim() || !found.authenticated {
        reasons.push(dkim(proof));
    }
    if found.has_aligned_spf() || !found.authenticated {
        reasons.push(spf(check, found.spf.aligned));
    }
    reasons.extend(dmarc(proof.dmarc, found.dmarc.result).map(str::to_owned));
    reasons
}

pub fn no_author(author: &Author) -> Option<&'static str> {
    match author {
        Author::One(_) => None,
        Author::Ambiguous => Some("The mail has more than one From header or address, or may have"),
        Author::Missing => Some("The mail has no From address with a valid domain"),
        Author::Unreadable => Some("The mail could not be read"),
    }
}

pub fn dkim(proof: &Proof) -> String {
    let aligned = || proof.signatures.iter().find(|checked| checked.signature.aligned);
    match proof.aligned_passes().next().or_else(aligned) {
        Some(checked) => {
            let outcome =
                checked.failure.map_or("passed and aligns with From", |failure| failure.why);
            format!("The DKIM signature of {} {outcome}", checked.signature.domain)
        }
        None => "No DKIM signature aligns with From".to_owned(),
    }
}

fn spf(check: &SpfCheck, aligned: bool) -> String {
    match (check.result, check.domain.as_ref().map(|domain| domain.as_str())) {
        (None, _) => "No trusted server reported on SPF".to_owned(),
        (Some(Verdict::Pass), None) => "SPF passed for a domain that is not known".to_owned(),
        (Some(Verdict::Pass), Some(domain)) => {
            let relation = if aligned { "aligns" } else { "does not align" };
            format!("SPF passed for {domain}, which {relation} with From")
        }
        (Some(_), Some(domain)) => format!("SPF did not pass for {domain}"),
        (Some(_), None) => "SPF did not pass".to_owned(),
    }
}

fn dmarc(discovery: Discovery, result: Verdict) -> Option<&'static str> {
    match (discovery, result) {
        (Discovery::Absent, _) => Some("The From domain publishes no DMARC policy"),
        (Discovery::Invalid, _) => Some("The DMARC record of the From domain is invalid"),
        (Discovery::DnsOff, _) => Some("DMARC was not checked, because DNS is off"),
        (Discovery::DnsFailed, _) => Some("The lookup of the DMARC policy failed"),
        (Discovery::Found(_), Verdict::Pass) => None,
        (Discovery::Found(_), Verdict::Fail) => Some("DMARC failed"),
        (Discovery::Found(_), _) => Some("DMARC is undecided, because SPF or DKIM is unknown"),
    }
}
