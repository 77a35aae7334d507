//! An endpoint's secret and extra headers, which are stored only sealed.

use std::collections::BTreeMap;

use chrono::{DateTime, TimeDelta, Utc};
use http::{HeaderName, HeaderValue};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::EndpointId;
use threadpost_formats::{Format, Secret};

use super::Endpoint;
use crate::keyring::Sealed;
use crate::{Error, Keyring, Pipeline, Result};

const MAX_SECRET_BYTES: usize = 1024;
const MAX_HEADER_BYTES: usize = 8192;
const MAX_OVERLAP_SECONDS: u32 = 24 * 60 * 60;

/// Those that frame the request, and those of every format's signature.
const RESERVED_HEADERS: &str = "host connection keep-alive transfer-encoding te trailer upgrade \
    expect user-agent content-* webhook-* signature signature-input primitive-signature \
    idempotency-key x-idempotency-key x-webhook-event x-mailman-* x-mailwebhook-* x-mailbuttons-*";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Credentials {
    pub key: SigningKey,
    /// Signs beside `key` where the format has room, and takes its place at the given time.
    pub next: Option<(SigningKey, DateTime<Utc>)>,
    pub headers: BTreeMap<String, Secret>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct SigningKey {
    pub id: String,
    pub secret: Secret,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rotation {
    secret: Option<Secret>,
    key_id: Option<String>,
    overlap_seconds: Option<u32>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Rotated {
    secret: Secret,
    key_id: String,
    old_secret_expires_at: DateTime<Utc>,
}

impl Credentials {
    /// Opens them as they stand at `now`, with a finished rotation applied.
    pub fn of(endpoint: &Endpoint, keyring: &Keyring, now: DateTime<Utc>) -> Result<Self> {
        let plain = keyring.open(&endpoint.id.to_string(), &endpoint.credentials)?;
        let mut credentials: Self = serde_json::from_slice(&plain)
            .map_err(|_| Error::unreadable(endpoint.id, "its credentials have an unknown shape"))?;
        if let Some((key, _)) = credentials.next.take_if(|(_, from)| *from <= now) {
            credentials.key = key;
        }
        Ok(credentials)
    }

    pub fn secrets(&self) -> impl Iterator<Item = &Secret> {
        let next = self.next.as_ref().map(|(key, _)| &key.secret);
        self.headers.values().chain([&self.key.secret]).chain(next)
    }
}

pub(super) fn check_headers(headers: &BTreeMap<String, Secret>) -> Result<()> {
    for (name, value) in headers {
        let bad = |why| Err(Error::invalid(format!("`headers.{name}` {why}")));
        let Ok(parsed) = name.parse::<HeaderName>() else { return bad("is not a header name") };
        let mut reserved = RESERVED_HEADERS.split_whitespace();
        if reserved.any(|pattern| crate::inboxes::glob_matches(pattern, parsed.as_str())) {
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

impl Pipeline {
    /// Checks what was given, and generates what was not.
    pub(super) fn signing_key(
        &self,
        format: Format,
        secret: Option<Secret>,
        id: Option<String>,
    ) -> Result<SigningKey> {
        let entropy = &self.ports.entropy;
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
        Ok(SigningKey { id, secret })
    }

    pub(super) fn seal(&self, keyring: &Keyring, id: EndpointId, open: &Credentials) -> Sealed {
        let plain = serde_json::to_vec(open).expect("credentials have only text keys");
        keyring.seal(&id.to_string(), &plain, self.ports.entropy.bytes())
    }

    /// A second rotation within the overlap replaces the first one's secret.
    pub(crate) async fn rotate_secret(
        &self,
        id: EndpointId,
        rotation: Rotation,
    ) -> Result<Rotated> {
        let overlap = rotation.overlap_seconds.unwrap_or(MAX_OVERLAP_SECONDS);
        if overlap > MAX_OVERLAP_SECONDS {
            return Err(Error::invalid(format!("`overlap_seconds` is over {MAX_OVERLAP_SECONDS}")));
        }
        let format = self.endpoint(id).await?.format;
        let key = self.signing_key(format, rotation.secret, rotation.key_id)?;
        let (keyring, now) = (self.ports.keys.keyring().await?, self.now());
        let from = now + TimeDelta::seconds(overlap.into());
        self.update_endpoint(id, |endpoint| {
            let mut credentials = Credentials::of(endpoint, &keyring, now)?;
            credentials.next = Some((key.clone(), from));
            endpoint.credentials = self.seal(&keyring, id, &credentials);
            Ok(())
        })
        .await?;
        Ok(Rotated { secret: key.secret, key_id: key.id, old_secret_expires_at: from })
    }
}
