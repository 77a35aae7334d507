//! A signer's public key, and the terms on which it may be used.

use std::ops::RangeInclusive;

use mail_auth::common::crypto::Algorithm;
use mail_auth::common::parse::TxtRecordParser;
use mail_auth::common::verify::DomainKey;
use mail_auth::dkim::Signature;
use threadpost_model::analysis::Verdict;

use super::failure::DkimFailure;
use super::signature::UsableSignature;
use crate::DnsError;
use crate::answers::DnsAnswers;
use crate::tags::Tags;

/// RFC 8301 sets the minimum key size, and the cryptography library the maximum.
const RSA_BITS: RangeInclusive<u32> = 1024..=8192;
const ED25519_BITS: u32 = 256;

pub struct Key<'a> {
    public: DomainKey,
    tags: Tags<'a>,
}

impl<'a> Key<'a> {
    /// The first record at that name that holds a key.
    pub fn find(name: &str, answers: &'a DnsAnswers) -> Result<Self, DkimFailure> {
        let records = answers.txt(name).map_err(|error| DkimFailure {
            verdict: Verdict::TempError,
            why: match error {
                DnsError::Off => "was not checked, because DNS is off",
                DnsError::Failed(_) => "was not checked, because the lookup of its key failed",
            },
        })?;
        let key = records.iter().find_map(|record| {
            Some(Self { public: DomainKey::parse(record.as_bytes()).ok()?, tags: Tags(record) })
        });
        key.ok_or(DkimFailure::permanent("has no key in DNS, or a revoked one"))
    }

    pub fn bits(&self) -> Option<u32> {
        match self.algorithm() {
            Algorithm::Ed25519Sha256 => Some(ED25519_BITS),
            _ => u32::try_from(self.public.p.public_key_bits()).ok().filter(|&bits| bits > 0),
        }
    }

    pub fn permits(&self, signature: &UsableSignature) -> Result<(), DkimFailure> {
        let allows = |tag, item| self.tags.lists(tag, item).unwrap_or(true);
        let is_for_own_domain_only = self.tags.lists("t", "s").unwrap_or(false);
        if signature.parsed.a != self.algorithm()
            || !allows("h", "sha256")
            || !(allows("s", "email") || allows("s", "*"))
            || (is_for_own_domain_only && signature.is_for_subdomain)
        {
            return Err(DkimFailure::permanent("has a key that is not meant for it"));
        }
        let is_rsa = self.algorithm() == Algorithm::RsaSha256;
        if is_rsa && !self.bits().is_some_and(|bits| RSA_BITS.contains(&bits)) {
            return Err(DkimFailure::permanent("has an RSA key outside 1024 to 8192 bits"));
        }
        Ok(())
    }

    pub fn verifies(&self, signed: &[u8], signature: &Signature) -> bool {
        self.public.p.verify_bytes(signed, &signature.b, signature.a).is_ok()
    }

    fn algorithm(&self) -> Algorithm {
        match self.tags.lists("k", "ed25519") {
            Some(true) => Algorithm::Ed25519Sha256,
            _ => Algorithm::RsaSha256,
        }
    }
}
