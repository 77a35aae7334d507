//! Trying each entry on a stack in memory first. A mistake is then found before anything changes,
//! in the API's own words, and each entry comes back as the API would store it.

use std::sync::Arc;

use anyhow::Result;
use threadpost_auth::StaticDns;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::{Inbox, InboxChanges, NewInbox, Registration, Webhook};
use threadpost_pipeline::{Options, Settings};

use super::file::InboxEntry;
use crate::in_memory::{self, RunningStack};

pub struct Rehearsal {
    api: Client,
    _running: RunningStack,
}

impl Rehearsal {
    /// Which addresses, queues and buckets are allowed is left to the real stack.
    pub fn start() -> Result<Self> {
        let address_filter = "0.0.0.0/0,::/0".parse()?;
        let settings = Settings {
            address_filter,
            allow_http: true,
            allow_replies: true,
            ..Settings::default()
        };
        let mut options = Options::default();
        options.allowed_queues = vec!["*".into()];
        options.allowed_buckets = vec!["*".into()];
        let running = in_memory::start(settings, options, None, Arc::new(StaticDns::off()));
        Ok(Self { api: Client::new(running.pipeline.clone()), _running: running })
    }

    pub async fn inbox(&self, entry: &InboxEntry) -> Result<Inbox> {
        if !entry.addresses.is_empty() {
            return Ok(self.api.send("POST", "/inboxes", &new_inbox(entry)).await?);
        }
        let mut changes = InboxChanges::default();
        (changes.name, changes.policy) = (Some(entry.name.clone()), Some(entry.policy.clone()));
        changes.per_recipient = Some(entry.per_recipient);
        Ok(self.api.send("PATCH", "/inboxes/0", &changes).await?)
    }

    /// No challenge is posted.
    pub async fn webhook(&self, registration: &Registration) -> Result<Webhook> {
        let mut request = serde_json::to_value(registration)?;
        request["verify"] = false.into();
        Ok(self.api.send("POST", "/webhooks", &request).await?)
    }
}

pub fn new_inbox(entry: &InboxEntry) -> NewInbox {
    let mut new = NewInbox::default();
    (new.name, new.addresses) = (entry.name.clone(), entry.addresses.clone());
    (new.policy, new.mailbox_id) = (entry.policy.clone(), entry.mailbox_id);
    new.per_recipient = entry.per_recipient.then_some(true);
    new
}
