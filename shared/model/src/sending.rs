//! What became of a mail that was sent. It is stored as JSON.

use serde::{Deserialize, Serialize};

use crate::event_type::EventType;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sending {
    /// The Message-ID that SES gave the mail, without brackets.
    pub message_id: String,
    pub ses_message_id: String,
    pub sender: Option<String>,
    /// `None` where SES does not say which of several recipients acted.
    pub recipient: Option<String>,
    /// The mail's `campaign` tag.
    pub campaign: Option<String>,
    pub outcome: SendingOutcome,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SendingOutcome {
    Sent,
    Delivered { smtp_response: Option<String> },
    Delayed { delay_type: String, remote: RemoteAnswer },
    Bounced { bounce_type: String, bounce_subtype: String, remote: RemoteAnswer },
    Dropped { reason: Option<String> },
    Complained { complaint_type: Option<String> },
    Opened(Visit),
    Clicked { url: Option<String>, visit: Visit },
    Unsubscribed { list: Option<String> },
}

/// The name under which [`SendingOutcome`] was released.
pub use self::SendingOutcome as Outcome;

/// What the recipient's server said.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RemoteAnswer {
    /// An enhanced status code, such as `5.1.1`.
    pub status: Option<String>,
    pub diagnostic_code: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Visit {
    pub ip: Option<String>,
    pub user_agent: Option<String>,
}

impl SendingOutcome {
    pub fn event_type(&self) -> EventType {
        match self {
            Self::Sent => EventType::Sent,
            Self::Delivered { .. } => EventType::Delivered,
            Self::Delayed { .. } => EventType::Delayed,
            Self::Bounced { .. } => EventType::Bounced,
            Self::Dropped { .. } => EventType::Dropped,
            Self::Complained { .. } => EventType::Complained,
            Self::Opened(_) => EventType::Opened,
            Self::Clicked { .. } => EventType::Clicked,
            Self::Unsubscribed { .. } => EventType::Unsubscribed,
        }
    }
}
