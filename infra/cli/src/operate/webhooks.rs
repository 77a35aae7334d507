use anyhow::{Context, Result, bail};
use serde_json::{Map, Value};
use threadpost_formats::Format;
use threadpost_formats::ids::EndpointId;

use super::Session;
use super::arguments::{given, json_argument, unless_empty};
use super::inboxes::inbox_ids;
use crate::io::confirm;
use crate::output::plain;

#[derive(clap::Subcommand)]
pub enum WebhookCommand {
    /// Register an endpoint, and print its secret, once
    #[command(visible_alias = "add")]
    Create {
        url: String,
        #[command(flatten)]
        signing: SigningArgs,
        #[command(flatten)]
        options: WebhookOptions,
    },
    /// List the endpoints and their health
    List,
    /// Show one endpoint
    Show { id: EndpointId },
    /// Change what is given, and leave the rest
    Update {
        id: EndpointId,
        #[arg(long)]
        url: Option<String>,
        /// Take mail from every inbox again
        #[arg(long, conflicts_with = "inboxes")]
        all_inboxes: bool,
        #[command(flatten)]
        options: WebhookOptions,
    },
    /// Post a sample event to it, from this machine
    Test { id: EndpointId },
    /// Give it a new secret; the old one signs on during the overlap
    Rotate {
        id: EndpointId,
        /// By default, one is generated
        #[arg(long)]
        secret: Option<String>,
        /// The `kid` of the mailwebhook format
        #[arg(long)]
        key_id: Option<String>,
        /// 0 for a secret that has leaked [default: 86400]
        #[arg(long, value_name = "N")]
        overlap_seconds: Option<u32>,
    },
    /// Enable it, and send what was held
    Enable { id: EndpointId },
    /// Disable it, and hold its deliveries
    Disable { id: EndpointId },
    /// Delete it, and discard what it has not got
    Delete {
        id: EndpointId,
        /// Do not ask first
        #[arg(long)]
        yes: bool,
    },
}

/// What is set only at registration.
#[derive(clap::Args)]
pub struct SigningArgs {
    /// By default, the stack's
    #[arg(long)]
    format: Option<Format>,
    /// By default, one is generated
    #[arg(long, env = "THREADPOST_WEBHOOK_SECRET", hide_env_values = true)]
    secret: Option<String>,
    /// The `kid` of the mailwebhook format
    #[arg(long)]
    key_id: Option<String>,
}

#[derive(clap::Args, Default)]
pub struct WebhookOptions {
    /// May repeat; a new endpoint gets message.received by default
    #[arg(long = "event", value_name = "TYPE", value_delimiter = ',')]
    events: Vec<String>,
    /// Only mail of this inbox, by name or id; may repeat
    #[arg(long = "inbox", value_name = "INBOX")]
    inboxes: Vec<String>,
    /// A match rule as JSON, or a file that holds one; `null` removes it
    #[arg(long = "match", value_name = "RULE", value_parser = json_argument)]
    rule: Option<Value>,
    /// An extra header; may repeat
    #[arg(long = "header", value_name = "NAME: VALUE")]
    headers: Vec<String>,
    /// Whether it must echo a challenge; by default, only for mailman
    #[arg(long, value_name = "BOOL")]
    verify: Option<bool>,
    /// Whether it is probed and resumed after failures disable it; by default, it is
    #[arg(long, value_name = "BOOL")]
    auto_resume: Option<bool>,
}

impl WebhookOptions {
    async fn fields(self, session: &Session, url: Option<String>) -> Result<Value> {
        let header = |text: &String| {
            let (name, value) = text.split_once(':').context("--header takes `Name: value`")?;
            Ok((name.trim().to_owned(), value.trim().into()))
        };
        let headers = self.headers.iter().map(header).collect::<Result<Map<_, _>>>()?;
        let inbox_ids: Vec<String> =
            inbox_ids(&session.api, &self.inboxes).await?.into_iter().map(Into::into).collect();
        Ok(given([
            ("url", url.map(Into::into)),
            ("events", unless_empty(self.events)),
            ("inbox_ids", unless_empty(inbox_ids)),
            ("match", self.rule),
            ("headers", (!headers.is_empty()).then(|| headers.into())),
            ("verify", self.verify.map(Into::into)),
            ("auto_resume", self.auto_resume.map(Into::into)),
        ]))
    }
}

pub async fn register(
    session: &Session,
    url: String,
    signing: SigningArgs,
    mut options: WebhookOptions,
) -> Result<Value> {
    let format = signing.format.unwrap_or(session.stack.settings(&session.aws)?.default_format);
    if options.events.is_empty() {
        let all = format.event_types();
        let usual = if format == Format::MailChannels { all } else { &all[..1] };
        options.events = usual.iter().map(ToString::to_string).collect();
    }
    let mut body = options.fields(session, Some(url)).await?;
    body["format"] = format.to_string().into();
    (body["secret"], body["key_id"]) = (signing.secret.into(), signing.key_id.into());
    Ok(session.api.post("/webhooks", &body).await?)
}

pub async fn run(session: &Session, command: WebhookCommand) -> Result<()> {
    let (output, none) = (session.output, &Value::from(Map::new()));
    match command {
        WebhookCommand::Create { url, signing, options } => {
            output.record(&register(session, url, signing, options).await?)
        }
        WebhookCommand::List => {
            let fields = ["id", "status", "consecutive_failures", "format", "events", "url"];
            output.table(&session.api.list("/webhooks").await?, &fields);
        }
        WebhookCommand::Show { id } => {
            session.show("GET", &format!("/webhooks/{id}"), none).await?
        }
        WebhookCommand::Update { id, url, all_inboxes, options } => {
            let mut body = options.fields(session, url).await?;
            if all_inboxes {
                body["inbox_ids"] = Value::Null;
            }
            session.show("PATCH", &format!("/webhooks/{id}"), &body).await?;
        }
        WebhookCommand::Test { id } => {
            let outcome = session.api.post(&format!("/webhooks/{id}/test"), none).await?;
            output.record(&outcome);
            if !outcome["error"].is_null() {
                bail!("the test failed: {}", plain(&outcome["error"]));
            }
        }
        WebhookCommand::Rotate { id, secret, key_id, overlap_seconds } => {
            let body = serde_json::json!({ "secret": secret, "key_id": key_id, "overlap_seconds": overlap_seconds });
            session.show("POST", &format!("/webhooks/{id}/rotate"), &body).await?;
        }
        WebhookCommand::Enable { id } => {
            session.show("POST", &format!("/webhooks/{id}/enable"), none).await?
        }
        WebhookCommand::Disable { id } => {
            session.show("POST", &format!("/webhooks/{id}/disable"), none).await?
        }
        WebhookCommand::Delete { id, yes } => {
            let url = plain(&session.api.get(&format!("/webhooks/{id}")).await?["url"]);
            confirm(
                &format!("Delete {url}, and discard its pending, held and dead deliveries?"),
                yes,
            )?;
            session.show("DELETE", &format!("/webhooks/{id}"), none).await?;
        }
    }
    Ok(())
}
