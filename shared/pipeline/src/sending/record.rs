//! The table's record of a mail that we sent or are sending.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{EventId, InboxId, MessageId};

use crate::ports::Key;
use crate::store::{Record, keys};

/// It is written before the mail is sent, which stops a second send.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SendRecord {
    pub id: MessageId,
    /// `None` in table format 1.
    #[serde(default)]
    pub inbox_id: Option<InboxId>,
    pub request_hash: String,
    pub from: String,
    /// Every recipient, with those in Cc and Bcc.
    pub to: Vec<String>,
    pub subject: String,
    pub created_at: DateTime<Utc>,
    /// `None` until SES has answered.
    pub ses_id: Option<String>,
    /// For a reply: the event of the mail that it answers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub answers: Option<EventId>,
    #[serde(default)]
    pub attachment_count: usize,
    /// The mail was certainly not sent, so its idempotency key can be used again. The record stays
    /// so that an erase can find the mail's stored copy.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_released: bool,
    pub expires_at: DateTime<Utc>,
}

impl SendRecord {
    /// The API function's timeout.
    const LONGEST_SEND: TimeDelta = TimeDelta::seconds(60);

    /// Until when the request that made this record may go on storing its mail.
    pub fn under_way_until(&self) -> Option<DateTime<Utc>> {
        (self.ses_id.is_none() && !self.is_released).then(|| self.created_at + Self::LONGEST_SEND)
    }
}

impl Record for SendRecord {
    fn key(&self) -> Key {
        keys::send_record(self.id)
    }

    /// Lists the record so that an erase can find the mail. A mail has no entry if we never learned
    /// whether SES sent it.
    fn listing(&self) -> Option<Key> {
        let list = self.answers.map(keys::reply_list).or(self.inbox_id.map(keys::new_mail_list));
        Some(Key::new(list?, self.id))
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}
