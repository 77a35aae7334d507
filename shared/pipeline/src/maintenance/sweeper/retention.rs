//! Keeping the mail that a pending, held or dead delivery needs, past the bucket's retention.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::EndpointId;

use super::limits::{CONCURRENT_ENDPOINTS, TASK_TIME, for_each_endpoint, from_anywhere};
use crate::deliveries::{
    Deliveries, Delivery, DeliveryLists, DeliveryState, EndpointLists, LargeEventLock, ResumePoints,
};
use crate::maintenance::keeper::Keeper;
use crate::ports::{Clock, Entropy, Expect, Key};
use crate::store::{List, Record, Store, keys};
use crate::support::{Error, Result};

const INTERVAL: TimeDelta = TimeDelta::hours(1);

/// When a pass last got through every delivery. A pass that is cut short goes on at the next sweep.
#[derive(Clone, Serialize, Deserialize)]
struct LastPass {
    at: DateTime<Utc>,
}

impl Record for LastPass {
    fn key(&self) -> Key {
        keys::retention_pass()
    }
}

/// How far a retention pass got for one endpoint. A bookmark is stored only if the endpoint has
/// more undelivered mail than one sweep can read.
#[derive(Clone, Serialize, Deserialize)]
struct Bookmark {
    endpoint_id: EndpointId,
    progress: PassProgress,
    expires_at: DateTime<Utc>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum PassProgress {
    CutShort(ResumePoints),
    Finished(DateTime<Utc>),
}

impl Record for Bookmark {
    fn key(&self) -> Key {
        keys::retention_bookmark(self.endpoint_id)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

#[derive(Constructor)]
pub(crate) struct KeptMail {
    store: Arc<Store>,
    lists: Arc<DeliveryLists>,
    keeper: Arc<Keeper>,
    deliveries: Arc<Deliveries>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl KeptMail {
    /// Under two hours ago, if the sweeper is running.
    pub async fn last_pass(&self) -> Result<Option<DateTime<Utc>>> {
        Ok(self.store.load::<LastPass>(keys::retention_pass()).await?.map(|last| last.at))
    }

    pub async fn renew(
        &self,
        open: &[&EndpointLists],
        deadline: DateTime<Utc>,
        large_events: &LargeEventLock,
    ) -> Result<()> {
        let (last, now) = (self.last_pass().await?, self.clock.now());
        if last.is_some_and(|last| now - last < INTERVAL) {
            return Ok(());
        }
        let dead = self.lists.undelivered(DeliveryState::Dead).await?;
        let until = deadline.min(self.clock.now() + TASK_TIME);
        let mut undelivered = BTreeMap::<_, Vec<List>>::new();
        for EndpointLists { endpoint, lists } in open.iter().copied().chain(&dead) {
            undelivered.entry(endpoint.id).or_default().extend(lists.clone());
        }
        let undelivered = Vec::from_iter(undelivered);
        let undelivered = from_anywhere(&undelivered, &*self.entropy);
        for_each_endpoint(
            &*self.clock,
            &undelivered,
            CONCURRENT_ENDPOINTS,
            until,
            |(id, lists)| self.renew_for_endpoint(*id, lists.clone(), until, large_events),
        )
        .await?;
        if self.clock.now() < until {
            self.store.commit(vec![LastPass { at: now }.put(Expect::Anything)]).await?;
        }
        Ok(())
    }

    async fn renew_for_endpoint(
        &self,
        endpoint_id: EndpointId,
        lists: Vec<List>,
        until: DateTime<Utc>,
        large_events: &LargeEventLock,
    ) -> Result<()> {
        let read = self.store.load::<Bookmark>(keys::retention_bookmark(endpoint_id)).await?;
        let mut resume_points = match read.as_ref().map(|read| &read.progress) {
            Some(PassProgress::Finished(at)) if self.clock.now() - *at < INTERVAL => return Ok(()),
            Some(PassProgress::CutShort(resume_points)) => resume_points.clone(),
            _ => ResumePoints::new(),
        };
        let keep = |delivery| self.renew_if_due(delivery, until, large_events);
        let outcome = self.deliveries.visit_each(lists, &mut resume_points, until, keep).await;

        let now = self.clock.now();
        let progress = match now >= until {
            true => PassProgress::CutShort(resume_points),
            false if outcome.is_ok() && read.is_some() => PassProgress::Finished(now),
            false if read.is_some() => PassProgress::CutShort(ResumePoints::new()),
            false => return outcome,
        };
        let expires_at = now + TimeDelta::days(1);
        let bookmark = Bookmark { endpoint_id, progress, expires_at };
        self.store.commit(vec![bookmark.put(Expect::Anything)]).await.and(outcome)
    }

    /// Copies the delivery's mail out of retention's reach, if that is due.
    async fn renew_if_due(
        &self,
        delivery: Delivery,
        until: DateTime<Utc>,
        large_events: &LargeEventLock,
    ) -> Result<()> {
        if !delivery.needs_retention_copy(self.retention, self.clock.now()) {
            return Ok(());
        }
        let (_guard, now) = (large_events.acquire(delivery.event.bytes).await, self.clock.now());
        if now >= until {
            return Ok(());
        }
        match self.keeper.keep(&delivery).await {
            // The event is gone already, and the delivery's next attempt will say so.
            Ok(()) | Err(Error::Gone(_)) => {}
            Err(error) => return Err(error),
        }
        let mark = |delivery: &mut Delivery| {
            delivery.kept_at = Some(now);
            Ok(())
        };
        self.store.update(delivery.key(), mark).await.map(drop)
    }
}
