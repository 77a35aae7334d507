//! The requests that register an endpoint, change it and rotate its secret.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::event::EventType;
use threadpost_formats::ids::InboxId;
use threadpost_formats::{Secret, WireFormat};

use super::match_rule::Rule;
use super::post_rate::PostRate;
use super::url_policy::MAX_URL_BYTES;
use crate::configuration::nullable::present;
use crate::support::{Error, Result};

pub(crate) const MAX_INBOX_IDS: usize = 1000;
pub(crate) const MAX_OVERLAP_SECONDS: u32 = 24 * 60 * 60;
const KEY_ID_PATTERN: &str = "^[A-Za-z0-9_.:-]{1,128}$";

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Registration {
    /// An https URL, which may hold `user:password@`. It may also be the ARN of an SQS queue,
    /// `mailto:ADDRESS` or `s3://BUCKET/PREFIX`.
    #[schemars(url, length(max = MAX_URL_BYTES))]
    pub url: String,
    #[schemars(length(min = 1))]
    pub events: Vec<EventType>,
    pub secret: Option<Secret>,
    /// The `kid` of the `mailwebhook` format.
    #[schemars(pattern(KEY_ID_PATTERN))]
    pub key_id: Option<String>,
    #[schemars(length(min = 1, max = MAX_INBOX_IDS))]
    pub inbox_ids: Option<Vec<InboxId>>,
    pub format: Option<WireFormat>,
    pub verify: Option<bool>,
    #[serde(rename = "match")]
    pub rule: Option<Rule>,
    pub headers: Option<BTreeMap<String, Secret>>,
    pub auto_resume: Option<bool>,
    /// For Mailgun's formats: a mail with no file is posted as an urlencoded form, as Mailgun does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub urlencoded: Option<bool>,
    /// The wait before each attempt, such as `0s,1m,5m`. By default, the stack's.
    pub retry_schedule: Option<String>,
    pub rate_limit: Option<PostRate>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct EndpointChanges {
    /// An https URL, which may hold `user:password@`. It may also be the ARN of an SQS queue,
    /// `mailto:ADDRESS` or `s3://BUCKET/PREFIX`.
    #[schemars(url, length(max = MAX_URL_BYTES))]
    pub url: Option<String>,
    #[schemars(length(min = 1))]
    pub events: Option<Vec<EventType>>,
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = MAX_INBOX_IDS))]
    pub inbox_ids: Option<Option<Vec<InboxId>>>,
    #[serde(
        default,
        rename = "match",
        deserialize_with = "present",
        skip_serializing_if = "Option::is_none"
    )]
    pub rule: Option<Option<Rule>>,
    pub headers: Option<BTreeMap<String, Secret>>,
    pub verify: Option<bool>,
    pub auto_resume: Option<bool>,
    /// For Mailgun's formats: a mail with no file is posted as an urlencoded form, as Mailgun does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub urlencoded: Option<bool>,
    /// `null` goes back to the stack's.
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub retry_schedule: Option<Option<String>>,
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub rate_limit: Option<Option<PostRate>>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Rotation {
    pub secret: Option<Secret>,
    #[schemars(pattern(KEY_ID_PATTERN))]
    pub key_id: Option<String>,
    /// How long the old secret still signs; a day by default.
    #[schemars(range(max = MAX_OVERLAP_SECONDS))]
    pub overlap_seconds: Option<u32>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Rotated {
    pub secret: Secret,
    pub key_id: String,
    pub old_secret_expires_at: DateTime<Utc>,
}

/// Values that the API never shows, to compare with an endpoint's own.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Comparison {
    /// With any `user:password@`.
    pub url: Option<String>,
    pub secret: Option<Secret>,
    pub key_id: Option<String>,
    pub headers: Option<BTreeMap<String, Secret>>,
}

/// Each field is true if its value was given, and differs from the endpoint's.
#[derive(Debug, Default, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Differences {
    pub url: bool,
    pub secret: bool,
    pub key_id: bool,
    pub headers: bool,
}

pub(crate) fn check_events(format: WireFormat, events: &[EventType]) -> Result<Vec<EventType>> {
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
