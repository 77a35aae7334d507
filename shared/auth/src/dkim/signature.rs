//! Reads one DKIM-Signature header, and refuses what no key could make good.

use chrono::{DateTime, Utc};
use mail_auth::common::crypto::Algorithm;
use mail_auth::common::to_a_label;
use mail_auth::dkim::Signature;

use super::failure::{DkimFailure, without_panic};
use crate::domain::{Domain, is_dns_name};
use crate::head::Field;
use crate::tags::Tags;

const MALFORMED: DkimFailure = DkimFailure::permanent("is malformed");
const MAX_SHOWN_CHARS: usize = 253;

/// A signature with what can be reported of it even when it is malformed.
pub struct Candidate<'a> {
    pub field: Field<'a>,
    pub signer: String,
    pub domain: Option<Domain>,
    pub selector: Option<String>,
    pub algorithm: Option<String>,
    pub usable: Result<UsableSignature, DkimFailure>,
}

pub struct UsableSignature {
    pub parsed: Signature,
    pub key_name: String,
    /// `i=` names a subdomain of `d=`.
    pub is_for_subdomain: bool,
}

/// The `d=` tag. A header without one names nobody, and is no signature.
pub fn signer(field: &Field) -> Option<String> {
    shown(Tags(&field.text()), "d")
}

impl<'a> Candidate<'a> {
    pub fn read(field: Field<'a>) -> Self {
        let text = field.text();
        let tags = Tags(&text);
        let domain = tags.get("d").and_then(Domain::parse);
        let signer = domain.as_ref().map(|it| it.as_str().to_owned()).or_else(|| signer(&field));
        Self {
            field,
            signer: signer.unwrap_or_default(),
            selector: shown(tags, "s"),
            algorithm: shown(tags, "a"),
            usable: without_panic(|| usable(field, tags, domain.as_ref().ok_or(MALFORMED)?)),
            domain,
        }
    }
}

impl UsableSignature {
    pub fn has_expired(&self, at: DateTime<Utc>) -> bool {
        let Signature { t: signed, x: expires, .. } = self.parsed;
        let at = u64::try_from(at.timestamp()).unwrap_or_default();
        expires != 0 && (expires < at || expires <= signed)
    }
}

fn usable(field: Field, tags: Tags, domain: &Domain) -> Result<UsableSignature, DkimFailure> {
    let parsed = Signature::parse(field.value).map_err(|_| MALFORMED)?;
    let selector = shown(tags, "s").ok_or(MALFORMED)?;
    let key_name = format!("{}._domainkey.{}", to_a_label(&selector), domain.as_str());
    if parsed.v != 1 || tags.get("a").is_none() || tags.has_duplicates() || !is_dns_name(&key_name)
    {
        return Err(MALFORMED);
    }
    if parsed.a == Algorithm::RsaSha1 {
        return Err(DkimFailure::permanent("uses SHA-1, which RFC 8301 forbids"));
    }
    if !parsed.h.iter().any(|name| name.eq_ignore_ascii_case("from")) {
        return Err(DkimFailure::permanent("does not cover From"));
    }
    let identity = match parsed.i.rsplit_once('@') {
        Some((_, identity)) => Domain::parse(identity).ok_or(MALFORMED)?,
        None if parsed.i.is_empty() => domain.clone(),
        None => return Err(MALFORMED),
    };
    if !identity.is_within(domain) {
        return Err(DkimFailure::permanent("names an identity outside its domain"));
    }
    Ok(UsableSignature { parsed, key_name, is_for_subdomain: identity != *domain })
}

fn shown(tags: Tags, name: &str) -> Option<String> {
    let chars = tags.get(name)?.chars().filter(|char| !char.is_control()).take(MAX_SHOWN_CHARS);
    Some(chars.collect::<String>().to_ascii_lowercase()).filter(|text| !text.is_empty())
}
