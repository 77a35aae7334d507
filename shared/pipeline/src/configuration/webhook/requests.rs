//! The requests that register a webhook, change it and rotate its secret.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::event::EventType;
use threadpost_formats::ids::InboxId;
use threadpost_formats::{Format, Secret};

use super::match_rule::Rule;
use crate::configuration::nullable::present;
use crate::{Error, Result};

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

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct EndpointChanges {
    pub url: Option<String>,
    pub events: Option<Vec<EventType>>,
    #[serde(default, deserialize_with = "present")]
    pub inbox_ids: Option<Option<Vec<InboxId>>>,
    #[serde(default, rename = "match", deserialize_with = "present")]
    pub rule: Option<Option<Rule>>,
    pub headers: Option<BTreeMap<String, Secret>>,
    pub verify: Option<bool>,
    pub auto_resume: Option<bool>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rotation {
    pub secret: Option<Secret>,
    pub key_id: Option<String>,
    pub overlap_seconds: Option<u32>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Rotated {
    pub secret: Secret,
    pub key_id: String,
    pub old_secret_expires_at: DateTime<Utc>,
}

pub(crate) fn check_events(format: Format, events: &[EventType]) -> Result<Vec<EventType>> {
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
