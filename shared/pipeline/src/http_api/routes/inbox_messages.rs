//! The list of one inbox's mail, which a consumer can search and wait on.

use aide::axum::routing::get_with;
use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{MessageId, ThreadId};

use crate::configuration::present;
use crate::http_api::access::Consumer;
use crate::http_api::content::{Include, ListedMail};
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, ListOrder, QueryNames, QueryParams, RequestUrl};
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::Api;
use crate::http_api::types::IncludedBody;
use crate::intake::{AuditFilter, DirectionFilter, MailQuery};
use crate::store::{Page, Paging};
use crate::support::Error;
use crate::threads::{AuditEntry, Direction, Summary};

pub(super) fn routes() -> Routes {
    let about = op("listInboxMessages", "Search an inbox's received and sent mail, or wait for it");
    Routes::new().api_route("/inboxes/{id}/messages", get_with(list, about))
}

#[derive(Deserialize, JsonSchema)]
struct InboxMailQuery {
    /// The whole address of one of the envelope's recipients.
    #[serde(default, deserialize_with = "present")]
    to: Option<String>,
    /// The sender's whole address.
    #[serde(default, deserialize_with = "present")]
    from: Option<String>,
    /// A part of the subject, in any letter case.
    subject: Option<String>,
    /// Words in any order, each a part of a name, an address, the subject or a file's name.
    q: Option<String>,
    /// Mail that arrived at this time or later, like 2026-09-01T08:00:00Z.
    #[serde(default, deserialize_with = "AuditFilter::read_time")]
    #[schemars(with = "Option<String>")]
    since: Option<DateTime<Utc>>,
    /// By default, `all`.
    direction: Option<DirectionFilter>,
    /// By default, `newest`. With `oldest`, there is always a `next_cursor` to go on from.
    order: Option<ListOrder>,
    /// Holds an empty answer for up to this many seconds, until there is mail.
    #[schemars(range(max = MailQuery::MAX_WAIT_SECONDS))]
    wait: Option<u32>,
}

#[derive(Serialize, JsonSchema)]
struct InboxMessage {
    id: MessageId,
    /// The message's thread. If that thread was later merged, this id leads to the merged thread.
    thread_id: Option<ThreadId>,
    direction: Direction,
    occurred_at: DateTime<Utc>,
    #[serde(flatten)]
    summary: Summary,
    /// The envelope's recipients in this inbox after the one in `to`, up to 50.
    other_recipients: Vec<String>,
    #[serde(flatten)]
    body: IncludedBody,
}

async fn list(
    caller: Consumer,
    api: Api,
    Id(inbox): Id<String>,
    (url, names): (RequestUrl, QueryNames),
    QueryParams(query): QueryParams<InboxMailQuery>,
    QueryParams(paging): QueryParams<Paging>,
    QueryParams(include): QueryParams<Include>,
) -> JsonResult<Page<InboxMessage>> {
    // Refuse unknown parameters. If a misspelled filter were ignored, a caller's test could get
    // another user's mail.
    let unknown = names.without_fields_of::<InboxMailQuery>().without_fields_of::<Paging>();
    if let Some(name) = unknown.without_fields_of::<Include>().into_list().first() {
        let known =
            "to, from, subject, q, since, direction, order, wait, include, cursor and limit";
        return Err(
            Error::invalid(format!("there is no parameter `{name}`; there are {known}")).into()
        );
    }
    let InboxMailQuery { to, from, subject, q, since, direction, order, wait } = query;
    let query = MailQuery {
        inbox_ids: Some(&[caller.inbox(&api, &inbox).await?.id]),
        filter: AuditFilter { to, from, subject, q, since, direction, ..AuditFilter::default() },
        paging,
        oldest_first: order == Some(ListOrder::Oldest),
        wait_seconds: wait.unwrap_or(0),
    };
    let page = api.mail_lists.list(&query).await?.map(|(entry, cursor)| {
        let AuditEntry { id, thread_id, direction, received_at, summary, other_recipients, .. } =
            entry;
        let (occurred_at, body) = (received_at, IncludedBody::default());
        let item =
            InboxMessage { id, thread_id, direction, occurred_at, summary, other_recipients, body };
        ListedMail { id, item, cursor }
    });
    json(include.fill(&api, &url, page, |item, body| InboxMessage { body, ..item }).await?)
}
