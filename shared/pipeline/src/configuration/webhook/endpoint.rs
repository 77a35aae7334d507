//! An endpoint as it is stored.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{EndpointId, InboxId};
use threadpost_formats::{Details, SentDetails, WireFormat};
use url::Url;

use super::health::{Health, HealthStatus};
use super::kind::{EndpointKind, mailbox_of};
use super::match_rule::Rule;
use super::post_rate::PostRate;
use crate::composing::Mailbox;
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
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub urlencoded: bool,
    /// As the operator wrote it. `None` is the stack's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retry_schedule: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rate_limit: Option<PostRate>,
    pub health: Health,
    pub created_at: DateTime<Utc>,
    pub deleted_at: Option<DateTime<Utc>>,
    /// The stack-wide list of delivered deliveries reads this endpoint's list directly, so its
    /// delivered deliveries need no `ClosedRow`. At most one endpoint has this flag. It spares a
    /// stack with a single endpoint the extra write.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_first: bool,
}

impl Endpoint {
    /// Checks that the fields fit each other.
    pub fn validate(&self) -> Result<()> {
        let schedule = self.retry_schedule.as_deref().map(str::parse::<Schedule>).transpose();
        schedule.map_err(|error| Error::invalid(format!("`retry_schedule`: {error}")))?;
        let has_authorization =
            self.header_names.iter().any(|name| name.eq_ignore_ascii_case("authorization"));
        let noun = self.kind().noun();
        let fault = match self.kind() {
            _ if self.urlencoded && !self.format.can_be_urlencoded() => {
                "`urlencoded` is only for the formats mailgun and mailgun-mime"
            }
            EndpointKind::Http if self.basic_auth && has_authorization => {
                "`url` has credentials, so `headers` cannot have Authorization too"
            }
            EndpointKind::Http => return Ok(()),
            EndpointKind::Mailbox if self.format != WireFormat::Threadpost => {
                "`format`: a mail address gets the mail itself, so leave the format out"
            }
            EndpointKind::Mailbox if self.events != [EventType::Received] => {
                "`events`: a mail address gets only message.received"
            }
            _ if self.format != WireFormat::Threadpost => {
                &format!("`format`: {noun} gets only the threadpost format")
            }
            _ if !self.header_names.is_empty() => &format!("`headers`: {noun} gets no headers"),
            _ if self.answers_challenge => &format!("`verify`: {noun} cannot answer a challenge"),
            _ => return Ok(()),
        };
        Err(Error::invalid(fault))
    }

    pub fn kind(&self) -> EndpointKind {
        EndpointKind::of(&self.url)
    }

    /// The person to whom it forwards, if it is a `mailto:` endpoint.
    pub fn mailbox(&self) -> Option<Mailbox> {
        mailbox_of(&self.url).ok().filter(|_| self.kind() == EndpointKind::Mailbox)
    }

    /// Whether an attempt holds the whole mail in memory, beside its event.
    pub fn carries_mail(&self) -> bool {
        matches!(self.kind(), EndpointKind::Mailbox | EndpointKind::Bucket)
            || self.format.carries_mail()
    }

    pub fn details<'a>(&self, sent_mail: Option<&'a SentDetails>) -> Details<'a> {
        let mut details = Details::default();
        (details.urlencoded, details.sent_mail) = (self.urlencoded, sent_mail);
        details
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

    /// Endpoints are listed by age.
    pub fn sort_key(&self) -> String {
        format!("{}#{}", self.created_at.timestamp_micros(), self.id)
    }

    /// Whether the sweeper must look at it even when it has no open delivery.
    pub fn is_troubled(&self) -> bool {
        !self.is_live() || self.health.status() != HealthStatus::Active
    }
}

impl Record for Endpoint {
    fn key(&self) -> Key {
        keys::endpoint(self.id)
    }

    fn listing(&self) -> Option<Key> {
        self.is_troubled().then(|| Key::new(keys::TROUBLED_ENDPOINTS, self.sort_key()))
    }
}
