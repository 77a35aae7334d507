use bytes::Bytes;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::api::answer::Shown;
use crate::api::call::Access::Admin;
use crate::api::call::{Call, NoQuery};
use crate::api::route::Route;
use crate::intake::{Parsing, Trigger, UnreadableNotification};
use crate::store::Page;
use crate::{Error, Result};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Admin.route("POST /events/ses", take, "Take in an SES sending event, bare or wrapped"),
        Admin.route("GET /events/unreadable", unreadable, "List notifications that were set aside"),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Taken {
    notifications: usize,
}

async fn take(call: Call<NoQuery, Bytes>) -> Result<Shown<Taken, 202>> {
    let text = String::from_utf8_lossy(&call.body).trim_start_matches('\u{feff}').to_owned();
    let triggers = Trigger::read_all(&Value::String(text));
    let mut first_fault = None;
    for trigger in &triggers {
        match trigger {
            // Through here, a caller could otherwise vouch for any mail's envelope and verdicts.
            Trigger::Mail(_) => {
                return Err(Error::invalid("this is a notice of mail; POST /messages takes mail"));
            }
            Trigger::Unreadable { reason, .. } => {
                first_fault = first_fault.or(Some(reason.clone()))
            }
            Trigger::Feedback(_) => {}
        }
    }
    let notifications = triggers.len();
    call.pipeline.dispatcher.dispatch(triggers, Parsing::Try).await?;
    match first_fault {
        None => Ok(Taken { notifications }.into()),
        Some(reason) => Err(Error::invalid(format!(
            "this is not an SES sending event: {reason}; it is kept under GET /events/unreadable"
        ))),
    }
}

async fn unreadable(call: Call) -> Result<Page<UnreadableNotification>> {
    call.pipeline.unreadable.list(&call.paging()?).await
}
