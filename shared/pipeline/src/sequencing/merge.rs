//! Merging threads that one mail shows to be the same conversation.

use std::collections::BTreeSet;
use std::sync::Arc;

use derive_more::Constructor;
use futures::future::try_join;
use futures::{StreamExt, TryStreamExt, stream};
use threadpost_formats::event::{Content, Event, Merged};
use threadpost_formats::ids::{EndpointId, EventId, ThreadId};

use super::fan_out::{Appending, FanOut};
use crate::configuration::{Endpoint, Endpoints, Routing};
use crate::deliveries::{Lane, Lanes};
use crate::events::{Document, EventStore};
use crate::ports::Clock;
use crate::store::{Record, Stored};
use crate::support::Result;
use crate::threads::{Thread, ThreadUpdate};

const CONCURRENT_READS: usize = 32;

#[derive(Constructor)]
pub(crate) struct Merger {
    routing: Arc<Routing>,
    endpoints: Arc<Endpoints>,
    events: Arc<EventStore>,
    lanes: Arc<Lanes>,
    fan_out: Arc<FanOut>,
    clock: Arc<dyn Clock>,
}

impl Merger {
    /// Gives the one thread that is left, if there was any.
    pub async fn merge_all(&self, ids: &[ThreadId]) -> Result<Option<Stored<Thread>>> {
        let mut threads = self.fan_out.threads_after_fan_out(ids).await?;
        threads.sort_by_key(|thread| (thread.created_at, thread.id));
        threads.dedup_by_key(|thread| thread.id);
        let mut threads = threads.into_iter();
        let Some(mut survivor) = threads.next() else { return Ok(None) };
        for absorbed in threads {
            let id = survivor.id;
            self.merge(survivor, absorbed).await?;
            survivor = self.fan_out.thread_after_fan_out(id).await?;
        }
        Ok(Some(survivor))
    }

    /// Both threads were read unmerged and are written on that condition, so no cycle can form.
    async fn merge(&self, survivor: Stored<Thread>, absorbed: Stored<Thread>) -> Result<()> {
        if survivor.id == absorbed.id {
            return Ok(());
        }
        let event = Event {
            id: EventId::derive(&["merge", &absorbed.id.to_string(), &survivor.id.to_string()]),
            inbox_id: survivor.inbox_id,
            occurred_at: self.clock.now(),
            content: Content::Merged(Merged {
                source_thread_id: absorbed.id,
                target_thread_id: survivor.id,
            }),
        };
        let stored = self.events.store_once(Document::new(event, None)).await?;

        let emptied =
            Thread { merged_into: Some(survivor.id), expires_at: None, ..absorbed.record.clone() };
        let thread = Thread {
            position: survivor.position.max(absorbed.position),
            expires_at: None,
            ..survivor.record.clone()
        };
        let writes = vec![emptied.replace(Some(&absorbed))];
        let (subscriptions, undrained) =
            try_join(self.routing.subscriptions_of(thread.inbox_id), self.undrained(&absorbed))
                .await?;
        let why = Appending::Merge { absorbed: absorbed.id, undrained: &undrained };
        let update = ThreadUpdate::new(Some(survivor), thread, writes);
        self.fan_out.append_event(&subscriptions, update, &stored, why).await
    }

    /// The endpoints whose lane in the thread is not empty. The set cannot grow before the merge
    /// commits: filling a lane rewrites the thread, which would make the merge's commit fail.
    async fn undrained(&self, thread: &Thread) -> Result<BTreeSet<EndpointId>> {
        // They are read after the thread, so they include every endpoint that can have a lane in it.
        let endpoints = match thread.endpoints.clone() {
            Some(listed) => self.endpoints.find_all(listed).await?.into_values().collect(),
            None => self.endpoints.all().await?,
        };
        let live = endpoints.into_iter().filter(Endpoint::is_live);
        let ids: BTreeSet<_> = live.map(|endpoint| endpoint.id).collect();
        let if_undrained = |endpoint_id| async move {
            let lane = Lane { thread_id: thread.id, endpoint_id };
            Ok((!self.lanes.is_empty(lane).await?).then_some(endpoint_id))
        };
        let found = stream::iter(ids).map(if_undrained).buffer_unordered(CONCURRENT_READS);
        found.try_filter_map(|id| std::future::ready(Ok(id))).try_collect().await
    }
}
