//! `threadpost dev`: the pipeline, the API, SMTP and the console on loopback.

mod archive_folder;
mod log;
mod printer;
mod secrets;
mod sent_mail;
mod ses_events;
mod smtp;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use threadpost_console::Console;
use threadpost_formats::event::EventType;
use threadpost_formats::{Secret, WireFormat};
use threadpost_mail::MAX_MAIL_BYTES;
use threadpost_net::SystemDns;
use threadpost_pipeline::api::types::{NewWebhook, Registration, Webhook};
use threadpost_pipeline::api::{self, Client};
use threadpost_pipeline::api_keys::Role;
use threadpost_pipeline::deliveries::Schedule;
use threadpost_pipeline::ports::Dns;
use threadpost_pipeline::{Options, Settings};
use tokio::net::TcpListener;

use self::archive_folder::ArchiveFolder;
use self::secrets::DevSecrets;
use crate::io::listen;
use crate::operate::Session;
use crate::operate::config_file::{ConfigFile, carry_out, plan_for};
use crate::operate::webhooks::format_for;
use crate::output::Output;

const USUAL_SMTP_PORT: u16 = 1025;

#[derive(clap::Args)]
pub struct DevArgs {
    /// The port to listen on; 0 takes any free port
    #[arg(long, value_name = "N", default_value_t = 8025)]
    port: u16,
    /// The port for SMTP; by default 1025, or any free port if that is taken or --port is 0
    #[arg(long, value_name = "N")]
    smtp_port: Option<u16>,
    /// Inboxes and endpoints to start with, in the file that `apply` takes
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The API's admin key; by default, one that stays the same at each start
    #[arg(long, value_name = "KEY", env = "THREADPOST_API_KEY", hide_env_values = true)]
    api_key: Option<String>,
    /// Register this URL as an endpoint that gets every event
    #[arg(long, value_name = "URL")]
    forward_to: Option<String>,
    /// The secret of the --forward-to endpoint; the default stays the same at each start
    #[arg(long, requires = "forward_to")]
    secret: Option<String>,
    /// The folder that stands in for S3: an s3:// endpoint writes to DIR/BUCKET/PREFIX
    #[arg(long, value_name = "DIR", default_value = "threadpost-archive")]
    archive_dir: PathBuf,
    /// The format of the --forward-to endpoint, and of any other that is given no format
    #[arg(long, default_value_t)]
    format: WireFormat,
    /// The wait before each attempt [default: 0s,1m,5m,30m,2h,8h,24h]
    #[arg(long, value_name = "WAITS")]
    retry_schedule: Option<Schedule>,
    /// Lines of `name value` TXT records, to check DKIM and DMARC with
    #[arg(long, value_name = "FILE")]
    dns_records: Option<PathBuf>,
    /// Check DKIM and DMARC through the system's DNS server
    #[arg(long, conflicts_with = "dns_records")]
    system_dns: bool,
    /// The mail server whose Authentication-Results to believe
    #[arg(long, value_name = "NAME")]
    trusted_authserv_id: Option<String>,
    /// Non-public IP ranges to allow endpoints in, beside loopback
    #[arg(long, value_name = "RANGES", default_value = "", hide_default_value = true)]
    allowed_endpoint_ranges: String,
}

#[derive(Serialize)]
struct DevServer {
    api_url: String,
    api_key: Secret,
    console_url: String,
    smtp_port: u16,
    /// That of `--forward-to`.
    webhook: Option<NewWebhook>,
    /// The secrets of the file's webhooks that name none.
    config_secrets: Vec<ConfigSecret>,
}

#[derive(Serialize)]
struct ConfigSecret {
    format: WireFormat,
    secret: Secret,
}

