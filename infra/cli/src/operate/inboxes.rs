//! `threadpost inboxes` and `policy`.

use anyhow::{Result, bail};
use serde_json::Value;
use threadpost_formats::ids::InboxId;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::{Inbox, InboxChanges, NewInbox};

use super::Session;
use super::arguments::{json_argument, parse_field, unless_empty};

#[derive(clap::Subcommand)]
pub enum InboxCommand {
    /// Create an inbox for addresses such as help@example.com or '*@example.com'
    #[command(visible_alias = "add")]
    Create {
        name: String,
        #[arg(required = true)]
        addresses: Vec<String>,
        /// Its number in Mailbuttons' routes
        #[arg(long, value_name = "N")]
        mailbox_id: Option<u64>,
    },
    /// List the inboxes
    List,
    /// Show one inbox, by name or id
    Show { inbox: String },
    /// Change what is given, and leave the rest
    Update {
        inbox: String,
        #[arg(long)]
        name: Option<String>,
        /// Replaces all its addresses; may repeat
        #[arg(long = "address", value_name = "ADDRESS")]
        addresses: Vec<String>,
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

/// Looks inboxes up by name or id.
pub async fn inbox_ids(api: &Client, names: &[String]) -> Result<Vec<InboxId>> {
    let all: Vec<Inbox> =
        if names.is_empty() { Vec::new() } else { api.read_all("/inboxes").await? };
    let find = |name: &String| {
        let named: Vec<_> =
            all.iter().filter(|one| one.id.to_string() == *name || one.name == *name).collect();
        match named[..] {
            [only] => Ok(only.id),
            [] => bail!("there is no inbox {name}; `threadpost inboxes list` shows them"),
            _ => bail!("several inboxes are named {name}; give its id"),
        }
    };
    names.iter().map(find).collect()
}

async fn inbox_path(api: &Client, name: String) -> Result<String> {
    Ok(format!("/inboxes/{}", inbox_ids(api, &[name]).await?[0]))
}

async fn update(session: &Session, inbox: String, changes: &InboxChanges) -> Result<()> {
    let path = inbox_path(&session.api, inbox).await?;
    session.output.record(&session.api.send::<Inbox>("PATCH", &path, changes).await?);
    Ok(())
}

pub async fn run(session: &Session, command: InboxCommand) -> Result<()> {
    let (api, output) = (&session.api, session.output);
    match command {
        InboxCommand::Create { name, addresses, mailbox_id } => {
            let mut new = NewInbox::default();
            (new.name, new.addresses, new.mailbox_id) = (name, addresses, mailbox_id);
            output.record(&api.send::<Inbox>("POST", "/inboxes", &new).await?);
        }
        InboxCommand::List => {
            output.table(&api.read_all("/inboxes").await?, columns!(Inbox: id, name, addresses));
        }
        InboxCommand::Show { inbox } => {
            output.record(&api.read::<Inbox>(&inbox_path(api, inbox).await?).await?);
        }
        InboxCommand::Update { inbox, name, addresses } => {
            let mut changes = InboxChanges::default();
            (changes.name, changes.addresses) = (name, unless_empty(addresses));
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
