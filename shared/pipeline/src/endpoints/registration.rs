//! Registering an endpoint, and the checks on what it may be.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{EndpointId, InboxId};
use threadpost_formats::{Format, Secret};
use url::Url;

use super::credentials::{Credentials, check_headers};
use super::{Endpoint, Health, Rule};
use crate::store::Record;
use crate::{Error, Pipeline, Result};

/// Each event lists the endpoints that want it, and must fit in one table item.
const MAX_ENDPOINTS: usize = 2000;
const MAX_URL_BYTES: usize = 2048;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Registration {
    pub url: String,
    pub events: Vec<EventType>,
    pub secret: Option<Secret>,
    /// The `kid` of the `mailwebhook` format.
    pub key_id: Option<String>,
    pub inbox_ids: Option<Vec<InboxId>>,
    pub format: Option<Format>,
    pub verify: Option<bool>,
    #[serde(rename = "match")]
    pub rule: Option<Rule>,
    pub headers: Option<BTreeMap<String, Secret>>,
    pub auto_resume: Option<bool>,
}

pub(crate) struct Registered {
    pub(crate) endpoint: Endpoint,
    pub secret: Secret,
    pub key_id: String,
}

pub(super) fn check_events(format: Format, events: &[EventType]) -> Result<Vec<EventType>> {
    let mut distinct = Vec::new();
    for event in events {
        format
            .check_event_type(*event)
            .map_err(|error| Error::invalid(format!("`events`: {error}")))?;
        if !distinct.contains(event) {
            distinct.push(*event);
        }
    }
    if distinct.is_empty() {
        return Err(Error::invalid("`events` needs at least one event type"));
    }
    Ok(distinct)
}

impl Pipeline {
    pub(crate) async fn register(&self, new: Registration) -> Result<Registered> {
        let format = new.format.unwrap_or(self.settings.default_format);
        let url = self.check_url(&new.url)?;
        let events = check_events(format, &new.events)?;
        let key = self.signing_key(format, new.secret, new.key_id)?;
        let headers = new.headers.unwrap_or_default();
        check_headers(&headers)?;
        new.rule.as_ref().map(Rule::validate).transpose()?;
        let config = self.config().await?;
        config.check_inboxes(new.inbox_ids.as_deref())?;
        if config.endpoints.len() >= MAX_ENDPOINTS {
            return Err(Error::WrongState(format!(
                "a stack holds at most {MAX_ENDPOINTS} webhooks"
            )));
        }

        let id = EndpointId::from_random(self.ports.entropy.bytes());
        let credentials = Credentials { key, next: None, headers };
        let keyring = self.ports.keys.keyring().await?;
        let endpoint = Endpoint {
            id,
            url,
            format,
            events,
            inbox_ids: new.inbox_ids,
            rule: new.rule,
            header_names: credentials.headers.keys().cloned().collect(),
            credentials: self.seal(&keyring, id, &credentials),
            answers_challenge: new.verify.unwrap_or(format == Format::Mailman),
            auto_resume: new.auto_resume.unwrap_or(true),
            health: Health::default(),
            created_at: self.now(),
            deleted_at: None,
        };
        self.verify(&endpoint).await?;
        self.retry_on_conflict(|| self.commit_routing(endpoint.create())).await?;
        Ok(Registered { endpoint, secret: credentials.key.secret, key_id: credentials.key.id })
    }

    pub(super) async fn verify(&self, endpoint: &Endpoint) -> Result<()> {
        if endpoint.answers_challenge
            && let Some(error) = self.challenge(endpoint).await?.error
        {
            return Err(Error::invalid(format!(
                "the endpoint did not echo the verification challenge within 5 s: {error}; \
                 set `verify` to false to skip it"
            )));
        }
        Ok(())
    }

    /// A name is checked where it is resolved, at each connection.
    pub(super) fn check_url(&self, text: &str) -> Result<Url> {
        let bad = |why: &dyn std::fmt::Display| Error::invalid(format!("`url`: {why}"));
        let url = Url::parse(text.trim()).map_err(|error| bad(&error))?;
        self.check_scheme(&url)?;
        if !url.username().is_empty() || url.password().is_some() {
            return Err(bad(&"put credentials in `headers`, where they are stored encrypted"));
        }
        if url.as_str().len() > MAX_URL_BYTES {
            return Err(bad(&format!("it is over {MAX_URL_BYTES} bytes")));
        }
        self.settings.address_filter.check_literal(&url).map_err(|error| bad(&error))?;
        Ok(url)
    }

    pub(super) fn check_scheme(&self, url: &Url) -> Result<()> {
        match url.scheme() {
            "https" => Ok(()),
            "http" if self.settings.allow_http => Ok(()),
            _ => Err(Error::invalid(
                "`url` must be https; a local stack can allow http with the parameter \
                 AllowHttpEndpoints",
            )),
        }
    }
}
