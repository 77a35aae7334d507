//! Keeping the mail that a pending, held or dead delivery needs, past the bucket's retention.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use crate::deliveries::{Delivery, State};
use crate::endpoints::Endpoint;
use crate::ports::{Expect, Index, Key};
use crate::store::{Record, shards};
use crate::{Pipeline, Result};

const INTERVAL: TimeDelta = TimeDelta::hours(1);

/// When a pass last got through every delivery. One that is cut short runs again at the next
/// sweep, and gets further, since it skips what is already kept.
#[derive(Clone, Default, Serialize, Deserialize)]
struct LastPass {
    at: DateTime<Utc>,
}

impl Record for LastPass {
    fn key(&self) -> Key {
        Key::alone("retention")
    }
}

impl Pipeline {
    /// Under two hours ago, if the sweeper is running.
    pub async fn last_retention_pass(&self) -> Result<Option<DateTime<Utc>>> {
        Ok(self.load::<LastPass>(LastPass::default().key()).await?.map(|last| last.at))
    }

    pub(super) async fn keep_needed_mail(
        &self,
        live: &[&Endpoint],
        until: DateTime<Utc>,
    ) -> Result<()> {
        let (last, now) = (self.last_retention_pass().await?, self.now());
        if last.is_some_and(|last| now - last < INTERVAL) {
            return Ok(());
        }
        let keep = |delivery: Delivery| async move { self.keep_if_due(&delivery).await };
        self.for_each(live, until, |endpoint| async move {
            self.for_each_undelivered(endpoint, until, keep).await.map(drop)
        })
        .await?;
        if self.now() < until {
            self.commit(vec![LastPass { at: now }.put(Expect::Anything)]).await?;
        }
        Ok(())
    }

    /// Gives how many open and dead deliveries it visited before `until`.
    pub(super) async fn for_each_undelivered<Visit: Future<Output = Result<()>>>(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
        visit: impl Fn(Delivery) -> Visit,
    ) -> Result<usize> {
        let visit = &visit;
        let visit_all = |partition| async move {
            let mut walk = self.walk::<Delivery>(Index::Listing, partition);
            let (mut visited, mut outcome) = (0, Ok(()));
            while let Some(delivery) = walk.next().await?.filter(|_| self.now() < until) {
                // One that always fails must not hide those behind it.
                outcome = outcome.and(visit(delivery.record).await);
                visited += 1;
            }
            outcome.map(|()| visited)
        };
        let lists = [State::Open, State::Dead].map(|state| Delivery::list(endpoint.id, state));
        let partitions: Vec<_> = lists.iter().flat_map(|list| shards(list)).collect();
        futures::future::join_all(partitions.into_iter().map(visit_all)).await.into_iter().sum()
    }
}
