//! Reads one DKIM-Signature header, and refuses what no key could make good.

use chrono::{DateTime, Utc};
use percent_encoding::percent_decode_str;

use super::canonical::Form;
use super::failure::DkimFailure;
use crate::domain::{Domain, ascii_name, is_dns_name};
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    RsaSha256,
    Ed25519Sha256,
}

pub struct UsableSignature {
    pub algorithm: Algorithm,
    pub bytes: Vec<u8>,
    pub body_hash: Vec<u8>,
    pub body_form: Form,
    pub header_form: Form,
    /// The signed headers, in lower case.
    pub header_names: Vec<String>,
    /// Both are in seconds since 1970, and 0 if the signature does not give them.
    signed_at: u64,
    expires_at: u64,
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
            usable: domain.as_ref().ok_or(MALFORMED).and_then(|domain| usable(tags, domain)),
            domain,
        }
    }
}

impl UsableSignature {
    pub fn has_expired(&self, at: DateTime<Utc>) -> bool {
        let at = u64::try_from(at.timestamp()).unwrap_or_default();
        self.expires_at != 0 && (self.expires_at < at || self.expires_at <= self.signed_at)
    }
}

fn usable(tags: Tags, domain: &Domain) -> Result<UsableSignature, DkimFailure> {
    let word = |name| tags.word(name).unwrap_or_default().to_ascii_lowercase();
    let number = |name| word(name).parse::<u64>().unwrap_or_default();
    let selector = shown(tags, "s").ok_or(MALFORMED)?;
    let key_name = format!("{}._domainkey.{}", ascii_name(&selector), domain.as_str());
    if number("v") != 1 || word("h").is_empty() || tags.has_duplicates() || !is_dns_name(&key_name)
    {
        return Err(MALFORMED);
    }
    let (bytes, body_hash) = tags.base64("b").zip(tags.base64("bh")).ok_or(MALFORMED)?;
    let (header_form, body_form) = Form::parse_pair(&word("c")).ok_or(MALFORMED)?;
    let algorithm = match &*word("a") {
        "rsa-sha256" => Algorithm::RsaSha256,
        "ed25519-sha256" => Algorithm::Ed25519Sha256,
        "rsa-sha1" => return Err(DkimFailure::permanent("uses SHA-1, which RFC 8301 forbids")),
        _ => return Err(MALFORMED),
    };
    let header_names = Vec::from_iter(word("h").split(':').map(String::from));
    if !header_names.iter().any(|name| name == "from") {
        return Err(DkimFailure::permanent("does not cover From"));
    }
    let identity = identity(&word("i"), domain).ok_or(MALFORMED)?;
    if !identity.is_within(domain) {
        return Err(DkimFailure::permanent("names an identity outside its domain"));
    }
    Ok(UsableSignature {
        algorithm,
        bytes,
        body_hash,
        body_form,
        header_form,
        header_names,
        signed_at: number("t"),
        expires_at: number("x"),
        key_name,
        is_for_subdomain: identity != *domain,
    })
}

/// The domain in an `i=` tag, or the signer's if there is no such tag. The tag may escape a byte
/// as `=40`, which is decoded here by rewriting it as the percent escape `%40`.
fn identity(tag: &str, signer: &Domain) -> Option<Domain> {
    if tag.is_empty() {
        return Some(signer.clone());
    }
    let escaped = tag.replace('%', "=25").replace('=', "%");
    Domain::parse(percent_decode_str(&escaped).decode_utf8_lossy().rsplit_once('@')?.1)
}

fn shown(tags: Tags, name: &str) -> Option<String> {
    let chars = tags.get(name)?.chars().filter(|char| !char.is_control()).take(MAX_SHOWN_CHARS);
    Some(chars.collect::<String>().to_ascii_lowercase()).filter(|text| !text.is_empty())
}
