//! What the list of threads says of each: its messages, attachments and failed deliveries.

use futures::future::{try_join, try_join_all};
use threadpost_pipeline::api::Refusal;
use threadpost_pipeline::api::types::{
    DeliveryFilter, DeliveryStatus, DeliveryView, Page, Paging, ThreadMessage, ThreadView,
};

use crate::context::PageContext;
use crate::page_error::is_not_found;
use crate::params::paging;

pub struct ThreadRow {
    pub thread: ThreadView,
    pub messages: usize,
    /// The thread has more messages than were counted.
    pub has_more: bool,
    pub attachments: usize,
    /// Deliveries that are dead, or whose last attempt failed.
    pub failed: usize,
}

pub async fn rows(
    context: &PageContext,
    threads: Vec<ThreadView>,
) -> Result<Vec<ThreadRow>, Refusal> {
    let messages = try_join_all(threads.iter().map(|thread| messages_of(context, thread)));
    let (messages, failed) = try_join(messages, failed_deliveries(context)).await?;
    let row = |(thread, messages): (ThreadView, Page<ThreadMessage>)| ThreadRow {
        messages: messages.items.len(),
        has_more: messages.next_cursor.is_some(),
        attachments: messages.items.iter().filter_map(|one| one.summary.attachment_count).sum(),
        failed: failed.iter().filter(|delivery| delivery.thread_id == thread.id).count(),
        thread,
    };
    Ok(threads.into_iter().zip(messages).map(row).collect())
}

async fn messages_of(
    context: &PageContext,
    thread: &ThreadView,
) -> Result<Page<ThreadMessage>, Refusal> {
    let path = format!("/threads/{}/messages", thread.id);
    match context.client.read_page(&path, &(), &paging(None, Paging::MAX_LIMIT)).await {
        Err(refusal) if is_not_found(&refusal) => Ok(Page { items: Vec::new(), next_cursor: None }),
        answer => answer,
    }
}

/// Only the newest page of each status is read, so that an outage does not slow the list.
async fn failed_deliveries(context: &PageContext) -> Result<Vec<DeliveryView>, Refusal> {
    let newest = async |status| {
        let mut wanted = DeliveryFilter::default();
        (wanted.status, wanted.newest_first) = (Some(status), true);
        let paging = paging(None, Paging::MAX_LIMIT);
        context.client.read_page::<DeliveryView>("/deliveries", &wanted, &paging).await
    };
    let statuses = [DeliveryStatus::Dead, DeliveryStatus::Pending, DeliveryStatus::Held];
    let deliveries = try_join_all(statuses.map(newest)).await?.into_iter().flat_map(|it| it.items);
    Ok(deliveries
        .filter(|it| it.status == DeliveryStatus::Dead || it.last_error.is_some())
        .collect())
}
