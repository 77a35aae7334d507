//! `threadpost erase`: one mail, all mail from or to a person, or an inbox.

use anyhow::{Result, ensure};
use serde::Serialize;
use threadpost_formats::ids::{InboxId, MessageId};
use threadpost_pipeline::api::types::Webhook;
use threadpost_pipeline::erasing::{ErasePlan, FoundMail, InboxBelongings};

use super::DeployedStack;
use super::queue_depth::depth;
use crate::io::confirm;
use crate::operate::inboxes::{NoSuchInbox, inbox_ids};
use crate::operate::paging::read_all;
use crate::output::{Column, counted};
use crate::progress::Progress;

const COLUMNS: &[Column<FoundMail>] =
    columns!(FoundMail: id, summary.from, summary.to, summary.subject);

#[derive(clap::Args)]
pub struct EraseArgs {
    #[arg(required_unless_present_any = ["sender", "inbox"], conflicts_with_all = ["sender", "inbox"])]
    message: Option<MessageId>,
    /// Erase all mail from or to this address; this searches the whole stack
    #[arg(long, value_name = "ADDRESS")]
    sender: Option<String>,
    /// An inbox, by name or id, with its mail and the keys and endpoints that serve only it
    #[arg(long, conflicts_with = "sender")]
    inbox: Option<String>,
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
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    archives: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    inbox: Option<&'a InboxBelongings>,
}

#[derive(Serialize)]
struct EraseReport<'a> {
    /// Empty unless all of it is gone. One mail's list leaves out our replies to it.
    erased: Vec<MessageId>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    unreachable: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    archives: &'a [String],
}

pub async fn run(deployed: &DeployedStack, args: EraseArgs) -> Result<()> {
    deployed.name_target();
    let (inbox_id, output) = (inbox_to_erase(deployed, &args).await?, deployed.output);
    let mut plan = search(deployed, &args, inbox_id).await?;
    let belongings = plan.inbox.clone().filter(has_something);
    let mut found = describe(&plan, belongings.as_ref());
    if !output.json && !plan.mails.is_empty() {
        output.table(&plan.mails, COLUMNS);
    }
    let archives = &archives(deployed).await?;
    if args.dry_run {
        let (objects, unreachable) = (plan.object_count(), &plan.unreachable[..]);
        output.json_or_text(
            &DryRun {
                would_erase: &plan.mails,
                objects,
                unreachable,
                archives,
                inbox: plan.inbox.as_ref(),
            },
            || {
                say!("It would erase {found}, with everything derived from them. Nothing was changed.");
                print_unreachable(unreachable);
                print_archives(archives);
            },
        );
        return Ok(());
    }
    let is_nothing = plan.is_empty() && belongings.is_none();
    confirm(&format!("Erase {found} permanently?"), args.yes || is_nothing)?;
    if let Some(id) = inbox_id {
        eprintln!("If this is cut short, `threadpost erase --inbox {id}` goes on with it.");
        deployed.pipeline.close_inbox(id).await?;
        // Mail may have come while the question was open.
        plan = search(deployed, &args, inbox_id).await?;
        found = describe(&plan, belongings.as_ref());
    }

    plan.unreachable.extend(hidden_messages(deployed).await?);
    let left = deployed.pipeline.erase_planned(&plan).await?;
    let erased = match args.message {
        _ if !left.is_empty() => Vec::new(),
        Some(id) => plan.messages_of(id),
        None => plan.mails.iter().map(|mail| mail.id).collect(),
    };
    output.json_or_text(&EraseReport { erased, unreachable: &left, archives }, || match &left[..] {
        [] if is_nothing && inbox_id.is_some() => say!("Nothing of that inbox is stored."),
        [] if is_nothing => say!("Nothing from or to that address is stored."),
        [] => {
            say!("Erased {found}, with everything derived from them.");
            say!("The table's backups keep senders and subjects for up to 35 days, and endpoints keep what they got.");
            print_archives(archives);
            if inbox_id.is_some() {
                say!("Later mail to its addresses goes to the catch-all.");
            }
        }
        left => print_unreachable(left),
    });
    ensure!(left.is_empty(), "some of the mail may remain; fix the cause, and run this again");
    Ok(())
}

/// An id is taken as it is if no inbox has it, since a deleted inbox still has mail.
async fn inbox_to_erase(deployed: &DeployedStack, args: &EraseArgs) -> Result<Option<InboxId>> {
    let found = inbox_ids(&deployed.api, args.inbox.as_slice()).await;
    match (found, args.inbox.as_ref().and_then(|text| text.parse().ok())) {
        (Err(error), Some(id)) if error.is::<NoSuchInbox>() => Ok(Some(id)),
        (found, _) => Ok(found?.pop()),
    }
}

fn has_something(inbox: &InboxBelongings) -> bool {
    inbox.name.is_some() || !inbox.key_ids.is_empty() || !inbox.webhook_ids.is_empty()
}

fn describe(plan: &ErasePlan, inbox: Option<&InboxBelongings>) -> String {
    let (mails, objects) =
        (counted(plan.mails.len(), "mail"), counted(plan.object_count(), "object"));
    let Some(InboxBelongings { id, name, key_ids, webhook_ids, .. }) = inbox else {
        return format!("{mails}, in {objects}");
    };
    format!(
        "the inbox {}, its {} and {}, and {mails}, in {objects}",
        name.clone().unwrap_or(id.to_string()),
        counted(key_ids.len(), "key"),
        counted(webhook_ids.len(), "endpoint"),
    )
}

async fn search(
    deployed: &DeployedStack,
    args: &EraseArgs,
    inbox_id: Option<InboxId>,
) -> Result<ErasePlan> {
    let progress = Progress::new();
    progress.show("Searching");
    Ok(match (args.message, inbox_id) {
        (Some(id), _) => deployed.pipeline.plan_to_erase(id).await?,
        (_, Some(id)) => {
            let show = |count| progress.show(format_args!("Found {}", counted(count, "event")));
            deployed.pipeline.plan_to_erase_inbox(id, &show).await?
        }
        _ => {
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

/// The URLs of the `s3://` endpoints. The stack may only write there, and so cannot erase there.
async fn archives(deployed: &DeployedStack) -> Result<Vec<String>> {
    let webhooks: Vec<Webhook> = read_all(&deployed.api, "/webhooks").await?;
    Ok(webhooks
        .into_iter()
        .map(|it| it.url)
        .filter(|url| url.scheme() == "s3")
        .map(String::from)
        .collect())
}

fn print_archives(all: &[String]) {
    for url in all {
        say!(
            "Erasing does not reach the copies in {url}. Delete those yourself, by the mail's id."
        );
    }
}
