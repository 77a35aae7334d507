//! `threadpost audit`, `release`, `reconcile` and `erase`.

use anyhow::Result;
use serde::Serialize;
use threadpost_formats::ids::MessageId;
use threadpost_pipeline::api::types::{AuditEntry, MessageFilter, Trace};
use threadpost_pipeline::ingest::Reconciled;

use super::Session;
use super::arguments::parse_field;
use super::inboxes::inbox_ids;
use super::paging::read_up_to;
use crate::io::confirm;
use crate::output::Progress;

#[derive(clap::Args)]
pub struct AuditArgs {
    /// By name or id
    #[arg(long)]
    inbox: Option<String>,
    /// delivered, rejected_at_verification, rejected_at_policy, rejected_at_content_guard or rate_limited
    #[arg(long)]
    outcome: Option<String>,
    /// How many of the newest to show
    #[arg(long, value_name = "N", default_value_t = 50)]
    limit: usize,
}

#[derive(clap::Args)]
pub struct EraseArgs {
    message: MessageId,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

#[derive(Serialize)]
struct EraseReport<'a> {
    erased: &'a [MessageId],
}

pub async fn audit(
    session: &Session,
    AuditArgs { inbox, outcome, limit }: AuditArgs,
) -> Result<()> {
    let mut search = MessageFilter::default();
    search.inbox_id = inbox_ids(&session.api, inbox.as_slice()).await?.pop();
    search.filter.outcome = parse_field("outcome", outcome)?;
    session.output.table(
        &read_up_to(&session.api, "/messages", &search, limit).await?,
        columns!(AuditEntry: id, received_at, outcome, summary.from, summary.subject, reason),
    );
    Ok(())
}

pub async fn release(session: &Session, id: MessageId) -> Result<()> {
    let trace: Trace = session.api.send("POST", &format!("/messages/{id}/release"), &()).await?;
    session.output.json_or_text(&trace, || super::trace::print_trace(&trace, false));
    Ok(())
}

pub async fn reconcile(session: &Session) -> Result<()> {
    let (progress, mut examined, mut ingested) = (Progress, 0, Vec::new());
    for prefix in ["inbound/", "ses/"] {
        let mut after = None;
        loop {
            let page = session.pipeline.reconcile(prefix, after.as_ref()).await?;
            examined += page.examined;
            ingested.extend(page.ingested);
            progress.show(format_args!("Examined {examined}, and took in {}", ingested.len()));
            after = page.next;
            if after.is_none() {
                break;
            }
        }
    }
    drop(progress);
    let total = Reconciled { examined, ingested, next: None };
    session.output.json_or_text(&total, || {
        total.ingested.iter().for_each(|mail| say!("{}  {}", mail.id, mail.key));
        say!("Examined {examined} mails, and took in {}.", total.ingested.len());
    });
    Ok(())
}

pub async fn erase(session: &Session, EraseArgs { message, yes }: EraseArgs) -> Result<()> {
    confirm(&format!("Erase the mail {message} from every inbox, for good?"), yes)?;
    let erased = session.pipeline.erase(message).await?;
    session.output.json_or_text(&EraseReport { erased: &erased }, || {
        erased.iter().for_each(|id| say!("Erased {id}."))
    });
    Ok(())
}
