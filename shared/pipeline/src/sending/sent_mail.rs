//! Recognizing a mail that we sent by the id that SES gave it.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::InboxId;

use crate::ports::Key;
use crate::store::{Record, Store, keys};
use crate::support::Result;

/// Leads from SES's id for a mail to its inbox, even if that inbox's addresses have since changed.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SentMailRecord {
    ses_id: String,
    pub inbox_id: InboxId,
    /// SES's later events about an erased mail are dropped, since they name its recipients.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_erased: bool,
    expires_at: DateTime<Utc>,
}

impl SentMailRecord {
    pub(super) fn new(ses_id: &str, inbox_id: InboxId, expires_at: DateTime<Utc>) -> Self {
        Self { ses_id: ses_id.to_owned(), inbox_id, is_erased: false, expires_at }
    }
}

impl Record for SentMailRecord {
    fn key(&self) -> Key {
        keys::sent_mail(&self.ses_id)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

/// The Message-ID that SES writes over the sender's own, without brackets.
pub(crate) fn ses_message_id(region: &str, id: &str) -> String {
    let host = if region == "us-east-1" { "email" } else { region };
    format!("{id}@{host}.amazonses.com")
}

#[derive(Constructor)]
pub(crate) struct SentMailIndex {
    store: Arc<Store>,
}

impl SentMailIndex {
    pub async fn find(&self, ses_id: &str) -> Result<Option<SentMailRecord>> {
        Ok(self.store.load(keys::sent_mail(ses_id)).await?.map(|stored| stored.record))
    }

    pub async fn mark_erased(&self, ses_id: &str) -> Result<()> {
        let mark = |sent: &mut SentMailRecord| {
            sent.is_erased = true;
            Ok(())
        };
        self.store.update(keys::sent_mail(ses_id), mark).await.map(drop)
    }
}
