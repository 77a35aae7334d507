//! `threadpost keys`: the keys that open the HTTP API.

use anyhow::Result;
use serde::Serialize;
use threadpost_formats::Secret;
use threadpost_pipeline::api_keys::{ApiKey, Role};

use super::DeployedStack;
use crate::operate::inboxes::inbox_ids;

#[derive(clap::Subcommand)]
pub enum KeyCommand {
    /// Make a key and print it, once
    Create {
        /// What it is for
        #[arg(long, default_value = "unnamed")]
        name: String,
        /// A consumer key reads mail and replies, and can do nothing else
        #[arg(long, default_value = "admin", value_parser = ["admin", "consumer"])]
        role: String,
        /// Limit a consumer key to this inbox, by name or id; may repeat
        #[arg(long = "inbox", value_name = "INBOX")]
        inboxes: Vec<String>,
    },
    /// List the keys
    List,
    /// Make a key stop working
    Revoke { id: String },
}

#[derive(Serialize)]
struct CreatedKey {
    key: Secret,
    #[serde(flatten)]
    record: ApiKey,
}

pub async fn run(deployed: &DeployedStack, command: KeyCommand) -> Result<()> {
    let (pipeline, output) = (&deployed.pipeline, deployed.output);
    match command {
        KeyCommand::Create { name, role, inboxes } => {
            let role = if role == "admin" { Role::Admin } else { Role::Consumer };
            let inbox_ids =
                Some(inbox_ids(&deployed.api, &inboxes).await?).filter(|ids| !ids.is_empty());
            let key = pipeline.generate_api_key();
            let created = CreatedKey {
                record: pipeline.add_api_key(&key, &name, role, inbox_ids).await?,
                key,
            };
            output.json_or_text(&created, || {
                eprintln!(
                    "Made {}. It is stored hashed, and cannot be shown again.",
                    created.record.id
                );
                say!("{}", created.key.expose());
            });
        }
        KeyCommand::List => output.table(
            &pipeline.api_keys().await?,
            columns!(ApiKey: id, name, role, inbox_ids, created_at),
        ),
        KeyCommand::Revoke { id } => {
            deployed.name_target();
            pipeline.revoke_api_key(&id).await?;
            output.json_or_text(&(), || say!("Revoked {id}."));
        }
    }
    Ok(())
}
