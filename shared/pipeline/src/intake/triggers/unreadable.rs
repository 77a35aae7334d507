//! Notifications that could not be understood, kept where an operator sees them.

use std::sync::Arc;

use bytes::Bytes;
use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use threadpost_formats::ids::digest_of;

use crate::ports::metrics::Metric;
use crate::ports::{Blobs, Clock, Expect, Index, Key, Metrics};
use crate::store::{Page, Paging, Record, Store, keys};
use crate::support::{Result, clipped};

/// The notification itself is in the bucket, at `key`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Unreadable")]
#[non_exhaustive]
pub struct UnreadableNotification {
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

#[derive(Constructor)]
pub(crate) struct UnreadableNotifications {
    store: Arc<Store>,
    blobs: Arc<dyn Blobs>,
    metrics: Arc<dyn Metrics>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl UnreadableNotifications {
    pub async fn set_aside(&self, payload: &Value, reason: &str) -> Result<()> {
        let text = payload.as_str().map_or_else(|| payload.to_string(), String::from);
        let key = format!("unreadable/{}", hex::encode(&digest_of(&[&text])[..16]));
        self.blobs.put(&key, Bytes::from(text), Default::default()).await?;
        tracing::error!(key, "an unreadable notification was set aside");
        let (received_at, reason) = (self.clock.now(), clipped(reason, 500));
        let expires_at = received_at + self.retention;
        let record = UnreadableNotification { key, reason, received_at, expires_at };
        self.store
            .retry_on_conflict(|| self.store.commit(vec![record.put(Expect::Anything)]))
            .await?;
        self.metrics.record(Metric::UnreadableTrigger);
        Ok(())
    }

    pub async fn list(&self, paging: &Paging) -> Result<Page<UnreadableNotification>> {
        self.store.query_page(Index::Primary, vec![keys::UNREADABLE], false, paging).await
    }
}
