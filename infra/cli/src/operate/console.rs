//! `threadpost console`: the web console for a stack or an API.

use anyhow::Result;
use serde::Serialize;
use threadpost_console::Console;
use threadpost_net::SystemEntropy;
use threadpost_pipeline::ports::Entropy;

use super::{Session, posting};

#[derive(clap::Args)]
pub struct ConsoleArgs {
    /// The port to listen on; 0 takes any free port
    #[arg(long, value_name = "N", default_value_t = 8026)]
    port: u16,
}

#[derive(Serialize)]
struct ConsoleServer<'a> {
    url: &'a str,
}

pub async fn run(session: &Session, args: ConsoleArgs) -> Result<()> {
    let (listener, port) = crate::io::listen(args.port, "--port").await?;
    // The token keeps out this machine's other users, who can reach loopback too.
    let token = Some(hex::encode((&SystemEntropy as &dyn Entropy).bytes::<16>()));
    let stack_name = session.settings().await?.stack_name;
    let console = Console { client: posting::client(session), stack_name, port, token };
    let url = console.url();
    session.output.json_or_text(&ConsoleServer { url: &url }, || say!("Open {url}"));
    tokio::select! {
        served = axum::serve(listener, console.router()) => served?,
        _ = tokio::signal::ctrl_c() => {}
    }
    Ok(())
}
