//! Registering an endpoint, changing it and rotating its secret.

use std::sync::Arc;

use async_trait::async_trait;
use chrono::TimeDelta;
use derive_more::Constructor;
use threadpost_formats::ids::EndpointId;
use threadpost_formats::{Secret, WireFormat};

use super::endpoints::Endpoints;
use super::id_source::IdSource;
use super::inbox_directory::InboxDirectory;
use super::own_addresses::OwnAddresses;
use super::webhook::{
    Credentials, Destination, Endpoint, EndpointChanges, EndpointKind, Health, MAX_OVERLAP_SECONDS,
    Registration, Rotated, Rotation, Rule, SigningKey, UrlPolicy, check_events, check_headers,
};
use crate::ports::{Clock, Entropy, KeySource};
use crate::support::{Error, Result};

/// Tries an endpoint before it is stored. Posting belongs to a higher layer, which supplies this.
#[async_trait]
pub(crate) trait Verifier: Send + Sync {
    async fn verify(&self, endpoint: &Endpoint) -> Result<()>;
}

pub(crate) struct Registered {
    pub(crate) endpoint: Endpoint,
    pub secret: Secret,
    pub key_id: String,
}

#[derive(Constructor)]
pub(crate) struct WebhookRegistry {
    directory: Arc<InboxDirectory>,
    ids: Arc<IdSource>,
    url_policy: Arc<UrlPolicy>,
    own_addresses: Arc<OwnAddresses>,
    endpoints: Arc<Endpoints>,
    key_source: Arc<dyn KeySource>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
    default_format: WireFormat,
    verifier: Arc<dyn Verifier>,
}

impl WebhookRegistry {
    pub async fn register(&self, new: Registration) -> Result<Registered> {
        let Destination { url, basic_auth } = self.url_policy.parse(&new.url)?;
        let is_http = EndpointKind::of(&url) == EndpointKind::Http;
        let default = if is_http { self.default_format } else { WireFormat::Threadpost };
        let format = new.format.unwrap_or(default);
        // A vendor's own client sends no `format`, so its request may be checked against another
        // vendor's format. Say in the error which format was used.
        let explain = |error: Error| match new.format {
            None if is_http => Error::invalid(format!(
                "{error}. No `format` was given, so the stack's DefaultFormat, {format}, applies"
            )),
            _ => error,
        };
        let events = check_events(format, &new.events).map_err(explain)?;
        let key =
            SigningKey::new(format, new.secret, new.key_id, &self.entropy).map_err(explain)?;
        let headers = new.headers.unwrap_or_default();
        check_headers(format, &headers)?;
        new.rule.as_ref().map(Rule::validate).transpose()?;
        self.directory.check_ids(new.inbox_ids.as_deref()).await?;

        let id = EndpointId::from_random(self.ids.id("webhook", url.as_str()));
        let credentials = Credentials { key, next: None, headers, basic_auth };
        let keyring = self.key_source.keyring().await?;
        let endpoint = Endpoint {
            id,
            url,
            format,
            events,
            inbox_ids: new.inbox_ids,
            rule: new.rule,
            header_names: credentials.headers.keys().cloned().collect(),
            basic_auth: credentials.basic_auth.is_some(),
            credentials: credentials.seal(id, &keyring, self.entropy.bytes()),
            answers_challenge: new.verify.unwrap_or(format == WireFormat::Mailman),
            auto_resume: new.auto_resume.unwrap_or(true),
            urlencoded: new.urlencoded.unwrap_or(false),
            retry_schedule: new.retry_schedule,
            rate_limit: new.rate_limit,
            health: Health::default(),
            created_at: self.clock.now(),
            deleted_at: None,
            is_first: false,
        };
        endpoint.validate()?;
        self.try_out(&endpoint).await?;
        self.endpoints.create(&endpoint).await?;
        Ok(Registered { endpoint, secret: credentials.key.secret, key_id: credentials.key.id })
    }

