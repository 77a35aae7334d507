//! The types of event that an endpoint can subscribe to.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
pub enum EventType {
    #[serde(rename = "message.received")]
    Received,
    #[serde(rename = "message.sent")]
    Sent,
    #[serde(rename = "message.delivered")]
    Delivered,
    #[serde(rename = "message.delayed")]
    Delayed,
    #[serde(rename = "message.bounced")]
    Bounced,
    #[serde(rename = "message.dropped")]
    Dropped,
    #[serde(rename = "message.complained")]
    Complained,
    #[serde(rename = "message.opened")]
    Opened,
    #[serde(rename = "message.clicked")]
    Clicked,
    #[serde(rename = "message.unsubscribed")]
    Unsubscribed,
    #[serde(rename = "thread.merged")]
    ThreadMerged,
}

impl fmt::Display for EventType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
