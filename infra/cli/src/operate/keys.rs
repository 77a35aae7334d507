//! `threadpost keys`: the keys that open the HTTP API.

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use threadpost_formats::Secret;
use threadpost_pipeline::api::types::{CreatedKey, KeyView, NewKey};
use threadpost_pipeline::api_keys::Role;

use super::Session;
use super::arguments::{parse_field, unless_empty};
use super::inboxes::inbox_ids;
use super::paging::ListArgs;
use super::remote::API_URL;

#[derive(clap::Subcommand)]
pub enum KeyCommand {
    /// Make a key and print it, once
    Create(CreateArgs),
    /// List the keys; through an API, only the consumer keys
    List(ListArgs),
    /// Make a key stop working
    Revoke { id: String },
}

#[derive(clap::Args)]
pub struct CreateArgs {
    /// A name that says what the key is for
    #[arg(long, default_value = "unnamed")]
    name: String,
    /// An admin key can do everything. A consumer key reads mail, replies, sends to anyone and may
    /// set `force`, unless --scope limits it [default: consumer with --inbox or --scope, else admin]
    #[arg(long, value_parser = ["admin", "consumer"])]
    role: Option<String>,
    /// Limit a consumer key to this inbox, by name or id; may repeat
    #[arg(long = "inbox", value_name = "INBOX")]
    inboxes: Vec<String>,
    /// Limit a consumer key to these scopes; may repeat. A key that names no scope has all four
    #[arg(long = "scope", value_name = "SCOPE", value_delimiter = ',')]
    #[arg(value_parser = ["read", "reply", "send", "force"])]
    scopes: Vec<String>,
}

#[derive(Serialize)]
struct Created<Record> {
    key: Secret,
    #[serde(flatten)]
    record: Record,
}

pub async fn run(session: &Session, command: KeyCommand) -> Result<()> {
    let pipeline = session.direct.as_ref().map(|direct| direct.pipeline());
    match command {
        KeyCommand::Create(args) => create(session, args).await?,
        KeyCommand::List(list) => {
            let keys = list.read(session.output, async |paging| match pipeline {
                Some(pipeline) => Ok(pipeline.api_key_page(&paging).await?),
                None => Ok(session.api.read_page("/keys", &(), &paging).await?),
            });
            let columns = columns!(
                KeyView: record.id, record.name, record.role, record.inbox_ids, record.created_at,
                scopes
            );
            keys.await?.print(session.output, columns);
        }
        KeyCommand::Revoke { id } => {
            session.name_target();
            let is_plain = id.chars().all(|char| char.is_ascii_alphanumeric() || char == '_');
            ensure!(is_plain && !id.is_empty(), "there is no API key {id}");
            match pipeline {
                Some(pipeline) => pipeline.revoke_api_key(&id).await?,
                None => session.api.send("DELETE", &format!("/keys/{id}"), &()).await?,
            }
            session.output.json_or_text(&(), || say!("Revoked {id}."));
        }
    }
    Ok(())
}

async fn create(session: &Session, args: CreateArgs) -> Result<()> {
    let CreateArgs { name, role, inboxes, scopes } = args;
    let is_limited = !inboxes.is_empty() || !scopes.is_empty();
    if role.map_or(!is_limited, |role| role == "admin") {
        ensure!(!is_limited, "only a consumer key can be limited to inboxes or scopes");
        return create_admin_key(session, &name).await;
    }
    let mut new = NewKey::default();
    (new.name, new.scopes) = (name, parse_field("scope", unless_empty(scopes))?);
    new.inbox_ids = unless_empty(inbox_ids(&session.api, &inboxes).await?);
    let CreatedKey { key, view, .. } = session.api.send("POST", "/keys", &new).await?;
    show(session, &view.record.id, &Created { key, record: &view });
    Ok(())
}

async fn create_admin_key(session: &Session, name: &str) -> Result<()> {
    let direct = session.direct.as_ref().with_context(|| {
        format!(
            "an API makes only consumer keys; add `--role consumer`, or unset {API_URL} to make an \
             admin key with your AWS credentials"
        )
    })?;
    let key = direct.pipeline().generate_api_key();
    let record = direct.pipeline().add_api_key(&key, name, Role::Admin, None).await?;
    show(session, &record.id, &Created { key, record: &record });
    Ok(())
}

fn show(session: &Session, id: &str, created: &Created<impl Serialize>) {
    session.output.json_or_text(created, || {
        eprintln!("Made {id}. It is stored hashed, and cannot be shown again.");
        say!("{}", created.key.expose());
    });
}
