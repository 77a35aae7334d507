//! `threadpost export`. The API shows no secret, so the file names a variable for each.

use std::collections::HashMap;

use anyhow::Result;
use threadpost_formats::WireFormat;
use threadpost_formats::ids::InboxId;
use threadpost_pipeline::api::types::{Inbox, Webhook};

use super::environment::{escaped, reference_to};
use super::file::{ConfigFile, InboxEntry, WebhookEntry};
use crate::operate::Session;
use crate::operate::paging::read_all;
use crate::output::write_bytes;

const PREFACE: &str = "\
# For `threadpost apply` and `threadpost dev --config`. It holds no secret.
# To keep an endpoint's signing secret on another stack, add `secret: ${A_VARIABLE}` to it.
";

pub async fn export(session: &Session) -> Result<()> {
    let inboxes: Vec<Inbox> = read_all(&session.api, "/inboxes").await?;
    let file = file_of(&inboxes, read_all(&session.api, "/webhooks").await?);
    let yaml = PREFACE.to_owned() + &yaml_serde::to_string(&file)?;
    session.output.json_or_text(&file, || write_bytes(yaml.as_bytes()));
    Ok(())
}

fn file_of(inboxes: &[Inbox], webhooks: Vec<Webhook>) -> ConfigFile {
    let mut name_counts = HashMap::<&str, usize>::new();
    inboxes.iter().for_each(|inbox| *name_counts.entry(&inbox.name).or_default() += 1);
    let has_namesake = |inbox: &Inbox| name_counts[inbox.name.as_str()] > 1;
    let unique = inboxes.iter().filter(|inbox| !has_namesake(inbox));
    let unique_names: HashMap<_, _> = unique.map(|inbox| (inbox.id, &inbox.name)).collect();
    let is_untouched = |it: &Inbox| {
        it.addresses.is_empty()
            && it.policy.is_none()
            && !it.per_recipient
            && it.name == "catch-all"
    };
    let entry = |inbox: &Inbox| InboxEntry {
        id: has_namesake(inbox).then_some(inbox.id),
        name: inbox.name.clone(),
        addresses: inbox.addresses.iter().map(|address| escaped(address)).collect(),
        mailbox_id: Some(inbox.mailbox_id),
        per_recipient: inbox.per_recipient,
        policy: inbox.policy.clone(),
    };
    let name_of =
        |id: InboxId| unique_names.get(&id).map_or(id.to_string(), |name| name.to_string());
    let numbered = webhooks.into_iter().zip(1..);
    ConfigFile {
        inboxes: inboxes
            .iter()
            .filter(|it| !is_untouched(it) || has_namesake(it))
            .map(entry)
            .collect(),
        webhooks: numbered
            .map(|(webhook, number)| webhook_entry(webhook, number, name_of))
            .collect(),
    }
}

fn webhook_entry(
    webhook: Webhook,
    number: u32,
    name_of: impl Fn(InboxId) -> String,
) -> WebhookEntry {
    let variable = |what: &str| {
        let what =
            what.to_ascii_uppercase().replace(|char: char| !char.is_ascii_alphanumeric(), "_");
        reference_to(&format!("WEBHOOK_{number}_{what}"))
    };
    let mut url = escaped(webhook.url.as_str());
    if webhook.basic_auth {
        url = url.replacen("://", &format!("://{}@", variable("user_and_password")), 1);
    }
    WebhookEntry {
        url,
        format: Some(webhook.format),
        events: Some(webhook.events),
        inbox_ids: webhook.inbox_ids.map(|ids| ids.into_iter().map(name_of).collect()),
        rule: webhook.r#match,
        secret: None,
        key_id: None,
        headers: webhook.header_names.iter().map(|name| (name.clone(), variable(name))).collect(),
        verify: Some(webhook.verify)
            .filter(|verify| *verify != (webhook.format == WireFormat::Mailman)),
        auto_resume: Some(webhook.auto_resume).filter(|resumes| !resumes),
        urlencoded: webhook.urlencoded.then_some(true),
        retry_schedule: webhook.retry_schedule,
        rate_limit: webhook.rate_limit,
    }
}
