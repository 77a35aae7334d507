//! Routes under `/events`, for SES's sending events.

use aide::axum::routing::{get_with, post_with};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::http_api::access::Admin;
use crate::http_api::body::RawBody;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::QueryParams;
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::Api;
use crate::intake::{Parsing, Trigger, UnreadableNotification};
use crate::store::{Page, Paging};
use crate::support::Error;

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route(
            "/events/ses",
            post_with(
                submit,
                op("submitSendingEvent", "Take in one of SES's events about a sent mail"),
            ),
        )
        .api_route(
            "/events/unreadable",
            get_with(
                unreadable,
                op("listUnreadable", "List the notifications that could not be understood"),
            ),
        )
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Taken")]
struct AcceptedNotifications {
    notifications: usize,
}

async fn submit(
    _: Admin,
    api: Api,
    RawBody(body): RawBody,
) -> JsonResult<AcceptedNotifications, 202> {
    let text = String::from_utf8_lossy(&body).trim_start_matches('\u{feff}').to_owned();
    let triggers = Trigger::read_all(&Value::String(text));
    let mut first_fault = None;
    for trigger in &triggers {
        match trigger {
            // A notice of mail would let the caller set any mail's envelope and verdicts.
            Trigger::Mail(_) => {
                return Err(
                    Error::invalid("this is a notice of mail; POST /messages takes mail").into()
                );
            }
            Trigger::Unreadable { reason, .. } => {
                first_fault = first_fault.or(Some(reason.clone()))
            }
            Trigger::Feedback(_) => {}
        }
    }
    let notifications = triggers.len();
    api.dispatcher.dispatch(triggers, Parsing::Try).await?;
    match first_fault {
        None => json(AcceptedNotifications { notifications }),
        Some(reason) => Err(Error::invalid(format!(
            "this is not an SES sending event: {reason}; it is kept under GET /events/unreadable"
        ))
        .into()),
    }
}

async fn unreadable(
    _: Admin,
    api: Api,
    QueryParams(paging): QueryParams<Paging>,
) -> JsonResult<Page<UnreadableNotification>> {
    json(api.unreadable.list(&paging).await?)
}
