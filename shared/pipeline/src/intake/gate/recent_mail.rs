//! Counting the mail of the last day. It is read from the audit log, so no mail pays for a counter.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use futures::{StreamExt, TryStreamExt, stream};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::audit_log::AuditLog;
use crate::events::AuditOutcome;
use crate::ports::{Clock, Index};
use crate::store::Store;
use crate::support::Result;
use crate::threads::AuditEntry;

/// For each of the log's partitions.
const MAX_COUNTED: usize = 2000;
const CONCURRENT_READS: usize = 32;

/// A mail counts once in each inbox that it reached.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RecentMail {
    pub last_hour: usize,
    pub last_day: usize,
    /// Those of `last_day` that the gate rejected.
    pub rejected_last_day: usize,
    /// True if there was too much mail to count, so the real numbers are higher.
    pub is_cut_short: bool,
    pub latest_at: Option<DateTime<Utc>>,
}

impl RecentMail {
    fn and(self, other: Self) -> Self {
        Self {
            last_hour: self.last_hour + other.last_hour,
            last_day: self.last_day + other.last_day,
            rejected_last_day: self.rejected_last_day + other.rejected_last_day,
            is_cut_short: self.is_cut_short || other.is_cut_short,
            latest_at: self.latest_at.max(other.latest_at),
        }
    }
}

#[derive(Constructor)]
pub(crate) struct MailCounter {
    store: Arc<Store>,
    audit_log: Arc<AuditLog>,
    clock: Arc<dyn Clock>,
}

impl MailCounter {
    pub async fn recent(&self) -> Result<RecentMail> {
        let (index, lists) = self.audit_log.lists(None, None).await?;
        let counts = stream::iter(lists)
            .map(|list| self.count(index, list))
            .buffer_unordered(CONCURRENT_READS);
        counts
            .try_fold(RecentMail::default(), |all, one| std::future::ready(Ok(all.and(one))))
            .await
    }

    async fn count(&self, index: Index, list: String) -> Result<RecentMail> {
        let mut walk = self.store.cursor::<AuditEntry>(index, list).descending();
        let (now, mut counts) = (self.clock.now(), RecentMail::default());
        while let Some(entry) = walk.next().await? {
            counts.latest_at.get_or_insert(entry.received_at);
            let age = now - entry.received_at;
            if age > TimeDelta::days(1) {
                break;
            }
            if counts.last_day == MAX_COUNTED {
                return Ok(RecentMail { is_cut_short: true, ..counts });
            }
            counts.last_day += 1;
            counts.last_hour += usize::from(age <= TimeDelta::hours(1));
            counts.rejected_last_day += usize::from(entry.outcome != AuditOutcome::Delivered);
        }
        Ok(counts)
    }
}
