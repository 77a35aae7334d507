//! `threadpost webhooks`.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};
use serde_json::Value;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::EndpointId;
use threadpost_formats::{Secret, WireFormat};
use threadpost_pipeline::api::types::{
    AttemptOutcome, EndpointChanges, NewWebhook, Registration, Rotated, Rotation, Webhook,
};

use super::Session;
use super::arguments::{json_argument, parse_field, unless_empty};
use super::inboxes::inbox_ids;
use super::paging::ListArgs;
use super::posting::{self, PostingArgs};
use crate::io::confirm;

#[derive(clap::Subcommand)]
pub enum WebhookCommand {
    /// Register an endpoint, and print its secret, once
    #[command(visible_alias = "add")]
    Create {
        /// An https URL, which may hold user:password@; or mailto:ADDRESS, s3://BUCKET/PREFIX, or
        /// the ARN of an SQS queue
        url: String,
        #[command(flatten)]
        signing: SigningArgs,
        #[command(flatten)]
        options: WebhookOptions,
    },
    /// List the endpoints and their health
    List(ListArgs),
    /// Show one endpoint
    Show { id: EndpointId },
    /// Change the settings that you give, and leave the others as they are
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
    /// Send a sample event to an endpoint
    Test {
        id: EndpointId,
        #[command(flatten)]
        posting: PostingArgs,
    },
    /// Give an endpoint a new secret; the old secret also stays in use for a while
    Rotate {
        id: EndpointId,
        /// The signing secret; by default, one is generated
        #[arg(long)]
        secret: Option<String>,
        /// The `kid` of the mailwebhook format
        #[arg(long)]
        key_id: Option<String>,
        /// How many seconds the old secret stays in use; 0 if it has leaked [default: 86400]
        #[arg(long, value_name = "N")]
        overlap_seconds: Option<u32>,
    },
    /// Enable an endpoint, and send its held mail
    Enable { id: EndpointId },
    /// Disable an endpoint, and hold its mail
    Disable { id: EndpointId },
    /// Delete an endpoint, and discard its undelivered mail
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
    /// The format of its webhooks; by default, the stack's DefaultFormat
    #[arg(long)]
    format: Option<WireFormat>,
    /// The signing secret; by default, one is generated
    #[arg(long, env = "THREADPOST_WEBHOOK_SECRET", hide_env_values = true)]
    secret: Option<String>,
    /// The `kid` of the mailwebhook format
    #[arg(long)]
    key_id: Option<String>,
}

#[derive(clap::Args, Default)]
pub struct WebhookOptions {
    /// A type of event to send; may repeat; by default, message.received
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
    /// Whether the endpoint must first answer a challenge; by default, only for mailman
    #[arg(long, value_name = "BOOL")]
    verify: Option<bool>,
    /// Whether a disabled endpoint is enabled again once it works; true by default
    #[arg(long, value_name = "BOOL")]
    auto_resume: Option<bool>,
    /// For Mailgun's formats: post a mail that has no file as an urlencoded form, as Mailgun does
    #[arg(long, value_name = "BOOL")]
    urlencoded: Option<bool>,
    /// The wait before each attempt, such as 0s,1m,5m; `null` goes back to the stack's
    #[arg(long, value_name = "WAITS")]
    retry_schedule: Option<String>,
    /// The most POSTs a second; `null` removes the limit
    #[arg(long, value_name = "N", value_parser = number_or_null)]
    rate_limit: Option<Value>,
    #[command(flatten)]
    posting: PostingArgs,
}

fn number_or_null(text: &str) -> Result<Value> {
    text.parse().ok().context("give a number, or null")
}

impl WebhookOptions {
    /// Sets the fields whose flags were given.
    async fn into_changes(self, session: &Session) -> Result<EndpointChanges> {
        let header = |text: &String| {
            let (name, value) = text.split_once(':').context("--header takes `Name: value`")?;
            Ok((name.trim().to_owned(), Secret::new(value.trim())))
        };
        let headers = self.headers.iter().map(header).collect::<Result<BTreeMap<_, _>>>()?;
        let mut changes = EndpointChanges::default();
        changes.headers = (!headers.is_empty()).then_some(headers);
        changes.inbox_ids = unless_empty(inbox_ids(&session.api, &self.inboxes).await?).map(Some);
        changes.events = unless_empty(parse_field("events", self.events)?);
        changes.rule = self.rule.map(|rule| parse_field("match", rule)).transpose()?;
        changes.verify = self.verify;
        changes.auto_resume = self.auto_resume;
        changes.urlencoded = self.urlencoded;
        changes.retry_schedule =
            self.retry_schedule.map(|waits| (waits != "null").then_some(waits));
        changes.rate_limit =
            self.rate_limit.map(|rate| parse_field("rate_limit", rate)).transpose()?;
        Ok(changes)
    }
}

