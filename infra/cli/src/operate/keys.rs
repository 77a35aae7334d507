use anyhow::Result;
use serde::Serialize;
use threadpost_formats::Secret;
use threadpost_pipeline::api_keys::{ApiKey, Role};

use super::Session;

#[derive(clap::Subcommand)]
pub enum Command {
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
struct Created {
    key: Secret,
    #[serde(flatten)]
    record: ApiKey,
}

pub async fn run(session: &Session, command: Command) -> Result<()> {
    let (pipeline, output) = (&session.pipeline, session.output);
    match command {
        Command::Create { name, role, inboxes } => {
            let role = if role == "admin" { Role::Admin } else { Role::Consumer };
            let inbox_ids = Some(session.inbox_ids(&inboxes).await?).filter(|ids| !ids.is_empty());
            let key = pipeline.generate_api_key();
            let created =
                Created { record: pipeline.add_api_key(&key, &name, role, inbox_ids).await?, key };
            output.either(&created, || {
                eprintln!(
                    "Made {}. It is stored hashed, and cannot be shown again.",
                    created.record.id
                );
                say!("{}", created.key.expose());
            });
        }
        Command::List => output
            .table(&pipeline.api_keys().await?, &["id", "name", "role", "inbox_ids", "created_at"]),
        Command::Revoke { id } => {
            pipeline.revoke_api_key(&id).await?;
            output.either(&(), || say!("Revoked {id}."));
        }
    }
    Ok(())
}
