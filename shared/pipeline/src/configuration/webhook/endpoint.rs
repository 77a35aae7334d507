//! An endpoint as it is stored, and which events it wants.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::WireFormat;
use threadpost_formats::event::{Event, EventType};
use threadpost_formats::ids::{EndpointId, InboxId};
use url::Url;

use super::health::Health;
use super::match_rule::Rule;
use super::post_rate::PostRate;
use super::url_policy::is_queue;
use crate::ports::Key;
use crate::ports::keyring::Sealed;
use crate::settings::Schedule;
use crate::store::{Record, keys};
use crate::support::{Error, Result};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Endpoint {
    pub id: EndpointId,
    pub url: Url,
    pub format: WireFormat,
    pub events: Vec<EventType>,
    /// `None` is every inbox.
    pub inbox_ids: Option<Vec<InboxId>>,
    pub rule: Option<Rule>,
    pub header_names: Vec<String>,
    /// The URL had credentials, which are now among the sealed ones.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub basic_auth: bool,
    pub credentials: Sealed,
    /// It echoed the verification challenge, which can then serve as its probe.
    pub answers_challenge: bool,
    pub auto_resume: bool,
    /// As the operator wrote it. `None` is the stack's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retry_schedule: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rate_limit: Option<PostRate>,
    pub health: Health,
    pub created_at: DateTime<Utc>,
    pub deleted_at: Option<DateTime<Utc>>,
    /// Set if its deliveries get rows in the timeline: the time from which every one has a row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub in_timeline_from: Option<DateTime<Utc>>,
}

impl Endpoint {
    /// Checks that the fields fit each other.
    pub fn validate(&self) -> Result<()> {
        let schedule = self.retry_schedule.as_deref().map(str::parse::<Schedule>).transpose();
        schedule.map_err(|error| Error::invalid(format!("`retry_schedule`: {error}")))?;
        let has_authorization =
            self.header_names.iter().any(|name| name.eq_ignore_ascii_case("authorization"));
        let fault = match is_queue(&self.url) {
            true if self.format != WireFormat::Threadpost => {
                "`format`: a queue gets only the threadpost format"
            }
            true if !self.header_names.is_empty() => "`headers`: a queue gets no headers",
            true if self.answers_challenge => "`verify`: a queue cannot answer a challenge",
            false if self.basic_auth && has_authorization => {
                "`url` has credentials, so `headers` cannot have Authorization too"
            }
            _ => return Ok(()),
        };
        Err(Error::invalid(fault))
    }

    pub fn own_schedule(&self) -> Option<Schedule> {
        self.retry_schedule.as_ref()?.parse().ok()
    }

    pub fn schedule(&self, stacks: &Schedule) -> Schedule {
        self.own_schedule().unwrap_or_else(|| stacks.clone())
    }

    pub fn is_live(&self) -> bool {
        self.deleted_at.is_none()
    }

    /// Whether both endpoints get the same events, stored in the same way. This must compare all
    /// that [`Self::wants`] reads.
    pub fn routes_like(&self, other: &Self) -> bool {
        (&self.events, &self.inbox_ids, &self.rule)
            == (&other.events, &other.inbox_ids, &other.rule)
            && self.is_live() == other.is_live()
            && self.in_timeline_from == other.in_timeline_from
            && self.retry_schedule == other.retry_schedule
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
        keys::endpoint(self.id)
    }
}
