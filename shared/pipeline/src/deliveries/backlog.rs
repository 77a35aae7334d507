//! Counting undelivered mail. It is read from the lists, so that no mail pays for a counter.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::try_join;
use futures::{StreamExt, TryStreamExt, stream};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::EndpointId;

use super::delivery::{Delivery, DeliveryState};
use super::delivery_lists::{DeliveryLists, EndpointLists};
use crate::configuration::Endpoint;
use crate::ports::Index;
use crate::store::{List, Store};
use crate::support::Result;

/// For each of a list's 16 partitions.
const MAX_COUNTED: usize = 2000;
const CONCURRENT_READS: usize = 32;
const CONCURRENT_ENDPOINTS: usize = 8;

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

impl Backlog {
    fn add(&mut self, endpoint: &Endpoint, state: DeliveryState, tally: Tally) {
        match state {
            DeliveryState::Open if endpoint.health.is_disabled() => self.held = tally,
            DeliveryState::Open => self.pending = tally,
            _ => self.dead = tally,
        }
    }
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
    lists: Arc<DeliveryLists>,
}

impl Backlogs {
    pub async fn of(&self, endpoint: &Endpoint) -> Result<Backlog> {
        let tally = async |state| {
            self.tally(self.lists.of(endpoint.id, &[state]).await?, MAX_COUNTED).await
        };
        let (open, dead) = try_join(tally(DeliveryState::Open), tally(DeliveryState::Dead)).await?;
        let mut backlog = Backlog { dead, ..Backlog::default() };
        backlog.add(endpoint, DeliveryState::Open, open);
        Ok(backlog)
    }

    /// The backlog of each endpoint that has one.
    pub async fn all(&self) -> Result<BTreeMap<EndpointId, (Endpoint, Backlog)>> {
        let mut all = BTreeMap::new();
        for state in [DeliveryState::Open, DeliveryState::Dead] {
            let count = |EndpointLists { endpoint, lists }| async move {
                self.tally(lists, MAX_COUNTED).await.map(|tally| (endpoint, tally))
            };
            let counts = stream::iter(self.lists.undelivered(state).await?).map(count);
            let counts: Vec<_> = counts.buffered(CONCURRENT_ENDPOINTS).try_collect().await?;
            for (endpoint, tally) in counts.into_iter().filter(|(_, tally)| tally.count > 0) {
                let (endpoint, backlog) =
                    all.entry(endpoint.id).or_insert((endpoint, Backlog::default()));
                backlog.add(endpoint, state, tally);
            }
        }
        Ok(all)
    }

    /// Counts at most `limit` in each list, the oldest first.
    pub async fn tally(&self, lists: Vec<List>, limit: usize) -> Result<Tally> {
        let count = |list: List| async move {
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
        let tallies = stream::iter(lists).map(count).buffer_unordered(CONCURRENT_READS);
        tallies.try_fold(Tally::default(), |all, one| std::future::ready(Ok(all.and(one)))).await
    }
}
