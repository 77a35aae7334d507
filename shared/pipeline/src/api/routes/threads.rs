use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{EventId, InboxId, MessageId, ThreadId};

use crate::api::answer::Shown;
use crate::api::call::Access::Consumer;
use crate::api::call::{Call, Context};
use crate::api::route::Route;
use crate::store::{Page, keys};
use crate::threads::{Entry, EntryKind, Summary, Thread};
use crate::{Error, Result};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Consumer.route("GET /threads/{id}", get, "Get a thread, or the one that absorbed it"),
        Consumer.route("GET /threads/{id}/messages", messages, "List its mail and our replies"),
        Consumer.route("GET /threads/{id}/events", events, "List its events"),
    ]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Thread")]
pub(super) struct ThreadView {
    id: ThreadId,
    inbox_id: InboxId,
    created_at: DateTime<Utc>,
    active_at: DateTime<Utc>,
    /// `null` once it is past its retention.
    latest_message: Option<Summary>,
}

#[derive(Serialize, JsonSchema)]
struct ThreadMessage {
    id: MessageId,
    /// `inbound`, or `outbound` for a reply that we sent.
    direction: &'static str,
    occurred_at: DateTime<Utc>,
    #[serde(flatten)]
    summary: Summary,
}

#[derive(Serialize, JsonSchema)]
struct ThreadEvent {
    id: EventId,
    r#type: EventType,
    occurred_at: DateTime<Utc>,
    #[serde(flatten)]
    summary: Summary,
}

impl Context {
    async fn thread(&self) -> Result<Thread> {
        let id = self.param("id")?;
        let thread = Some(self.pipeline.threads.get(id).await?.record)
            .filter(|it| self.may_read(it.inbox_id));
        thread.ok_or_else(|| Error::NotFound(format!("thread {id}")))
    }

    async fn entries(&self) -> Result<Page<Entry>> {
        self.pipeline.entries.list(self.thread().await?.id, &self.paging()?).await
    }

    async fn views(&self, threads: Vec<Thread>) -> Result<Vec<ThreadView>> {
        let key = |thread: &Thread| thread.latest_message.map(|id| keys::entry(id.event()));
        let found =
            self.pipeline.store.fetch(threads.iter().filter_map(key).collect::<Vec<_>>()).await?;
        let view = |thread: Thread| {
            let latest = key(&thread).map(|key| found.get::<Entry>(&key)).transpose()?.flatten();
            Ok(ThreadView {
                id: thread.id,
                inbox_id: thread.inbox_id,
                created_at: thread.created_at,
                active_at: thread.active_at,
                latest_message: latest.map(|entry| entry.record.summary),
            })
        };
        threads.into_iter().map(view).collect()
    }
}

pub(super) async fn list(call: Call) -> Result<Page<ThreadView>> {
    let page = call.pipeline.threads.list(call.inbox().await?.id, &call.paging()?).await?;
    Ok(Page { items: call.views(page.items).await?, next_cursor: page.next_cursor })
}

async fn get(call: Call) -> Result<Shown<ThreadView>> {
    Ok(call.views(vec![call.thread().await?]).await?.remove(0).into())
}

async fn messages(call: Call) -> Result<Page<ThreadMessage>> {
    Ok(call.entries().await?.filter_map(|Entry { id, kind, occurred_at, summary, .. }| {
        let direction = match kind {
            EntryKind::Event(EventType::Received) => "inbound",
            EntryKind::Reply => "outbound",
            _ => return None,
        };
        Some(ThreadMessage { id: id.message(), direction, occurred_at, summary })
    }))
}

async fn events(call: Call) -> Result<Page<ThreadEvent>> {
    Ok(call.entries().await?.filter_map(
        |Entry { id, kind, occurred_at, summary, .. }| match kind {
            EntryKind::Event(event_type) => {
                Some(ThreadEvent { id, r#type: event_type, occurred_at, summary })
            }
            _ => None,
        },
    ))
}
