//! `threadpost dev`: the pipeline, the API and the console on loopback.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use threadpost_console::Console;
use threadpost_formats::{Secret, WireFormat};
use threadpost_local::Outbox;
use threadpost_net::SystemDns;
use threadpost_pipeline::Settings;
use threadpost_pipeline::api::types::{NewWebhook, Registration};
use threadpost_pipeline::api::{self, Client};
use threadpost_pipeline::api_keys::Role;
use threadpost_pipeline::deliveries::Schedule;
use threadpost_pipeline::ports::Dns;
use tokio::sync::broadcast::error::RecvError;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::output::Output;

#[derive(clap::Args)]
pub struct DevArgs {
    /// 0 takes any free port
    #[arg(long, value_name = "N", default_value_t = 8025)]
    port: u16,
    /// The API's admin key; by default, a new one is printed
    #[arg(long, value_name = "KEY", env = "THREADPOST_API_KEY", hide_env_values = true)]
    api_key: Option<String>,
    /// Register this endpoint for every event of the format
    #[arg(long, value_name = "URL")]
    forward_to: Option<String>,
    /// That endpoint's secret; by default, a new one is printed
    #[arg(long, requires = "forward_to")]
    secret: Option<String>,
    /// The format of an endpoint that names none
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
    webhook: Option<NewWebhook>,
}

/// A line of `--json` after the first.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum DevNotice<'a> {
    Reply { ses_message_id: &'a str, to: &'a [String], raw: &'a str },
}

pub async fn run(args: DevArgs, output: Output) -> Result<()> {
    let log = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    let levels = Targets::new().with_target("threadpost", LevelFilter::INFO);
    tracing_subscriber::registry().with(log).with(levels).try_init()?;

    let dns: Arc<dyn Dns> = match args.system_dns {
        true => Arc::new(SystemDns::default()),
        false => Arc::new(super::dns_records(args.dns_records.as_deref())?),
    };
    let (listener, port) = crate::io::listen(args.port).await?;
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
    let stack_name = settings.stack_name.clone();
    let running = super::start(settings, args.format, dns);
    let (pipeline, client) = (&running.pipeline, Client::new(running.pipeline.clone()));

    let api_key =
        args.api_key.map_or_else(|| pipeline.generate_api_key(), |key| Secret::new(key.trim()));
    ensure!(!api_key.expose().is_empty(), "--api-key is empty");
    pipeline.add_api_key(&api_key, "dev", Role::Admin, None).await?;
    let mut webhook = None;
    if let Some(url) = args.forward_to {
        let mut registration = Registration::default();
        registration.url = url;
        registration.events = args.format.event_types().to_vec();
        registration.secret = args.secret.map(Secret::new);
        registration.verify = Some(false);
        let registered = client.send("POST", "/webhooks", &registration).await;
        webhook = Some(registered.context("cannot forward there")?);
    }

    let console = Console { client, stack_name, port, token: None };
    let started = DevServer { api_url, api_key, console_url: console.url(), webhook };
    output.json_or_text(&started, || print_addresses(&started));
    let router = api::router(pipeline.clone()).merge(console.router());
    tokio::select! {
        served = axum::serve(listener, router) => served?,
        () = show_replies(&running.stack.outbox, output) => {}
        _ = tokio::signal::ctrl_c() => {}
    }
    Ok(())
}

fn print_addresses(DevServer { api_url, api_key, console_url, webhook }: &DevServer) {
    say!("API      {api_url}");
    say!("Key      {}", api_key.expose());
    say!("Console  {console_url}");
    if let Some(NewWebhook { webhook, secret, .. }) = webhook {
        say!("Webhook  {}", webhook.url);
        say!("Secret   {}", secret.expose());
    }
    say!("");
    say!("Everything is in memory. To send a mail:");
    let key = api_key.expose();
    say!("  curl -H 'Authorization: Bearer {key}' --data-binary @mail.eml {api_url}/messages");
}

async fn show_replies(outbox: &Outbox, output: Output) {
    let mut replies = outbox.watch();
    loop {
        match replies.recv().await {
            Ok((id, mail)) => {
                let raw = String::from_utf8_lossy(&mail.raw);
                output.json_or_text(
                    &DevNotice::Reply { ses_message_id: &id, to: &mail.to, raw: &raw },
                    || {
                        say!("Reply {id} to {}, shown and not sent:", mail.to.join(", "));
                        raw.lines().for_each(|line| say!("  {}", line.replace('\t', " ")));
                    },
                );
            }
            Err(RecvError::Lagged(count)) => eprintln!("{count} replies came too fast to show"),
            Err(RecvError::Closed) => return,
        }
    }
}
