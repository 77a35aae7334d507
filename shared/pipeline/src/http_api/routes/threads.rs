//! Routes under `/threads`, and the list of one inbox's threads.

use aide::axum::routing::get_with;
use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::ids::{MessageId, ThreadId};

use crate::http_api::access::{Admin, Consumer};
use crate::http_api::content::{Include, ListedMail};
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, ListOrder, QueryParams, RequestUrl};
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::{Api, Services};
use crate::http_api::types::{ThreadEvent, ThreadMessage, ThreadView};
use crate::store::{Page, Paging};
use crate::support::Result;
use crate::threads::{Entry, EntryKind, Thread};

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route(
            "/inboxes/{id}/threads",
            get_with(list, op("listThreads", "List an inbox's threads")),
        )
        .api_route(
            "/threads",
            get_with(recent, op("listRecentThreads", "List the recent threads of all inboxes")),
        )
        .api_route(
            "/threads/{id}",
            get_with(get, op("getThread", "Get a thread, or the thread that it was merged into")),
        )
        .api_route(
            "/threads/{id}/messages",
            get_with(messages, op("listThreadMessages", "List a thread's received and sent mail")),
        )
        .api_route(
            "/threads/{id}/events",
            get_with(events, op("listThreadEvents", "List a thread's events")),
        )
}

async fn views(api: &Services, threads: Vec<Thread>) -> Result<Vec<ThreadView>> {
    let latest = |thread: &Thread| thread.latest_message.map(MessageId::event);
    let found = api.entries.find_all(threads.iter().filter_map(latest).collect()).await?;
    let view = |thread: Thread| ThreadView {
        id: thread.id,
        inbox_id: thread.inbox_id,
        created_at: thread.created_at,
        active_at: thread.active_at,
        latest_message: latest(&thread).and_then(|id| Some(found.get(&id)?.summary.clone())),
    };
    Ok(threads.into_iter().map(view).collect())
}

async fn list(
    caller: Consumer,
    api: Api,
    Id(inbox): Id<String>,
    QueryParams(paging): QueryParams<Paging>,
) -> JsonResult<Page<ThreadView>> {
    let page = api.threads.list(&[caller.inbox(&api, &inbox).await?.id], &paging).await?;
    json(Page { items: views(&api, page.items).await?, next_cursor: page.next_cursor })
}

async fn recent(
    _: Admin,
    api: Api,
    QueryParams(paging): QueryParams<Paging>,
) -> JsonResult<Page<ThreadView>> {
    let page = api.recent_threads.list(&paging).await?;
    json(Page { items: views(&api, page.items).await?, next_cursor: page.next_cursor })
}

async fn get(caller: Consumer, api: Api, Id(id): Id<ThreadId>) -> JsonResult<ThreadView> {
    json(views(&api, vec![caller.thread(&api, id).await?]).await?.remove(0))
}

#[derive(Deserialize, JsonSchema)]
struct ThreadOrder {
    /// By default, `oldest`.
    order: Option<ListOrder>,
}

async fn entries(
    api: &Services,
    thread: Thread,
    ThreadOrder { order }: ThreadOrder,
    paging: &Paging,
) -> Result<Page<Entry>> {
    api.entries.list_in_order(thread.id, order == Some(ListOrder::Newest), paging).await
}

async fn messages(
    caller: Consumer,
    api: Api,
    Id(id): Id<ThreadId>,
    url: RequestUrl,
    QueryParams(paging): QueryParams<Paging>,
    QueryParams(order): QueryParams<ThreadOrder>,
    QueryParams(include): QueryParams<Include>,
) -> JsonResult<Page<ThreadMessage>> {
    let entries = entries(&api, caller.thread(&api, id).await?, order, &paging).await?;
    let page = entries.filter_map(|entry| {
        let (id, direction, cursor) = (entry.id.message(), entry.direction()?, entry.cursor());
        let Entry { occurred_at, summary, .. } = entry;
        let item = ThreadMessage { id, direction, occurred_at, summary, body: Default::default() };
        Some(ListedMail { id, item, cursor })
    });
    json(include.fill(&api, &url, page, |item, body| ThreadMessage { body, ..item }).await?)
}

async fn events(
    caller: Consumer,
    api: Api,
    Id(id): Id<ThreadId>,
    QueryParams(paging): QueryParams<Paging>,
    QueryParams(order): QueryParams<ThreadOrder>,
) -> JsonResult<Page<ThreadEvent>> {
    let entries = entries(&api, caller.thread(&api, id).await?, order, &paging).await?;
    json(entries.filter_map(|Entry { id, kind, occurred_at, summary, .. }| {
        let EntryKind::Event(event_type) = kind else { return None };
        Some(ThreadEvent { id, r#type: event_type, occurred_at, summary })
    }))
}