/// Any endpoint but a web server gets the threadpost format, whatever the stack's is.
pub fn format_for(url: &str, stacks_default: WireFormat) -> WireFormat {
    if Webhook::is_web_url(url) { stacks_default } else { WireFormat::Threadpost }
}

/// MailChannels' format is for sent mail, so it gets all its events; the others get their first,
/// `message.received`.
pub fn default_events(format: WireFormat) -> Vec<EventType> {
    let all = format.event_types();
    if format == WireFormat::MailChannels { all } else { &all[..1] }.to_vec()
}

pub async fn register(
    session: &Session,
    url: String,
    signing: SigningArgs,
    options: WebhookOptions,
) -> Result<NewWebhook> {
    let format = match signing.format {
        Some(format) => format,
        None => format_for(&url, session.settings().await?.default_format),
    };
    let posting = options.posting;
    let given = options.into_changes(session).await?;
    let mut registration = Registration::default();
    registration.url = url;
    registration.format = signing.format;
    registration.secret = signing.secret.map(Secret::new);
    registration.key_id = signing.key_id;
    registration.events = given.events.unwrap_or_else(|| default_events(format));
    registration.inbox_ids = given.inbox_ids.flatten();
    registration.rule = given.rule.flatten();
    registration.headers = given.headers;
    registration.verify = given.verify;
    registration.auto_resume = given.auto_resume;
    registration.urlencoded = given.urlencoded;
    registration.retry_schedule = given.retry_schedule.flatten();
    registration.rate_limit = given.rate_limit.flatten();
    if given.verify.unwrap_or(format == WireFormat::Mailman) {
        return posting::send(session, posting, "POST", "/webhooks", &registration).await;
    }
    Ok(session.api.send("POST", "/webhooks", &registration).await?)
}

pub async fn run(session: &Session, command: WebhookCommand) -> Result<()> {
    let (api, output) = (&session.api, session.output);
    match command {
        WebhookCommand::Create { url, signing, options } => {
            output.record(&register(session, url, signing, options).await?);
        }
        WebhookCommand::List(list) => {
            let read_page = async |paging| Ok(api.read_page("/webhooks", &(), &paging).await?);
            let columns = columns!(Webhook: id, status, consecutive_failures, format, events, url);
            list.read(output, read_page).await?.print(output, columns);
        }
        WebhookCommand::Show { id } => {
            output.record(&api.read::<Webhook>(&format!("/webhooks/{id}")).await?);
        }
        WebhookCommand::Update { id, url, all_inboxes, options } => {
            let posting = options.posting;
            let mut changes = options.into_changes(session).await?;
            changes.url = url;
            if all_inboxes {
                changes.inbox_ids = Some(None);
            }
            let path = format!("/webhooks/{id}");
            let is_challenged = match changes.verify {
                Some(verify) => verify,
                None => changes.url.is_some() && api.read::<Webhook>(&path).await?.verify,
            };
            output.record(&match is_challenged {
                true => posting::send(session, posting, "PATCH", &path, &changes).await?,
                false => api.send::<Webhook>("PATCH", &path, &changes).await?,
            });
        }
        WebhookCommand::Test { id, posting } => {
            let path = format!("/webhooks/{id}/test");
            let outcome: AttemptOutcome =
                posting::send(session, posting, "POST", &path, &()).await?;
            output.record(&outcome);
            if let Some(error) = outcome.error {
                bail!("the test failed: {error}");
            }
        }
        WebhookCommand::Rotate { id, secret, key_id, overlap_seconds } => {
            session.name_target();
            let mut rotation = Rotation::default();
            rotation.secret = secret.map(Secret::new);
            rotation.key_id = key_id;
            rotation.overlap_seconds = overlap_seconds;
            let path = format!("/webhooks/{id}/rotate");
            output.record(&api.send::<Rotated>("POST", &path, &rotation).await?);
        }
        WebhookCommand::Enable { id } => {
            let path = format!("/webhooks/{id}/enable");
            output.record(&api.send::<Webhook>("POST", &path, &()).await?);
        }
        WebhookCommand::Disable { id } => {
            let path = format!("/webhooks/{id}/disable");
            output.record(&api.send::<Webhook>("POST", &path, &()).await?);
        }
        WebhookCommand::Delete { id, yes } => {
            let path = format!("/webhooks/{id}");
            let Webhook { url, .. } = api.read(&path).await?;
            session.name_target();
            confirm(
                &format!("Delete {url}, and discard its pending, held and dead deliveries?"),
                yes,
            )?;
            api.send::<()>("DELETE", &path, &()).await?;
            output.done();
        }
    }
    Ok(())
}

/// The URL as the API shows it.
pub fn without_credentials(mut url: url::Url) -> String {
    // This fails only for a URL with no host, which has no credentials either.
    let _ = url.set_password(None).and_then(|()| url.set_username(""));
    url.into()
}
