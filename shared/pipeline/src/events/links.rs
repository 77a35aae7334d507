//! Links that open one object for 24 hours. A presigned URL would die with the role's
//! credentials, so a link carries a token of our own.

use std::sync::Arc;

use chrono::{DateTime, SubsecRound, TimeDelta, Utc};
use derive_more::Constructor;
use threadpost_formats::ids::{DeliveryId, MessageId};
use threadpost_formats::{Download, Links};

use crate::ports::keyring::Keyring;
use crate::ports::{Clock, KeySource};
use crate::support::{Error, Result};

const LIFETIME: TimeDelta = TimeDelta::hours(24);

pub struct SignedLinks {
    base_url: String,
    keyring: Arc<Keyring>,
    expires_at: DateTime<Utc>,
    /// `expires_at` as it appears in a token: Unix seconds.
    expiry: String,
}

impl SignedLinks {
    pub fn new(base_url: &str, keyring: Arc<Keyring>, now: DateTime<Utc>) -> Self {
        Self::until(base_url, keyring, now + LIFETIME)
    }

    fn until(base_url: &str, keyring: Arc<Keyring>, expires_at: DateTime<Utc>) -> Self {
        let base_url = base_url.trim_end_matches('/').to_owned();
        let expires_at = expires_at.trunc_subsecs(0);
        Self { base_url, keyring, expires_at, expiry: expires_at.timestamp().to_string() }
    }

    /// For a person, who may not read their mail within a day.
    pub(crate) fn extended_to(&self, expires_at: DateTime<Utc>) -> Self {
        Self::until(&self.base_url, self.keyring.clone(), expires_at.max(self.expires_at))
    }

    pub(crate) fn payload_url(&self, delivery: DeliveryId) -> String {
        self.sign(&payload_path(delivery))
    }

    fn sign(&self, path: &str) -> String {
        let token = self.keyring.token(&claim(&self.expiry, path));
        [&self.base_url, path, "?token=", &self.expiry, ".", &token].concat()
    }
}

fn claim(expiry: &str, path: &str) -> String {
    [expiry, " ", path].concat()
}

fn payload_path(delivery: DeliveryId) -> String {
    format!("/downloads/{delivery}/payload.json")
}

fn path(message: MessageId, download: Download) -> String {
    let name = match download {
        Download::Raw => "raw",
        Download::Attachment { part_index } => &format!("attachments/{part_index}"),
        Download::Archive => "attachments.tar.gz",
    };
    ["/downloads/", &String::from(message), "/", name].concat()
}

impl Links for SignedLinks {
    fn url(&self, message: MessageId, download: Download) -> String {
        self.sign(&path(message, download))
    }

    fn expires_at(&self) -> DateTime<Utc> {
        self.expires_at
    }
}

#[derive(Constructor)]
pub(crate) struct LinkSigner {
    key_source: Arc<dyn KeySource>,
    clock: Arc<dyn Clock>,
    api_url: Option<String>,
}

impl LinkSigner {
    /// `request_url` is the API's address as a request gave it.
    pub async fn links(&self, request_url: Option<String>) -> Result<SignedLinks> {
        let base_url = self.api_url.as_ref().or(request_url.as_ref());
        let now = self.clock.now();
        let base_url = base_url.ok_or_else(|| Error::invalid("the request has no Host header"))?;
        Ok(SignedLinks::new(base_url, self.key_source.keyring().await?, now))
    }

    pub async fn check_token(
        &self,
        message: MessageId,
        download: Download,
        token: &str,
    ) -> Result<()> {
        self.check(
            &path(message, download),
            token,
            &format!("GET /messages/{message} gives a new one"),
        )
        .await
    }

    pub async fn check_payload_token(&self, delivery: DeliveryId, token: &str) -> Result<()> {
        self.check(&payload_path(delivery), token, "GET /messages/{id} gives the mail").await
    }

    async fn check(&self, path: &str, token: &str, remedy: &str) -> Result<()> {
        let (expiry, token) = token.split_once('.').unwrap_or_default();
        let version = token.split('.').next().unwrap_or_default();
        if !self.key_source.keyring_with(version).await?.vouches_for(&claim(expiry, path), token) {
            return Err(Error::Forbidden(
                "the link's token is missing, altered or for another object".into(),
            ));
        }
        if expiry.parse().is_ok_and(|expiry: i64| self.clock.now().timestamp() <= expiry) {
            return Ok(());
        }
        Err(Error::Forbidden(format!("the link has expired; {remedy}")))
    }
}
