//! The commands that need the operator's AWS credentials, and the way to a stack through those.

mod api_function;
mod credentials;
mod deployed;
mod dlq;
mod doctor;
mod domains;
mod earlier_release;
mod erase;
mod pace;
mod queue_depth;
mod reconcile;
mod recover;
mod repair;
mod rule_set;
mod selftest;
mod ses;
mod session;
mod setup;
mod stack_key;
mod teardown;
mod triggers;

use anyhow::{Result, ensure};

pub use self::credentials::StackArgs;
use self::deployed::DeployedStack;
pub use self::session::open_session;
use crate::operate::remote::{API_URL, url_from_environment};
use crate::output::Output;

#[derive(clap::Subcommand)]
pub enum AwsCommand {
    /// Print the DNS records, activate the SES rule set, and register a first endpoint
    Setup(setup::SetupArgs),
    /// Check a deployed stack, and say how to fix each problem
    Doctor(doctor::DoctorArgs),
    /// Send a real mail to the stack through SES, and follow it to a signed request
    Selftest(selftest::SelfTestArgs),
    /// Restore a function's trigger if it was removed, and take in the mail that was missed
    Repair(repair::RepairArgs),
    /// Verify the domains that receive mail, and show their DNS records
    #[command(subcommand)]
    Domains(domains::DomainCommand),
    /// Give the stack key a new version; endpoints keep their secrets
    RotateKey(stack_key::RotateKeyArgs),
    /// List or redrive the dead-letter queue
    #[command(subcommand)]
    Dlq(dlq::DlqCommand),
    /// Take in mail that reached the bucket but was never processed
    Reconcile,
    /// Remove a mail, a person's mail or an inbox, and all that was derived from it
    Erase(erase::EraseArgs),
    /// Prepare the stack for `sam delete`, and list what will remain
    Teardown(teardown::TeardownArgs),
    /// Start a new stack on the data that a deleted one left
    Recover(recover::RecoverArgs),
}

pub async fn run(command: AwsCommand, target: StackArgs, output: Output) -> Result<()> {
    ensure!(
        url_from_environment().is_none(),
        "this command needs AWS credentials, and cannot act through an API; unset {API_URL} to run \
         it on a deployed stack"
    );
    let open = async |target| DeployedStack::open(target, output).await;
    match command {
        AwsCommand::Setup(args) => setup::run(open(target).await?, args).await,
        AwsCommand::Doctor(args) => doctor::run(&*open(target).await?, args).await,
        AwsCommand::Selftest(args) => selftest::run(&*open(target).await?, args).await,
        AwsCommand::Repair(args) => repair::run(&*open(target).await?, args).await,
        AwsCommand::Domains(command) => domains::run(&*open(target).await?, command).await,
        AwsCommand::RotateKey(args) => stack_key::rotate(&*open(target).await?, args).await,
        AwsCommand::Dlq(command) => dlq::run(&*open(target).await?, command).await,
        AwsCommand::Reconcile => reconcile::run(&*open(target).await?).await,
        AwsCommand::Erase(args) => erase::run(&*open(target).await?, args).await,
        AwsCommand::Teardown(args) => teardown::run(&*open(target).await?, args).await,
        AwsCommand::Recover(args) => recover::run(target, args, output).await,
    }
}
