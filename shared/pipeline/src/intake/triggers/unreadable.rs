//! Notifications that could not be understood, kept where an operator sees them.

use bytes::Bytes;
use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use threadpost_formats::ids::digest_of;

use crate::Result;
use crate::metrics::Metric;
use crate::pipeline::Pipeline;
use crate::ports::{Expect, Index, Key};
use crate::store::{Page, Paging, Record, keys};
use crate::text::clipped;

/// The notification itself is in the bucket, at `key`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Unreadable")]
pub(crate) struct UnreadableNotification {
    pub key: String,
    pub reason: String,
    pub received_at: DateTime<Utc>,
    pub expires_at: DateTime<Utc>,
}

impl Record for UnreadableNotification {
    fn key(&self) -> Key {
        keys::unreadable_notification(&self.key)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

impl Pipeline {
    pub(crate) async fn store_unreadable(&self, payload: &Value, reason: &str) -> Result<()> {
        let text = payload.as_str().map_or_else(|| payload.to_string(), String::from);
        let key = format!("unreadable/{}", hex::encode(&digest_of(&[&text])[..16]));
        self.ports.blobs.put(&key, Bytes::from(text), Default::default()).await?;
        tracing::error!(key, "an unreadable notification was set aside");
        let (received_at, reason) = (self.now(), clipped(reason, 500));
        let expires_at = received_at + self.settings.retention;
        let record = UnreadableNotification { key, reason, received_at, expires_at };
        self.store
            .retry_on_conflict(|| self.store.commit(vec![record.put(Expect::Anything)]))
            .await?;
        self.ports.metrics.record(Metric::UnreadableTrigger);
        Ok(())
    }

    pub(crate) async fn unreadable(&self, paging: &Paging) -> Result<Page<UnreadableNotification>> {
        self.store.query_page(Index::Primary, vec![keys::UNREADABLE.into()], false, paging).await
    }
}
