//! The commands that act on a deployed stack, with the operator's AWS credentials.

mod arguments;
mod console;
mod deliveries;
mod doctor;
mod domains;
mod inboxes;
mod keys;
mod mbox;
mod messages;
mod paging;
mod posting;
mod queue_depth;
mod rule_set;
mod send;
mod ses;
mod session;
mod setup;
mod tail;
mod teardown;
mod trace;
mod webhooks;

use anyhow::Result;
use threadpost_formats::ids::{EndpointId, MessageId};

use self::session::Session;
pub use self::session::StackArgs;
use crate::output::Output;

#[derive(clap::Subcommand)]
pub enum StackCommand {
    /// Print the DNS records, activate the SES rule set, and register a first endpoint
    Setup(setup::SetupArgs),
    /// Check a deployed stack, and say how to mend what is wrong
    Doctor(doctor::DoctorArgs),
    /// Verify the domains that receive mail, and show their DNS records
    #[command(subcommand)]
    Domains(domains::DomainCommand),
    /// Prepare the stack for `sam delete`, and say what stays
    Teardown(teardown::TeardownArgs),
    /// Manage API keys
    #[command(subcommand)]
    Keys(keys::KeyCommand),
    /// Manage webhook endpoints
    #[command(subcommand)]
    Webhooks(webhooks::WebhookCommand),
    /// Manage inboxes
    #[command(subcommand)]
    Inboxes(inboxes::InboxCommand),
    /// Manage an inbox's policy
    #[command(subcommand)]
    Policy(inboxes::PolicyCommand),
    /// Put mail in the bucket: files, folders and mbox archives
    Send(send::SendArgs),
    /// Tell a mail's whole story
    Trace(trace::TraceArgs),
    /// Follow attempts as they are made
    Tail(tail::TailArgs),
    /// List deliveries
    Deliveries(deliveries::ListArgs),
    /// Send one delivery again, or all of an endpoint's since a time
    Replay(deliveries::ReplayArgs),
    /// End the waits of an endpoint's failing deliveries
    Retry { webhook: EndpointId },
    /// Give up on one delivery, or on all of an endpoint's dead ones
    Discard(deliveries::DiscardArgs),
    /// List or redrive the dead-letter queue
    #[command(subcommand)]
    Dlq(deliveries::DlqCommand),
    /// List mail with what the policy gate decided
    Audit(messages::AuditArgs),
    /// Accept a mail that the policy gate rejected
    Release { message: MessageId },
    /// Take in whatever is in the bucket but not in the table
    Reconcile,
    /// Remove a mail and all that was derived from it
    Erase(messages::EraseArgs),
    /// Serve the web console on 127.0.0.1
    Console(console::ConsoleArgs),
}

pub async fn run(command: StackCommand, target: StackArgs, output: Output) -> Result<()> {
    let session = &Session::open(target, output).await?;
    match command {
        StackCommand::Setup(args) => setup::run(session, args).await,
        StackCommand::Doctor(args) => doctor::run(session, args).await,
        StackCommand::Domains(command) => domains::run(session, command).await,
        StackCommand::Teardown(args) => teardown::run(session, args).await,
        StackCommand::Keys(command) => keys::run(session, command).await,
        StackCommand::Webhooks(command) => webhooks::run(session, command).await,
        StackCommand::Inboxes(command) => inboxes::run(session, command).await,
        StackCommand::Policy(command) => inboxes::policy(session, command).await,
        StackCommand::Send(args) => send::run(session, args).await,
        StackCommand::Trace(args) => trace::run(session, args).await,
        StackCommand::Tail(args) => tail::run(session, args).await,
        StackCommand::Deliveries(args) => deliveries::list(session, args).await,
        StackCommand::Replay(args) => deliveries::replay(session, args).await,
        StackCommand::Retry { webhook } => deliveries::retry(session, webhook).await,
        StackCommand::Discard(args) => deliveries::discard(session, args).await,
        StackCommand::Dlq(command) => deliveries::dlq(session, command).await,
        StackCommand::Audit(args) => messages::audit(session, args).await,
        StackCommand::Release { message } => messages::release(session, message).await,
        StackCommand::Reconcile => messages::reconcile(session).await,
        StackCommand::Erase(args) => messages::erase(session, args).await,
        StackCommand::Console(args) => console::run(session, args).await,
    }
}
