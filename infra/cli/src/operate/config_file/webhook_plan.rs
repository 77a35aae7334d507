//! The changes to webhooks. An entry is the webhook of its URL and its format.

use anyhow::{Context, Result, ensure};
use threadpost_formats::WireFormat;
use threadpost_pipeline::api::types::{Differences, Rotation, Webhook};

use super::file::WebhookEntry;
use super::inbox_plan::InboxNames;
use super::plan::{Action, Plan, Request, WebhookUpdate, differing_fields};
use super::rehearsal::Rehearsal;
use super::wanted_webhook::WantedWebhook;
use crate::operate::Session;
use crate::operate::paging::read_all;
use crate::operate::webhooks::{default_events, format_for};
use crate::output::plain;

const FIELDS: [&str; 7] =
    ["events", "match", "verify", "auto_resume", "urlencoded", "retry_schedule", "rate_limit"];

pub async fn add(
    plan: &mut Plan,
    rehearsal: &Rehearsal,
    session: &Session,
    entries: Vec<WebhookEntry>,
    names: &InboxNames,
    prune: bool,
) -> Result<()> {
    let (settings, mut existing) =
        (session.settings().await?, read_all(&session.api, "/webhooks").await?);
    let path = |index| format!("`webhooks[{index}]`");
    let (mut all, mut inbox_lines) = (Vec::new(), Vec::new());
    for (index, entry) in entries.into_iter().enumerate() {
        inbox_lines
            .push(format!("inbox_ids: {}", entry.inbox_ids.as_ref().map_or("all".into(), plain)));
        all.push(WantedWebhook::new(entry, names, &existing).with_context(|| path(index))?);
    }
    let matched = take_matches(&all, &mut existing);
    for (index, (mut wanted, current)) in all.into_iter().zip(matched).enumerate() {
        let registration = &mut wanted.registration;
        let stacks = format_for(&registration.url, settings.default_format);
        let format =
            *registration.format.get_or_insert(current.as_ref().map_or(stacks, |it| it.format));
        if registration.events.is_empty() {
            registration.events = default_events(format);
        }
        let mut shown = rehearsal.webhook(registration).await.with_context(|| path(index))?;
        shown.verify = *registration.verify.get_or_insert(format == WireFormat::Mailman);
        let inbox_line = inbox_lines[index].clone();
        match current {
            None => create(plan, wanted, &shown, inbox_line),
            Some(current) => {
                let compare = format!("/webhooks/{}/compare", current.id);
                let differences = session.api.send("POST", &compare, &wanted.hidden).await?;
                update(plan, wanted, &shown, &current, differences, inbox_line)
            }
        }
        .with_context(|| path(index))?;
    }
    for Webhook { id, url, .. } in existing {
        let effect = "its pending, held and dead deliveries are discarded";
        plan.leave_or_prune(
            prune,
            format!("webhook {url} ({id})"),
            format!("/webhooks/{id}"),
            effect,
        );
    }
    Ok(())
}

/// Several webhooks may share a URL, so those that are most alike are paired first.
fn take_matches(all: &[WantedWebhook], existing: &mut Vec<Webhook>) -> Vec<Option<Webhook>> {
    let mut matched = vec![None; all.len()];
    for (same_inboxes, same_rule) in [(true, true), (true, false), (false, true), (false, false)] {
        for (wanted, found) in all.iter().zip(&mut matched).filter(|(_, found)| found.is_none()) {
            let at = existing.iter().position(|it| {
                wanted.may_be(it)
                    && (!same_inboxes || wanted.has_inboxes_of(it))
                    && (!same_rule || wanted.registration.rule == it.r#match)
            });
            *found = at.map(|at| existing.remove(at));
        }
    }
    matched
}

fn create(
    plan: &mut Plan,
    wanted: WantedWebhook,
    shown: &Webhook,
    inbox_line: String,
) -> Result<()> {
    let WantedWebhook { registration, inboxes, url, unset, .. } = wanted;
    ensure!(unset.is_empty(), "set these in the environment: {}", plain(&unset));
    let (_, mut details) = differing_fields(
        None,
        shown,
        &["format", "events", "match", "urlencoded", "retry_schedule", "rate_limit"],
    )?;
    details.push(inbox_line);
    let request = Request::CreateWebhook(registration.into(), inboxes);
    plan.push(Action::Create, format!("webhook {url}"), details, request);
    Ok(())
}

fn update(
    plan: &mut Plan,
    wanted: WantedWebhook,
    shown: &Webhook,
    current: &Webhook,
    differences: Differences,
    inbox_line: String,
) -> Result<()> {
    let what = format!("webhook {} ({})", wanted.url, current.id);
    let (fields, mut details) = differing_fields(Some(current), shown, &FIELDS)?;
    let mut update = WebhookUpdate { fields, ..WebhookUpdate::default() };
    if !wanted.has_inboxes_of(current) {
        update.inboxes = Some(wanted.inboxes);
        details.push(inbox_line);
    }
    if differences.url {
        update.fields.insert("url".into(), wanted.registration.url.into());
        details.push("url: its user and password change".into());
    }
    if differences.headers {
        update.fields.insert("headers".into(), serde_json::to_value(&wanted.hidden.headers)?);
        details.push(match &shown.header_names[..] {
            [] => "headers: all are removed".into(),
            names => format!("headers: they become {}, with the file's values", plain(&names)),
        });
    }
    if differences.secret || differences.key_id && wanted.hidden.secret.is_some() {
        let rotation = update.rotation.insert(Rotation::default());
        (rotation.secret, rotation.key_id) = (wanted.hidden.secret, wanted.hidden.key_id);
        details.push("secret: it is rotated, and the old one signs for another day".into());
    } else if differences.key_id {
        plan.notes
            .push(format!("The {what} keeps its key_id, which changes only with a `secret`."));
    }
    if !wanted.unset.is_empty() {
        plan.notes.push(format!(
            "The {what} keeps what these unset variables stand for: {}.",
            plain(&wanted.unset)
        ));
    }
    update.is_challenged =
        shown.verify && ["url", "verify"].iter().any(|it| update.fields.contains_key(*it));
    if !details.is_empty() {
        plan.push(Action::Update, what, details, Request::UpdateWebhook(current.id, update));
    }
    Ok(())
}
