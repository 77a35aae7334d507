//! One thread: its messages, oldest first, each beside its deliveries.

use askama::Template;
use axum::extract::{Path, Query, State};
use axum::response::Html;
use futures::future::{try_join, try_join_all};
use futures::try_join;
use threadpost_pipeline::api::with_query;

use crate::context::{Page, PageContext, PageState};
use crate::layout::{Layout, Section};
use crate::model::{Delivery, Endpoints, Inbox, Message, Thread, ThreadItem, Trace};
use crate::page_error::{Result, render};
use crate::params::{CursorQuery, SafeParam};

/// Each message costs two calls.
const MESSAGES_PER_PAGE: &str = "20";

enum Card {
    Received(Box<Message>, Vec<Delivery>),
    /// The API has only the summary of a reply that we sent.
    Sent(ThreadItem),
    Absent(ThreadItem, String),
}

#[derive(Template)]
#[template(path = "thread.html")]
struct ThreadPage<'a> {
    layout: Layout<'a>,
    inbox: &'a str,
    thread: &'a Thread,
    cards: Vec<Card>,
    other_events: Vec<ThreadItem>,
    endpoints: Endpoints,
    later: Option<String>,
}

pub async fn show(
    State(context): PageState,
    Path(id): Path<SafeParam>,
    Query(CursorQuery { cursor }): Query<CursorQuery>,
) -> Result<Html<String>> {
    let paging = [("limit", Some(MESSAGES_PER_PAGE)), ("cursor", cursor.as_deref())];
    // Both lists filter the same entries, so one cursor pages them together.
    let list = |name| with_query(&format!("/threads/{id}/{name}"), &paging);
    let (thread, messages, mut events, inboxes, endpoints) = try_join!(
        context.get::<Thread>(format!("/threads/{id}")),
        context.get::<Page<ThreadItem>>(list("messages")),
        context.get::<Page<ThreadItem>>(list("events")),
        context.all("/inboxes"),
        context.endpoints(),
    )?;
    events.items.retain(|event| event.event_type != "message.received");
    let cards = try_join_all(messages.items.into_iter().map(|item| card(&context, item))).await?;
    render(ThreadPage {
        layout: context.layout(Section::Mail),
        inbox: Inbox::name_in(&inboxes, &thread.inbox_id),
        thread: &thread,
        cards,
        other_events: events.items,
        endpoints,
        later: messages.next_cursor.map(|cursor| with_query("", &[("cursor", Some(&cursor))])),
    })
}

async fn card(context: &PageContext, item: ThreadItem) -> Result<Card> {
    if item.direction.as_deref() == Some("outbound") {
        return Ok(Card::Sent(item));
    }
    let path = format!("/messages/{}", item.id);
    match try_join(context.get(&path), context.get::<Trace>(format!("{path}/trace"))).await {
        Ok((message, trace)) => Ok(Card::Received(message, trace.deliveries)),
        Err(failure) if failure.is_not_found() => Ok(Card::Absent(item, failure.cause)),
        Err(failure) => Err(failure),
    }
}
