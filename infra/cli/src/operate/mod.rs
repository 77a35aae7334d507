//! The commands that need only the API, whether a stack's or that of `threadpost dev`.

pub mod arguments;
pub mod config_file;
mod console;
mod deliveries;
pub mod inboxes;
mod keys;
mod mbox;
mod messages;
pub mod paging;
pub mod posting;
pub mod remote;
mod send;
mod session;
pub mod status;
mod tail;
mod trace;
pub mod webhooks;

use anyhow::Result;
use threadpost_formats::ids::{EndpointId, MessageId};

pub use self::session::{DirectAccess, Session};

#[derive(clap::Subcommand)]
pub enum ApiCommand {
    /// Show recent mail, and each endpoint's health and backlog
    Status(status::StatusArgs),
    /// Manage endpoints, which are the URLs, queues, mail addresses and buckets that get mail
    #[command(subcommand)]
    Webhooks(webhooks::WebhookCommand),
    /// Manage inboxes
    #[command(subcommand)]
    Inboxes(inboxes::InboxCommand),
    /// Manage an inbox's policy
    #[command(subcommand)]
    Policy(inboxes::PolicyCommand),
    /// Manage API keys
    #[command(subcommand)]
    Keys(keys::KeyCommand),
    /// Print the inboxes, policies and endpoints as YAML
    Export,
    /// Make the inboxes, policies and endpoints match a file
    Apply(config_file::ApplyArgs),
    /// Import mail from files, folders and mbox archives
    Send(send::SendArgs),
    /// Show where a mail is, and every attempt to deliver it
    Trace(trace::TraceArgs),
    /// Show attempts at deliveries as they happen
    Tail(tail::TailArgs),
    /// List deliveries
    Deliveries(deliveries::ListArgs),
    /// Send one delivery again, or all the deliveries of an endpoint since a given time
    Replay(deliveries::ReplayArgs),
    /// Try an endpoint's failing deliveries now, without waiting for their next attempt
    Retry { webhook: EndpointId },
    /// Give up on one delivery, or on all the dead deliveries of an endpoint
    Discard(deliveries::DiscardArgs),
    /// List or search received mail, and show whether each was accepted
    Audit(messages::AuditArgs),
    /// Accept a mail that its inbox's policy rejected
    Release { message: MessageId },
    /// Serve the web console on 127.0.0.1
    Console(console::ConsoleArgs),
}

pub async fn run(session: &Session, command: ApiCommand) -> Result<()> {
    match command {
        ApiCommand::Status(args) => status::run(session, args).await,
        ApiCommand::Webhooks(command) => webhooks::run(session, command).await,
        ApiCommand::Inboxes(command) => inboxes::run(session, command).await,
        ApiCommand::Policy(command) => inboxes::policy(session, command).await,
        ApiCommand::Keys(command) => keys::run(session, command).await,
        ApiCommand::Export => config_file::export(session).await,
        ApiCommand::Apply(args) => config_file::apply(session, args).await,
        ApiCommand::Send(args) => send::run(session, args).await,
        ApiCommand::Trace(args) => trace::run(session, args).await,
        ApiCommand::Tail(args) => tail::run(session, args).await,
        ApiCommand::Deliveries(args) => deliveries::list(session, args).await,
        ApiCommand::Replay(args) => deliveries::replay(session, args).await,
        ApiCommand::Retry { webhook } => deliveries::retry(session, webhook).await,
        ApiCommand::Discard(args) => deliveries::discard(session, args).await,
        ApiCommand::Audit(args) => messages::audit(session, args).await,
        ApiCommand::Release { message } => messages::release(session, message).await,
        ApiCommand::Console(args) => console::run(session, args).await,
    }
}
