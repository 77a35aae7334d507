//! Recognizing a mail that we sent by the id that SES gave it.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::InboxId;

use crate::Result;
use crate::ports::Key;
use crate::store::{Record, Store, keys};

/// Leads from SES's id for a reply to its inbox, even if that inbox's addresses have since changed.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct SentMailRecord {
    pub ses_id: String,
    pub inbox_id: InboxId,
    pub expires_at: DateTime<Utc>,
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
    pub async fn inbox_of(&self, ses_id: &str) -> Result<Option<InboxId>> {
        Ok(self
            .store
            .load::<SentMailRecord>(keys::sent_mail(ses_id))
            .await?
            .map(|sent| sent.inbox_id))
    }
}