pub async fn run(args: DevArgs, output: Output) -> Result<()> {
    let log = log::start()?;
    let dns: Arc<dyn Dns> = match args.system_dns {
        true => Arc::new(SystemDns::default()),
        false => Arc::new(super::dns_records(args.dns_records.as_deref())?),
    };
    let (listener, port) = listen(args.port, "--port").await?;
    let (smtp_listener, smtp_port) = listen_for_smtp(&args).await?;
    let api_url = format!("http://127.0.0.1:{port}");
    let settings = Settings {
        api_url: Some(api_url.clone()),
        schedule: args.retry_schedule.unwrap_or_default(),
        address_filter: format!("127.0.0.0/8,::1,{}", args.allowed_endpoint_ranges).parse()?,
        allow_http: true,
        allow_replies: true,
        trusted_authserv_id: args.trusted_authserv_id,
        ..Settings::default()
    };
    let mut options = Options::default();
    (options.default_format, options.max_body_bytes) =
        (Some(args.format), Some(MAX_MAIL_BYTES as usize));
    options.endpoint_buckets = Some(Arc::new(ArchiveFolder(args.archive_dir)));
    (options.allowed_buckets, options.has_smtp_server) = (vec!["*".into()], true);
    let (stack_name, secrets) = (settings.stack_name.clone(), DevSecrets::load());
    options.stable_seed = Some(secrets.consumer_key_seed());
    let running = crate::in_memory::start(settings, options, Some(secrets.stack_key()?), dns);
    let (pipeline, client) = (&running.pipeline, Client::new(running.pipeline.clone()));

    let api_key = args.api_key.map_or_else(|| secrets.api_key(), |key| Secret::new(key.trim()));
    ensure!(!api_key.expose().is_empty(), "--api-key is empty");
    pipeline.add_api_key(&api_key, "dev", Role::Admin, None).await?;
    let mut config_secrets = Vec::new();
    if let Some(path) = &args.config {
        let session = Session { api: client.clone(), output, target: "dev".into(), direct: None };
        config_secrets = load_config(&session, path, args.format, &secrets).await?;
    }
    let mut webhook = None;
    if let Some(url) = args.forward_to {
        let format = format_for(&url, args.format);
        let secret = args.secret.map_or_else(|| secrets.webhook_secret(format), Secret::new);
        webhook = Some(forward_to(&client, url, format, secret).await?);
    }

    let console = Console { client: client.clone(), stack_name, port, token: None };
    let started = DevServer {
        api_url,
        api_key,
        console_url: console.url(),
        smtp_port,
        webhook,
        config_secrets,
    };
    let sent = running.stack.outbox.watch();
    output.json_or_text(&started, || print_addresses(&started));
    let router = api::router(pipeline.clone()).merge(console.router());
    tokio::select! {
        served = axum::serve(listener, router) => served?,
        () = smtp::serve(smtp_listener, pipeline.clone()) => {}
        () = log.print(&client) => {}
        () = sent_mail::show_all(sent, &client, output) => {}
        _ = tokio::signal::ctrl_c() => {}
    }
    Ok(())
}

async fn listen_for_smtp(args: &DevArgs) -> Result<(TcpListener, u16)> {
    let usual = if args.port == 0 { 0 } else { USUAL_SMTP_PORT };
    match listen(args.smtp_port.unwrap_or(usual), "--smtp-port").await {
        Err(_) if args.smtp_port.is_none() => listen(0, "--smtp-port").await,
        listening => listening,
    }
}

/// No challenge is posted, since the receiver may be started later.
async fn load_config(
    session: &Session,
    path: &Path,
    default_format: WireFormat,
    secrets: &DevSecrets,
) -> Result<Vec<ConfigSecret>> {
    let (mut file, mut given) = (ConfigFile::read(path)?, Vec::<ConfigSecret>::new());
    for entry in &mut file.webhooks {
        let format = entry.format.unwrap_or(format_for(&entry.url, default_format));
        entry.verify = Some(false);
        if entry.secret.is_none() {
            let secret = secrets.webhook_secret(format);
            entry.secret = Some(secret.expose().to_owned());
            if given.iter().all(|known| known.format != format) {
                given.push(ConfigSecret { format, secret });
            }
        }
    }
    let cannot_use = || format!("cannot use {}", path.display());
    let plan = plan_for(session, file, false).await.with_context(cannot_use)?;
    carry_out(session, &plan, &mut Vec::new()).await.with_context(cannot_use)?;
    Ok(given)
}

async fn forward_to(
    api: &Client,
    url: String,
    format: WireFormat,
    secret: Secret,
) -> Result<NewWebhook> {
    let mut registration = Registration::default();
    registration.events = match Webhook::is_web_url(&url) {
        true => format.event_types().to_vec(),
        false => vec![EventType::Received],
    };
    registration.url = url;
    (registration.secret, registration.verify) = (Some(secret), Some(false));
    // The mailwebhook format names its key, and a receiver may look the secret up by that.
    registration.key_id = Some("dev".into());
    api.send("POST", "/webhooks", &registration).await.context("cannot forward there")
}

fn print_addresses(server: &DevServer) {
    let (api_url, key) = (&server.api_url, server.api_key.expose());
    say!("API      {api_url}");
    say!("Key      {key}");
    say!("Console  {}", server.console_url);
    say!("SMTP     127.0.0.1:{}", server.smtp_port);
    if let Some(NewWebhook { webhook, secret, .. }) = &server.webhook {
        say!("Endpoint {}", webhook.url);
        say!("Secret   {}", secret.expose());
    }
    for ConfigSecret { format, secret } in &server.config_secrets {
        say!("Secret   {}  (for the file's {format} endpoints)", secret.expose());
    }
    say!("");
    say!("Mail is kept in memory. To use the CLI on it, as in `threadpost send mail.eml`:");
    say!("  export THREADPOST_API_URL={api_url} THREADPOST_API_KEY={key}");
}
