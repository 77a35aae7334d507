//! Making a plan's changes, one at a time.

use std::collections::HashMap;

use anyhow::{Context, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use threadpost_formats::ids::InboxId;
use threadpost_pipeline::api::types::{NewWebhook, SavedInbox};

use super::plan::{InboxRef, Plan, Request};
use crate::operate::inboxes::warn_of;
use crate::operate::{Session, posting};
use crate::output::{counted, plain};
use crate::progress::Progress;

const MANY_CHANGES: usize = 100;

/// Adds each webhook whose secret was generated to `new_webhooks`, even if a later change fails.
pub async fn carry_out(
    session: &Session,
    plan: &Plan,
    new_webhooks: &mut Vec<NewWebhook>,
) -> Result<()> {
    let is_long = plan.changes.len() > MANY_CHANGES;
    let progress = if is_long { Progress::from_the_start() } else { Progress::new() };
    let mut new_inboxes = HashMap::new();
    for (done, change) in plan.changes.iter().enumerate() {
        progress.show(format_args!("Made {done} of {} changes", plan.changes.len()));
        let made = make(session, &change.request, &mut new_inboxes).await.with_context(|| {
            format!(
                "stopped after {}: cannot {} the {}",
                counted(done, "change"),
                plain(&change.action),
                change.what
            )
        });
        new_webhooks.extend(made?);
    }
    Ok(())
}

async fn make(
    session: &Session,
    request: &Request,
    new_inboxes: &mut HashMap<usize, InboxId>,
) -> Result<Option<NewWebhook>> {
    let id_of = |inbox: &InboxRef| match inbox {
        InboxRef::Existing(id) => *id,
        InboxRef::New(index) => new_inboxes[index],
    };
    let ids = |all: &Option<Vec<InboxRef>>| {
        serde_json::to_value(all.as_ref().map(|all| Vec::from_iter(all.iter().map(id_of))))
    };
    match request {
        Request::CreateInbox(index, new) => {
            let saved: SavedInbox = session.api.send("POST", "/inboxes", new).await?;
            warn_of(&saved);
            new_inboxes.insert(*index, saved.inbox.id);
        }
        Request::UpdateInbox(id, fields) => {
            warn_of(&session.api.send("PATCH", &format!("/inboxes/{id}"), fields).await?)
        }
        Request::CreateWebhook(registration, inboxes) => {
            let mut body = serde_json::to_value(registration)?;
            body["inbox_ids"] = ids(inboxes)?;
            let created =
                send(session, registration.verify == Some(true), "POST", "/webhooks", &body)
                    .await?;
            return Ok(registration.secret.is_none().then_some(created));
        }
        Request::UpdateWebhook(id, update) => {
            let (path, mut body) =
                (format!("/webhooks/{id}"), Value::Object(update.fields.clone()));
            if let Some(inboxes) = &update.inboxes {
                body["inbox_ids"] = ids(inboxes)?;
            }
            send::<Value>(session, update.is_challenged, "PATCH", &path, &body).await?;
            if let Some(rotation) = &update.rotation {
                session.api.send::<()>("POST", &format!("{path}/rotate"), rotation).await?;
            }
        }
        Request::Delete(path) => session.api.send("DELETE", path, &()).await?,
    }
    Ok(None)
}

async fn send<T: DeserializeOwned>(
    session: &Session,
    is_challenged: bool,
    method: &str,
    path: &str,
    body: &impl Serialize,
) -> Result<T> {
    match is_challenged {
        true => posting::send(session, Default::default(), method, path, body).await,
        false => Ok(session.api.send(method, path, body).await?),
    }
}
