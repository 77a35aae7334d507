//! Keys, and the primitives that the formats' signature schemes share.

use std::fmt;

use ed25519_dalek::pkcs8::EncodePublicKey;
use ed25519_dalek::pkcs8::spki::der::pem::LineEnding;
use ed25519_dalek::{Signer, SigningKey};
use hmac::{Hmac, KeyInit, Mac};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sha2::Sha256;

pub type SignedHeaders = Vec<(&'static str, String)>;

/// Text that must not reach a log.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

/// What one webhook is signed with.
pub struct Keys<'a> {
    /// Formats with room for one signature use this alone.
    pub secret: &'a Secret,
    pub key_id: &'a str,
    /// During a rotation's overlap, the secret that is about to take over.
    pub next_secret: Option<&'a Secret>,
    pub stack_key: &'a StackKey,
}

impl Keys<'_> {
    pub(crate) fn secrets(&self) -> impl Iterator<Item = &Secret> {
        std::iter::once(self.secret).chain(self.next_secret)
    }
}

/// The stack's Ed25519 key, for formats that are verified with a public key.
pub struct StackKey {
    id: String,
    seed: [u8; 32],
}

impl StackKey {
    pub fn new(id: impl Into<String>, seed: [u8; 32]) -> Self {
        Self { id: id.into(), seed }
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    pub fn public_pem(&self) -> String {
        let public = SigningKey::from_bytes(&self.seed).verifying_key();
        public.to_public_key_pem(LineEnding::LF).expect("an Ed25519 key always encodes")
    }

    pub(crate) fn sign(&self, text: &str) -> [u8; 64] {
        SigningKey::from_bytes(&self.seed).sign(text.as_bytes()).to_bytes()
    }
}

/// HMAC-SHA256 of `prefix` followed by `body`.
pub(crate) fn hmac(key: &[u8], prefix: &str, body: &[u8]) -> [u8; 32] {
    let mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    mac.chain_update(prefix).chain_update(body).finalize().into_bytes().into()
}
