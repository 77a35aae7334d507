//! Counting undelivered mail. It is read from the lists, so that no mail pays for a counter.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::try_join;
use futures::{StreamExt, TryStreamExt, stream};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::delivery::{Delivery, DeliveryState};
use crate::configuration::Endpoint;
use crate::ports::Index;
use crate::store::{Store, keys};
use crate::support::Result;

/// For each of a list's 16 partitions.
const MAX_COUNTED: usize = 2000;
const CONCURRENT_READS: usize = 32;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Backlog {
    pub pending: Tally,
    pub held: Tally,
    pub dead: Tally,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Tally {
    pub count: usize,
    /// There were too many to count, so there are more.
    pub is_cut_short: bool,
    /// Of their events and their mail.
    pub bytes: u64,
    /// When the oldest was queued.
    pub oldest_at: Option<DateTime<Utc>>,
}

impl Tally {
    fn of(delivery: &Delivery) -> Self {
        let bytes = delivery.event.bytes + delivery.event.mail_bytes;
        Self { count: 1, is_cut_short: false, bytes, oldest_at: Some(delivery.queued_at()) }
    }

    fn and(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            is_cut_short: self.is_cut_short || other.is_cut_short,
            bytes: self.bytes + other.bytes,
            oldest_at: self.oldest_at.into_iter().chain(other.oldest_at).min(),
        }
    }
}

#[derive(Constructor)]
pub(crate) struct Backlogs {
    store: Arc<Store>,
}

impl Backlogs {
    pub async fn of(&self, endpoint: &Endpoint) -> Result<Backlog> {
        let endpoints = [endpoint];
        let tally = |state| self.tally(&endpoints, state, MAX_COUNTED);
        let (open, dead) = try_join(tally(DeliveryState::Open), tally(DeliveryState::Dead)).await?;
        Ok(match endpoint.health.is_disabled() {
            true => Backlog { held: open, dead, ..Backlog::default() },
            false => Backlog { pending: open, dead, ..Backlog::default() },
        })
    }

    /// Counts at most `limit` in each partition, the oldest first.
    pub async fn tally(
        &self,
        endpoints: &[&Endpoint],
        state: DeliveryState,
        limit: usize,
    ) -> Result<Tally> {
        let count = |list: String| async move {
            let mut walk = self.store.cursor::<Delivery>(Index::Listing, list);
            let mut tally = Tally::default();
            while let Some(delivery) = walk.next().await? {
                if tally.count == limit {
                    return Ok(Tally { is_cut_short: true, ..tally });
                }
                tally = tally.and(Tally::of(&delivery));
            }
            Ok(tally)
        };
        let lists: Vec<_> =
            endpoints.iter().flat_map(|one| keys::delivery_lists(one.id, state)).collect();
        let tallies = stream::iter(lists).map(count).buffer_unordered(CONCURRENT_READS);
        tallies.try_fold(Tally::default(), |all, one| std::future::ready(Ok(all.and(one)))).await
    }
}
