//! The stack's versioned key, and what is done with it: sealing, link tokens and signing.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use aes_gcm::aead::{Aead, Payload};
use aes_gcm::{Aes256Gcm, KeyInit};
use base64::prelude::*;
use hmac::{Hmac, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use threadpost_formats::{Secret, StackKey};

use crate::support::{Error, Result};

const MIN_KEY_CHARS: usize = 32;

/// Read from `{"current": "k2", "k1": "...", "k2": "..."}`. Sealing and signing use the current
/// version, and each sealed value or token names the version that made it.
#[derive(Debug)]
pub struct Keyring {
    current: String,
    versions: BTreeMap<String, Secret>,
    /// Keyed once, since every payload signs several links.
    token_mac: OnceLock<Hmac<Sha256>>,
}

/// Text encrypted under one version of the key.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sealed {
    pub key_version: String,
    nonce: String,
    ciphertext: String,
}

impl Keyring {
    pub fn from_json(json: &str) -> Result<Self> {
        let bad = |cause: &str| Error::unreadable("the stack key", cause);
        // The JSON parser's own message could quote a key.
        let mut versions: BTreeMap<String, Secret> =
            serde_json::from_str(json).map_err(|_| bad("it is not a JSON object of strings"))?;
        let current = versions.remove("current").map(|name| name.expose().to_owned());
        let current = current.filter(|name| versions.contains_key(name));
        let current = current.ok_or_else(|| bad("`current` does not name one of its versions"))?;
        if versions.keys().any(|name| !name.bytes().all(|byte| byte.is_ascii_alphanumeric())) {
            return Err(bad("a version's name has more than letters and digits"));
        }
        if versions.values().any(|key| key.expose().len() < MIN_KEY_CHARS) {
            return Err(bad("a version is shorter than 32 characters"));
        }
        Ok(Self { current, versions, token_mac: OnceLock::new() })
    }

    pub fn to_json(&self) -> Secret {
        let versions = self.versions.iter().map(|(name, key)| (name.as_str(), key.expose()));
        let all: BTreeMap<_, _> = versions.chain([("current", self.current.as_str())]).collect();
        Secret::new(serde_json::to_string(&all).expect("a keyring has only text"))
    }

    pub fn current_version(&self) -> &str {
        &self.current
    }

    pub fn versions(&self) -> impl Iterator<Item = &str> {
        self.versions.keys().map(String::as_str)
    }

    /// With a new current version. Its number is the highest yet, so no name is used twice.
    pub fn rotated(&self, random: [u8; 32]) -> Self {
        let number = |name: &str| name.strip_prefix('k')?.parse::<u32>().ok();
        let highest = self.versions().filter_map(number).max().unwrap_or(0);
        let (current, mut versions) =
            (format!("k{}", u64::from(highest) + 1), self.versions.clone());
        versions.insert(current.clone(), Secret::new(hex::encode(random)));
        Self { current, versions, token_mac: OnceLock::new() }
    }

    pub fn without_old_versions(&self) -> Self {
        let mut versions = self.versions.clone();
        versions.retain(|name, _| *name == self.current);
        Self { current: self.current.clone(), versions, token_mac: OnceLock::new() }
    }

    /// A separate key for each purpose, so that no output of one helps against another.
    fn derive(&self, version: &str, purpose: &str) -> Option<[u8; 32]> {
        let key = self.versions.get(version)?.expose().as_bytes();
        Some(mac(key, purpose).finalize().into_bytes().into())
    }

    fn derive_current(&self, purpose: &str) -> [u8; 32] {
        self.derive(&self.current, purpose).expect("`current` was checked to name a version")
    }

    /// Binding to `owner` stops a sealed value from being copied to another item.
    pub(crate) fn seal(&self, owner: &str, plain: &[u8], nonce: [u8; 12]) -> Sealed {
        let cipher = Aes256Gcm::new(&self.derive_current("seal").into());
        let ciphertext = cipher
            .encrypt(&nonce.into(), Payload { msg: plain, aad: owner.as_bytes() })
            .expect("AES-GCM fails only past 64 GB");
        Sealed {
            key_version: self.current.clone(),
            nonce: BASE64_STANDARD.encode(nonce),
            ciphertext: BASE64_STANDARD.encode(ciphertext),
        }
    }

    pub(crate) fn open(&self, owner: &str, sealed: &Sealed) -> Result<Vec<u8>> {
        let open = || {
            let cipher = Aes256Gcm::new(&self.derive(&sealed.key_version, "seal")?.into());
            let nonce: [u8; 12] = BASE64_STANDARD.decode(&sealed.nonce).ok()?.try_into().ok()?;
            let msg = &BASE64_STANDARD.decode(&sealed.ciphertext).ok()?;
            cipher.decrypt(&nonce.into(), Payload { msg, aad: owner.as_bytes() }).ok()
        };
        open().ok_or_else(|| {
            let version = &sealed.key_version;
            let cause = format!("version {version} of the stack key is missing or was changed");
            Error::unreadable(format!("the secret of {owner}"), cause)
        })
    }

    /// Proves that this stack wrote `claim`.
    pub(crate) fn token(&self, claim: &str) -> String {
        let keyed = self.token_mac.get_or_init(|| mac(&self.derive_current("token"), ""));
        let tag = keyed.clone().chain_update(claim).finalize().into_bytes();
        [&self.current, ".", &BASE64_URL_SAFE_NO_PAD.encode(tag)].concat()
    }

    pub(crate) fn vouches_for(&self, claim: &str, token: &str) -> bool {
        let verify = || {
            let (version, tag) = token.split_once('.')?;
            let tag = BASE64_URL_SAFE_NO_PAD.decode(tag).ok()?;
            mac(&self.derive(version, "token")?, claim).verify_slice(&tag).ok()
        };
        verify().is_some()
    }

    pub(crate) fn signing_key(&self) -> StackKey {
        StackKey::new(&self.current, self.derive_current("sign"))
    }

    pub(crate) fn signing_key_named(&self, version: &str) -> Option<StackKey> {
        Some(StackKey::new(version, self.derive(version, "sign")?))
    }
}

fn mac(key: &[u8], text: &str) -> Hmac<Sha256> {
    Hmac::new_from_slice(key).expect("HMAC takes a key of any length").chain_update(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keyring(current: &str) -> Keyring {
        let (one, two) = ("1".repeat(32), "2".repeat(32));
        Keyring::from_json(&format!(r#"{{"current":"{current}","k1":"{one}","k2":"{two}"}}"#))
            .unwrap()
    }

    #[test]
    fn what_an_older_version_made_still_opens() {
        let (sealed, token) = (keyring("k1").seal("a", b"hush", [7; 12]), keyring("k1").token("x"));
        assert_eq!(keyring("k2").open("a", &sealed).unwrap(), b"hush");
        assert!(keyring("k2").vouches_for("x", &token));
        assert!(!keyring("k2").vouches_for("y", &token));
    }

    #[test]
    fn a_sealed_value_opens_only_for_its_owner() {
        let sealed = keyring("k1").seal("a", b"hush", [7; 12]);
        assert!(keyring("k1").open("b", &sealed).is_err());
    }

    #[test]
    fn a_broken_key_is_explained_without_being_shown() {
        let error = Keyring::from_json(r#"{"current":"k9","k1":"hush"}"#).unwrap_err().to_string();
        assert!(error.contains("`current` does not name") && !error.contains("hush"));
    }
}
