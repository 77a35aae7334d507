use anyhow::{Result, bail};
use serde_json::{Value, json};
use threadpost_formats::ids::InboxId;
use threadpost_pipeline::api::Client;

use super::Session;
use super::arguments::{given, json_argument, unless_empty};
use crate::output::plain;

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
    let all = if names.is_empty() { Vec::new() } else { api.list("/inboxes").await? };
    let find = |name: &String| {
        let named: Vec<_> =
            all.iter().filter(|one| one["id"] == **name || one["name"] == **name).collect();
        match named[..] {
            [only] => Ok(plain(&only["id"]).parse()?),
            [] => bail!("there is no inbox {name}; `threadpost inboxes list` shows them"),
            _ => bail!("several inboxes are named {name}; give its id"),
        }
    };
    names.iter().map(find).collect()
}

async fn inbox_path(api: &Client, name: String) -> Result<String> {
    Ok(format!("/inboxes/{}", inbox_ids(api, &[name]).await?[0]))
}

pub async fn run(session: &Session, command: InboxCommand) -> Result<()> {
    match command {
        InboxCommand::Create { name, addresses, mailbox_id } => {
            let body = json!({ "name": name, "addresses": addresses, "mailbox_id": mailbox_id });
            session.show("POST", "/inboxes", &body).await
        }
        InboxCommand::List => {
            session
                .output
                .table(&session.api.list("/inboxes").await?, &["id", "name", "addresses"]);
            Ok(())
        }
        InboxCommand::Show { inbox } => {
            session.show("GET", &inbox_path(&session.api, inbox).await?, &Value::Null).await
        }
        InboxCommand::Update { inbox, name, addresses } => {
            let body =
                given([("name", name.map(Into::into)), ("addresses", unless_empty(addresses))]);
            session.show("PATCH", &inbox_path(&session.api, inbox).await?, &body).await
        }
        InboxCommand::Delete { inbox } => {
            session.show("DELETE", &inbox_path(&session.api, inbox).await?, &Value::Null).await
        }
    }
}

pub async fn policy(session: &Session, command: PolicyCommand) -> Result<()> {
    let (inbox, policy) = match command {
        PolicyCommand::Set { inbox, policy } => (inbox, policy),
        PolicyCommand::Clear { inbox } => (inbox, Value::Null),
        PolicyCommand::Show { inbox } => {
            let policy = &session.api.get(&inbox_path(&session.api, inbox).await?).await?["policy"];
            session.output.json_or_text(policy, || {
                format!("{policy:#}").lines().for_each(|line| say!("{line}"))
            });
            return Ok(());
        }
    };
    session
        .show("PATCH", &inbox_path(&session.api, inbox).await?, &json!({ "policy": policy }))
        .await
}
