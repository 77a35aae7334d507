//! An endpoint's secret, password and extra headers, which are stored only sealed.

use std::collections::BTreeMap;
use std::sync::Arc;

use base64::prelude::*;
use chrono::{DateTime, Utc};
use http::{HeaderName, HeaderValue};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::EndpointId;
use threadpost_formats::{Secret, WireFormat};

use super::endpoint::Endpoint;
use crate::matching::glob_matches;
use crate::ports::Entropy;
use crate::ports::keyring::{Keyring, Sealed};
use crate::support::{Error, Result};

const MAX_SECRET_BYTES: usize = 1024;
const MAX_HEADER_BYTES: usize = 8192;

/// The headers that frame a request, and those of several formats' signatures.
const RESERVED_HEADERS: &str = "host connection keep-alive transfer-encoding te trailer upgrade \
    expect user-agent content-* webhook-* signature signature-input primitive-signature \
    idempotency-key x-idempotency-key x-webhook-event x-mailman-* x-mailwebhook-* x-mailbuttons-*";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Credentials {
    pub key: SigningKey,
    /// The key of a rotation, and when it replaces `key`. Until then, formats that can carry two
    /// signatures use both.
    pub next: Option<(SigningKey, DateTime<Utc>)>,
    pub headers: BTreeMap<String, Secret>,
    /// `user:password`, from the URL that was registered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basic_auth: Option<Secret>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SigningKey {
    pub id: String,
    pub secret: Secret,
}

impl Credentials {
    /// Decrypts the credentials as they stand at `now`, with a finished rotation applied.
    pub fn open(endpoint: &Endpoint, keyring: &Keyring, now: DateTime<Utc>) -> Result<Self> {
        let plain = keyring.open(&endpoint.id.to_string(), &endpoint.credentials)?;
        let mut credentials: Self = serde_json::from_slice(&plain)
            .map_err(|_| Error::unreadable(endpoint.id, "its credentials have an unknown shape"))?;
        if let Some((key, _)) = credentials.next.take_if(|(_, from)| *from <= now) {
            credentials.key = key;
        }
        Ok(credentials)
    }

    pub fn seal(&self, id: EndpointId, keyring: &Keyring, nonce: [u8; 12]) -> Sealed {
        let plain = serde_json::to_vec(self).expect("credentials have only text keys");
        keyring.seal(&id.to_string(), &plain, nonce)
    }

    /// The headers that the operator asked for.
    pub fn extra_headers(&self) -> impl Iterator<Item = (String, String)> {
        let basic =
            self.basic_token().map(|token| ("Authorization".into(), format!("Basic {token}")));
        self.headers.iter().map(|(name, value)| (name.clone(), value.expose().into())).chain(basic)
    }

    fn basic_token(&self) -> Option<String> {
        self.basic_auth.as_ref().map(|pair| BASE64_STANDARD.encode(pair.expose()))
    }

    /// Every secret that must be redacted from a stored reply, in case the endpoint echoes it.
    pub fn secrets(&self) -> Vec<Secret> {
        let next = self.next.as_ref().map(|(key, _)| &key.secret);
        // With no password, the user's name is the secret.
        let password = self.basic_auth.as_ref().and_then(|pair| pair.expose().split_once(':'));
        let password =
            password.map(|(user, password)| if password.is_empty() { user } else { password });
        let basic =
            self.basic_token().into_iter().chain(password.map(String::from)).map(Secret::new);
        self.headers.values().chain([&self.key.secret]).chain(next).cloned().chain(basic).collect()
    }
}

pub(crate) fn check_headers(format: WireFormat, headers: &BTreeMap<String, Secret>) -> Result<()> {
    for (name, value) in headers {
        let bad = |why| Err(Error::invalid(format!("`headers.{name}` {why}")));
        let Ok(parsed) = name.parse::<HeaderName>() else { return bad("is not a header name") };
        let mut reserved =
            RESERVED_HEADERS.split_whitespace().chain(format.header_names().iter().copied());
        if reserved.any(|pattern| glob_matches(&pattern.to_lowercase(), parsed.as_str())) {
            return bad("is a header that Threadpost sets itself");
        }
        if !value.expose().is_ascii() || value.expose().parse::<HeaderValue>().is_err() {
            return bad("has a character that a header cannot hold");
        }
    }
    let bytes: usize = headers.iter().map(|(name, value)| name.len() + value.expose().len()).sum();
    if bytes > MAX_HEADER_BYTES {
        return Err(Error::invalid(format!("`headers` holds more than {MAX_HEADER_BYTES} bytes")));
    }
    Ok(())
}

impl SigningKey {
    /// Checks what was given, and generates what was not.
    pub fn new(
        format: WireFormat,
        secret: Option<Secret>,
        id: Option<String>,
        entropy: &Arc<dyn Entropy>,
    ) -> Result<Self> {
        let secret = secret.unwrap_or_else(|| format.secret_from(entropy.bytes()));
        format
            .check_secret(&secret)
            .map_err(|error| Error::invalid(format!("`secret`: {error}")))?;
        if secret.expose().len() > MAX_SECRET_BYTES {
            return Err(Error::invalid(format!("`secret` is over {MAX_SECRET_BYTES} bytes")));
        }
        let id = id.unwrap_or_else(|| format!("key_{}", hex::encode(entropy.bytes::<6>())));
        let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.:".contains(&byte);
        if !(1..=128).contains(&id.len()) || !id.bytes().all(plain) {
            return Err(Error::invalid("`key_id` takes 1 to 128 letters, digits, `_-.:`"));
        }
        Ok(Self { id, secret })
    }
}