    /// A new URL or new headers serve waiting deliveries too; filters apply to later events.
    pub async fn change(&self, id: EndpointId, changes: EndpointChanges) -> Result<Endpoint> {
        let mut trial = self.endpoints.get(id).await?;
        self.directory.check_ids(changes.inbox_ids.as_ref().and_then(Option::as_deref)).await?;
        let keyring = self.key_source.keyring_with(&trial.credentials.key_version).await?;
        let apply = |endpoint: &mut Endpoint| {
            if let Some(url) = &changes.url {
                let Destination { url, basic_auth } = self.url_policy.parse(url)?;
                if basic_auth.is_some() || endpoint.basic_auth {
                    let mut credentials = Credentials::open(endpoint, &keyring, self.clock.now())?;
                    (endpoint.basic_auth, credentials.basic_auth) =
                        (basic_auth.is_some(), basic_auth);
                    endpoint.credentials = credentials.seal(id, &keyring, self.entropy.bytes());
                }
                endpoint.url = url;
            }
            if let Some(events) = &changes.events {
                endpoint.events = check_events(endpoint.format, events)?;
            }
            if let Some(inbox_ids) = &changes.inbox_ids {
                endpoint.inbox_ids = inbox_ids.clone();
            }
            if let Some(rule) = &changes.rule {
                rule.as_ref().map(Rule::validate).transpose()?;
                endpoint.rule = rule.clone();
            }
            if let Some(headers) = &changes.headers {
                check_headers(endpoint.format, headers)?;
                let mut credentials = Credentials::open(endpoint, &keyring, self.clock.now())?;
                credentials.headers = headers.clone();
                endpoint.credentials = credentials.seal(id, &keyring, self.entropy.bytes());
                endpoint.header_names = headers.keys().cloned().collect();
            }
            if let Some(schedule) = &changes.retry_schedule {
                endpoint.retry_schedule = schedule.clone();
            }
            if let Some(rate) = &changes.rate_limit {
                endpoint.rate_limit = rate.clone();
            }
            endpoint.answers_challenge = changes.verify.unwrap_or(endpoint.answers_challenge);
            endpoint.auto_resume = changes.auto_resume.unwrap_or(endpoint.auto_resume);
            endpoint.urlencoded = changes.urlencoded.unwrap_or(endpoint.urlencoded);
            endpoint.validate()
        };
        if changes.url.is_some() || changes.verify.is_some() {
            apply(&mut trial)?;
            self.try_out(&trial).await?;
        }
        self.endpoints.update(id, apply).await
    }

    /// The stack's parameters and inboxes may have changed since the endpoint was registered.
    pub async fn check_still_allowed(&self, id: EndpointId) -> Result<()> {
        let endpoint = self.endpoints.get(id).await?;
        self.url_policy.check_allowed(&endpoint.url)?;
        match endpoint.mailbox() {
            Some(mailbox) => self.own_addresses.check_is_outside(&mailbox).await,
            None => Ok(()),
        }
    }

    async fn try_out(&self, endpoint: &Endpoint) -> Result<()> {
        match endpoint.mailbox() {
            Some(mailbox) => self.own_addresses.check_is_outside(&mailbox).await,
            None => self.verifier.verify(endpoint).await,
        }
    }

    /// A second rotation within the overlap replaces the first one's secret.
    pub async fn rotate_secret(&self, id: EndpointId, rotation: Rotation) -> Result<Rotated> {
        let overlap = rotation.overlap_seconds.unwrap_or(MAX_OVERLAP_SECONDS);
        if overlap > MAX_OVERLAP_SECONDS {
            return Err(Error::invalid(format!("`overlap_seconds` is over {MAX_OVERLAP_SECONDS}")));
        }
        let Endpoint { format, credentials: sealed, .. } = self.endpoints.get(id).await?;
        let key = SigningKey::new(format, rotation.secret, rotation.key_id, &self.entropy)?;
        let keyring = self.key_source.keyring_with(&sealed.key_version).await?;
        let now = self.clock.now();
        let from = now + TimeDelta::seconds(overlap.into());
        self.endpoints
            .update(id, |endpoint| {
                let mut credentials = Credentials::open(endpoint, &keyring, now)?;
                credentials.next = Some((key.clone(), from));
                endpoint.credentials = credentials.seal(id, &keyring, self.entropy.bytes());
                Ok(())
            })
            .await?;
        Ok(Rotated { secret: key.secret, key_id: key.id, old_secret_expires_at: from })
    }
}
