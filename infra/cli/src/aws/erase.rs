//! `threadpost erase`: one mail, or all mail from or to a person.

use anyhow::{Result, ensure};
use serde::Serialize;
use threadpost_formats::ids::MessageId;
use threadpost_pipeline::erasing::{ErasePlan, FoundMail};

use super::DeployedStack;
use super::queue_depth::depth;
use crate::io::confirm;
use crate::output::{Column, counted};
use crate::progress::Progress;

const COLUMNS: &[Column<FoundMail>] =
    columns!(FoundMail: id, summary.from, summary.to, summary.subject);

#[derive(clap::Args)]
pub struct EraseArgs {
    #[arg(required_unless_present = "sender", conflicts_with = "sender")]
    message: Option<MessageId>,
    /// All mail from or to this address; it reads all that is stored
    #[arg(long, value_name = "ADDRESS")]
    sender: Option<String>,
    /// Only list what would be erased
    #[arg(long)]
    dry_run: bool,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

#[derive(Serialize)]
struct DryRun<'a> {
    would_erase: &'a [FoundMail],
    objects: usize,
    unreachable: &'a [String],
}

#[derive(Serialize)]
struct EraseReport<'a> {
    /// Empty unless all of it is gone. One mail's list leaves out our replies to it.
    erased: Vec<MessageId>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    unreachable: &'a [String],
}

pub async fn run(deployed: &DeployedStack, args: EraseArgs) -> Result<()> {
    deployed.name_target();
    let (mut plan, output) = (search(deployed, &args).await?, deployed.output);
    let found = format!(
        "{}, in {}",
        counted(plan.mails.len(), "mail"),
        counted(plan.object_count(), "object")
    );
    if !output.json && !plan.mails.is_empty() {
        output.table(&plan.mails, COLUMNS);
    }
    if args.dry_run {
        let (objects, unreachable) = (plan.object_count(), &plan.unreachable[..]);
        output.json_or_text(&DryRun { would_erase: &plan.mails, objects, unreachable }, || {
            say!("It would erase {found}, with all that came of them. Nothing was changed.");
            print_unreachable(unreachable);
        });
        return Ok(());
    }
    confirm(&format!("Erase {found}, for good?"), args.yes || plan.is_empty())?;

    plan.unreachable.extend(hidden_messages(deployed).await?);
    let left = deployed.pipeline.erase_planned(&plan).await?;
    let erased = match args.message {
        _ if !left.is_empty() => Vec::new(),
        Some(id) => plan.messages_of(id),
        None => plan.mails.iter().map(|mail| mail.id).collect(),
    };
    output.json_or_text(&EraseReport { erased, unreachable: &left }, || match &left[..] {
        [] if plan.is_empty() => say!("Nothing from or to that address is stored."),
        [] => {
            say!("Erased {found}, with all that came of them.");
            say!("The table's backups keep senders and subjects for up to 35 days, and endpoints keep what they got.");
        }
        left => print_unreachable(left),
    });
    ensure!(left.is_empty(), "some of it may remain; mend the cause, and run this again");
    Ok(())
}

async fn search(deployed: &DeployedStack, args: &EraseArgs) -> Result<ErasePlan> {
    let progress = Progress::new();
    progress.show("Searching");
    Ok(match args.message {
        Some(id) => deployed.pipeline.plan_to_erase(id).await?,
        None => {
            let show = |count| progress.show(format_args!("Searched {count} objects and items"));
            let address = args.sender.as_deref().unwrap_or_default();
            deployed.pipeline.plan_to_erase_person(address, &show).await?
        }
    })
}

/// A message that another reader holds cannot be searched.
async fn hidden_messages(deployed: &DeployedStack) -> Result<Vec<String>> {
    let mut left = Vec::new();
    for (output, name) in [
        ("DeadLetterQueueUrl", "dead-letter queue"),
        ("FailureQueueUrl", "queue of failed triggers"),
    ] {
        if let (_, hidden @ 1..) = depth(deployed, output).await? {
            left.push(format!(
                "{} in the {name}, held by another reader",
                counted(hidden, "message")
            ));
        }
    }
    Ok(left)
}

fn print_unreachable(all: &[String]) {
    all.iter().for_each(|what| say!("Out of reach: {what}"));
}
