//! Endpoints, which the API calls webhooks.

mod challenge;
mod credentials;
mod health;
mod management;
mod post;
mod registration;
mod rule;
mod sample;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::Format;
use threadpost_formats::event::{Event, EventType};
use threadpost_formats::ids::{EndpointId, InboxId};
use url::Url;

pub(crate) use self::credentials::{Rotated, Rotation};
pub(crate) use self::health::Health;
pub(crate) use self::health::{DisabledBy, HealthStatus};
pub(crate) use self::management::EndpointChanges;
pub(crate) use self::post::{AttemptOutcome, POST_TIMEOUT, SignedRequest};
pub(crate) use self::registration::{Registered, Registration};
pub(crate) use self::rule::Rule;
use crate::keyring::Sealed;
use crate::ports::Key;
use crate::store::Record;
use crate::{Error, Pipeline, Result, config};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Endpoint {
    pub id: EndpointId,
    pub url: Url,
    pub format: Format,
    pub events: Vec<EventType>,
    /// `None` is every inbox.
    pub inbox_ids: Option<Vec<InboxId>>,
    pub rule: Option<Rule>,
    pub header_names: Vec<String>,
    credentials: Sealed,
    /// It echoed the verification challenge, which can then serve as its probe.
    pub answers_challenge: bool,
    pub auto_resume: bool,
    pub health: Health,
    pub created_at: DateTime<Utc>,
    pub deleted_at: Option<DateTime<Utc>>,
}

impl Endpoint {
    pub fn key_of(id: EndpointId) -> Key {
        Key::new(config::PARTITION, format!("endpoint#{id}"))
    }

    pub fn is_live(&self) -> bool {
        self.deleted_at.is_none()
    }

    /// Whether both get the same events: it covers all that [`Self::wants`] reads.
    fn routes_like(&self, other: &Self) -> bool {
        (&self.events, &self.inbox_ids, &self.rule, self.is_live())
            == (&other.events, &other.inbox_ids, &other.rule, other.is_live())
    }

    /// A rule describes mail, so it does not hold back other events.
    pub fn wants(&self, event: &Event) -> bool {
        self.events.contains(&event.event_type())
            && self.inbox_ids.as_ref().is_none_or(|ids| ids.contains(&event.inbox_id))
            && self
                .rule
                .as_ref()
                .zip(event.received())
                .is_none_or(|(rule, mail)| rule.matches(mail))
    }
}

impl Record for Endpoint {
    fn key(&self) -> Key {
        Self::key_of(self.id)
    }
}

fn no_such(id: EndpointId) -> Error {
    Error::NotFound(format!("webhook {id}"))
}

impl Pipeline {
    /// `None` once it is deleted.
    pub(crate) async fn live_endpoint(&self, id: EndpointId) -> Result<Option<Endpoint>> {
        let stored = self.load::<Endpoint>(Endpoint::key_of(id)).await?;
        Ok(stored.map(|stored| stored.record).filter(Endpoint::is_live))
    }

    pub(crate) async fn endpoint(&self, id: EndpointId) -> Result<Endpoint> {
        self.live_endpoint(id).await?.ok_or_else(|| no_such(id))
    }

    pub(crate) async fn update_endpoint(
        &self,
        id: EndpointId,
        change: impl Fn(&mut Endpoint) -> Result<()>,
    ) -> Result<Endpoint> {
        self.retry_on_conflict(|| async {
            let read = self.load::<Endpoint>(Endpoint::key_of(id)).await?;
            let read = read.filter(|read| read.is_live()).ok_or_else(|| no_such(id))?;
            let mut endpoint = read.record.clone();
            change(&mut endpoint)?;
            if !endpoint.routes_like(&read) {
                self.commit_routing(endpoint.replace(Some(&read))).await?;
            } else if endpoint != read.record {
                self.commit(vec![endpoint.replace(Some(&read))]).await?;
            }
            Ok(endpoint)
        })
        .await
    }
}
