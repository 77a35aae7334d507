//! A signer's public key, and the terms on which it may be used.

use std::ops::RangeInclusive;

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::rsa;
use aws_lc_rs::signature::{
    ED25519, RSA_PKCS1_1024_8192_SHA256_FOR_LEGACY_USE_ONLY as RSA_SHA256, UnparsedPublicKey,
};
use threadpost_model::analysis::Verdict;

use super::failure::DkimFailure;
use super::signature::{Algorithm, UsableSignature};
use crate::DnsError;
use crate::answers::DnsAnswers;
use crate::tags::Tags;

/// RFC 8301 sets the minimum key size, and the cryptography library the maximum.
const RSA_BITS: RangeInclusive<u32> = 1024..=8192;
const ED25519_BITS: u32 = 256;

pub struct Key<'a> {
    algorithm: Algorithm,
    public: Vec<u8>,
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
        let key = records.iter().find_map(|record| Self::parse(Tags(record)));
        key.ok_or(DkimFailure::permanent("has no key in DNS, or a revoked one"))
    }

    fn parse(tags: Tags<'a>) -> Option<Self> {
        let algorithm = match &*tags.word("k").unwrap_or_default().to_ascii_lowercase() {
            "" | "rsa" => Algorithm::RsaSha256,
            "ed25519" => Algorithm::Ed25519Sha256,
            _ => return None,
        };
        let is_dkim = tags.get("v").is_none_or(|version| version.eq_ignore_ascii_case("DKIM1"));
        is_dkim.then_some(Self { algorithm, public: tags.base64("p")?, tags })
    }

    pub fn bits(&self) -> Option<u32> {
        match self.algorithm {
            Algorithm::Ed25519Sha256 => Some(ED25519_BITS),
            Algorithm::RsaSha256 => {
                u32::try_from(8 * rsa::PublicKey::from_der(&self.public).ok()?.modulus_len()).ok()
            }
        }
    }

    pub fn permits(&self, signature: &UsableSignature) -> Result<(), DkimFailure> {
        let allows = |tag, item| self.tags.lists(tag, item).unwrap_or(true);
        let is_for_own_domain_only = self.tags.lists("t", "s").unwrap_or(false);
        if signature.algorithm != self.algorithm
            || !allows("h", "sha256")
            || !(allows("s", "email") || allows("s", "*"))
            || (is_for_own_domain_only && signature.is_for_subdomain)
        {
            return Err(DkimFailure::permanent("has a key that is not meant for it"));
        }
        let is_rsa = self.algorithm == Algorithm::RsaSha256;
        if is_rsa && !self.bits().is_some_and(|bits| RSA_BITS.contains(&bits)) {
            return Err(DkimFailure::permanent("has an RSA key outside 1024 to 8192 bits"));
        }
        Ok(())
    }

    pub fn verifies(&self, signed: &[u8], signature: &[u8]) -> bool {
        let verified = match self.algorithm {
            Algorithm::RsaSha256 => {
                UnparsedPublicKey::new(&RSA_SHA256, &self.public).verify(signed, signature)
            }
            // RFC 8463 signs the hash of the headers, and not the headers themselves.
            Algorithm::Ed25519Sha256 => UnparsedPublicKey::new(&ED25519, &self.public)
                .verify(digest(&SHA256, signed).as_ref(), signature),
        };
        verified.is_ok()
    }
}
