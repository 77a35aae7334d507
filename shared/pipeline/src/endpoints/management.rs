//! What an operator does to an endpoint after registering it.

use std::collections::BTreeMap;

use chrono::TimeDelta;
use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::Secret;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{EndpointId, InboxId};

use super::credentials::{Credentials, check_headers};
use super::registration::check_events;
use super::{DisabledBy, Endpoint, Health, Rule};
use crate::api::present;
use crate::{Pipeline, Result};

/// The sweeper wakes the lanes that this time does not reach.
const WAKING_TIME: TimeDelta = TimeDelta::seconds(20);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct EndpointChanges {
    url: Option<String>,
    events: Option<Vec<EventType>>,
    #[serde(default, deserialize_with = "present")]
    inbox_ids: Option<Option<Vec<InboxId>>>,
    #[serde(default, rename = "match", deserialize_with = "present")]
    rule: Option<Option<Rule>>,
    headers: Option<BTreeMap<String, Secret>>,
    verify: Option<bool>,
    auto_resume: Option<bool>,
}

impl Pipeline {
    /// A new URL or new headers serve waiting deliveries too; filters apply to later events.
    pub(crate) async fn change_endpoint(
        &self,
        id: EndpointId,
        changes: EndpointChanges,
    ) -> Result<Endpoint> {
        let (config, keyring) = (self.config().await?, self.ports.keys.keyring().await?);
        let apply = |endpoint: &mut Endpoint| {
            if let Some(url) = &changes.url {
                endpoint.url = self.check_url(url)?;
            }
            if let Some(events) = &changes.events {
                endpoint.events = check_events(endpoint.format, events)?;
            }
            if let Some(inbox_ids) = &changes.inbox_ids {
                config.check_inboxes(inbox_ids.as_deref())?;
                endpoint.inbox_ids = inbox_ids.clone();
            }
            if let Some(rule) = &changes.rule {
                rule.as_ref().map(Rule::validate).transpose()?;
                endpoint.rule = rule.clone();
            }
            if let Some(headers) = &changes.headers {
                check_headers(headers)?;
                let mut credentials = Credentials::of(endpoint, &keyring, self.now())?;
                credentials.headers = headers.clone();
                endpoint.credentials = self.seal(&keyring, id, &credentials);
                endpoint.header_names = headers.keys().cloned().collect();
            }
            endpoint.answers_challenge = changes.verify.unwrap_or(endpoint.answers_challenge);
            endpoint.auto_resume = changes.auto_resume.unwrap_or(endpoint.auto_resume);
            Ok(())
        };
        if changes.url.is_some() || changes.verify.is_some() {
            let mut trial = self.endpoint(id).await?;
            apply(&mut trial)?;
            self.verify(&trial).await?;
        }
        self.update_endpoint(id, apply).await
    }

    pub(crate) async fn enable_endpoint(&self, id: EndpointId) -> Result<Endpoint> {
        let endpoint = self.update_health(id, |health| *health = Health::default()).await?;
        self.wake_all_lanes(id, self.now() + WAKING_TIME).await?;
        Ok(endpoint)
    }

    pub(crate) async fn disable_endpoint(&self, id: EndpointId) -> Result<Endpoint> {
        self.update_health(id, |health| health.disable(DisabledBy::Operator, self.now())).await
    }

    /// The sweeper then discards what was not delivered, and removes the endpoint.
    pub(crate) async fn delete_endpoint(&self, id: EndpointId) -> Result<()> {
        let delete = |endpoint: &mut Endpoint| {
            endpoint.deleted_at = Some(self.now());
            Ok(())
        };
        self.update_endpoint(id, delete).await.map(drop)
    }

    pub(crate) async fn update_health(
        &self,
        id: EndpointId,
        change: impl Fn(&mut Health),
    ) -> Result<Endpoint> {
        self.update_endpoint(id, |endpoint| {
            change(&mut endpoint.health);
            Ok(())
        })
        .await
    }
}
