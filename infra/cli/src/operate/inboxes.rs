//! `threadpost inboxes` and `policy`.

use anyhow::{Result, bail};
use serde_json::Value;
use threadpost_formats::ids::InboxId;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::{Inbox, InboxChanges, InboxFilter, NewInbox, SavedInbox};

use super::Session;
use super::arguments::{json_argument, parse_field, unless_empty};
use super::paging::{ListArgs, read_up_to};
use crate::output::complain;

#[derive(clap::Subcommand)]
pub enum InboxCommand {
    /// Create an inbox for addresses such as help@example.com or '*@example.com'
    #[command(visible_alias = "add")]
    Create {
        name: String,
        #[arg(required = true)]
        addresses: Vec<String>,
        /// A unique number for the inbox, by which Mailbuttons' routes know it
        #[arg(long, value_name = "N")]
        mailbox_id: Option<u64>,
        /// Make a separate message for each recipient of a mail; false by default
        #[arg(long, value_name = "BOOL")]
        per_recipient: Option<bool>,
    },
    /// List the inboxes, or look them up
    List {
        /// Only those that have exactly this address or pattern
        #[arg(long)]
        address: Option<String>,
        /// Only those of exactly this name
        #[arg(long)]
        name: Option<String>,
        #[command(flatten)]
        list: ListArgs,
    },
    /// Show one inbox, by name or id
    Show { inbox: String },
    /// Change the settings that you give, and leave the others as they are
    Update {
        inbox: String,
        #[arg(long)]
        name: Option<String>,
        /// Replaces all its addresses; may repeat
        #[arg(long = "address", value_name = "ADDRESS")]
        addresses: Vec<String>,
        /// Make a separate message for each recipient of a mail; false by default
        #[arg(long, value_name = "BOOL")]
        per_recipient: Option<bool>,
    },
    /// Delete an inbox; its later mail goes to the catch-all
    Delete { inbox: String },
}

#[derive(clap::Subcommand)]
pub enum PolicyCommand {
    /// Print the policy as JSON
    #[command(visible_alias = "get")]
    Show { inbox: String },
    /// Replace the policy
    Set {
        inbox: String,
        /// JSON, or a file that holds it
        #[arg(value_parser = json_argument)]
        policy: Value,
    },
    /// Remove the policy, so that all mail passes
    Clear { inbox: String },
}

#[derive(Debug, thiserror::Error)]
#[error("there is no inbox {0}; `threadpost inboxes list` shows them")]
pub struct NoSuchInbox(String);

/// Looks inboxes up by name or id.
pub async fn inbox_ids(api: &Client, names: &[String]) -> Result<Vec<InboxId>> {
    let mut ids = Vec::new();
    for name in names {
        ids.push(inbox_id(api, name).await?);
    }
    Ok(ids)
}

async fn inbox_id(api: &Client, name: &str) -> Result<InboxId> {
    if let Ok(id) = name.parse::<InboxId>() {
        match api.read::<Inbox>(&format!("/inboxes/{id}")).await {
            // A product may well name its inboxes by its customers' UUIDs.
            Err(refusal) if refusal.status == 404 => {}
            found => return Ok(found?.id),
        }
    }
    let mut filter = InboxFilter::default();
    filter.name = Some(name.to_owned());
    let mut named: Vec<Inbox> = read_up_to(api, "/inboxes", &filter, usize::MAX).await?;
    // An earlier release's API ignores the filter.
    named.retain(|inbox| inbox.name == name);
    match &named[..] {
        [only] => Ok(only.id),
        [] => bail!(NoSuchInbox(name.to_owned())),
        _ => bail!("several inboxes are named {name}; give its id"),
    }
}

fn show_saved(session: &Session, saved: &SavedInbox) {
    match session.output.json {
        true => session.output.record(saved),
        false => session.output.record(&saved.inbox),
    }
    warn_of(saved);
}

pub fn warn_of(saved: &SavedInbox) {
    saved.warnings.iter().for_each(|warning| complain(&format!("warning: {warning}")));
}

async fn inbox_path(api: &Client, name: String) -> Result<String> {
    Ok(format!("/inboxes/{}", inbox_id(api, &name).await?))
}

async fn update(session: &Session, inbox: String, changes: &InboxChanges) -> Result<()> {
    let path = inbox_path(&session.api, inbox).await?;
    show_saved(session, &session.api.send("PATCH", &path, changes).await?);
    Ok(())
}

pub async fn run(session: &Session, command: InboxCommand) -> Result<()> {
    let (api, output) = (&session.api, session.output);
    match command {
        InboxCommand::Create { name, addresses, mailbox_id, per_recipient } => {
            let mut new = NewInbox::default();
            (new.name, new.addresses, new.mailbox_id) = (name, addresses, mailbox_id);
            new.per_recipient = per_recipient;
            show_saved(session, &api.send("POST", "/inboxes", &new).await?);
        }
        InboxCommand::List { address, name, list } => {
            let mut filter = InboxFilter::default();
            (filter.address, filter.name) = (address, name);
            let read_page = async |paging| Ok(api.read_page("/inboxes", &filter, &paging).await?);
            list.read(output, read_page).await?.print(output, columns!(Inbox: id, name, addresses));
        }
        InboxCommand::Show { inbox } => {
            output.record(&api.read::<Inbox>(&inbox_path(api, inbox).await?).await?);
        }
        InboxCommand::Update { inbox, name, addresses, per_recipient } => {
            let mut changes = InboxChanges::default();
            (changes.name, changes.addresses) = (name, unless_empty(addresses));
            changes.per_recipient = per_recipient;
            update(session, inbox, &changes).await?;
        }
        InboxCommand::Delete { inbox } => {
            session.name_target();
            api.send::<()>("DELETE", &inbox_path(api, inbox).await?, &()).await?;
            output.done();
        }
    }
    Ok(())
}

pub async fn policy(session: &Session, command: PolicyCommand) -> Result<()> {
    let (inbox, policy) = match command {
        PolicyCommand::Set { inbox, policy } => (inbox, parse_field("policy", policy)?),
        PolicyCommand::Clear { inbox } => {
            session.name_target();
            (inbox, None)
        }
        PolicyCommand::Show { inbox } => return show_policy(session, inbox).await,
    };
    let mut changes = InboxChanges::default();
    changes.policy = Some(policy);
    update(session, inbox, &changes).await
}

async fn show_policy(session: &Session, inbox: String) -> Result<()> {
    let Inbox { policy, .. } = session.api.read(&inbox_path(&session.api, inbox).await?).await?;
    let sorted = serde_json::to_value(policy)?;
    let print_indented = || format!("{sorted:#}").lines().for_each(|line| say!("{line}"));
    session.output.json_or_text(&sorted, print_indented);
    Ok(())
}
