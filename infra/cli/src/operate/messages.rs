use anyhow::Result;
use serde_json::json;
use threadpost_formats::ids::MessageId;
use threadpost_pipeline::api::with_query;

use super::Session;
use super::inboxes::inbox_ids;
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

pub async fn audit(
    session: &Session,
    AuditArgs { inbox, outcome, limit }: AuditArgs,
) -> Result<()> {
    let inbox_id = inbox_ids(&session.api, inbox.as_slice()).await?.pop().map(Into::into);
    let path = with_query("/messages", &[("inbox_id", inbox_id), ("outcome", outcome)]);
    let fields = ["id", "received_at", "outcome", "from", "subject", "reason"];
    session.output.table(&session.first(&path, limit).await?, &fields);
    Ok(())
}

pub async fn release(session: &Session, id: MessageId) -> Result<()> {
    let trace = session.api.post(&format!("/messages/{id}/release"), &json!({})).await?;
    session.output.json_or_text(&trace, || super::trace::print_trace(&trace));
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
    session.output.json_or_text(&json!({ "examined": examined, "ingested": ingested }), || {
        ingested.iter().for_each(|mail| say!("{}  {}", mail.id, mail.key));
        say!("Examined {examined} mails, and took in {}.", ingested.len());
    });
    Ok(())
}

pub async fn erase(session: &Session, EraseArgs { message, yes }: EraseArgs) -> Result<()> {
    confirm(&format!("Erase the mail {message} from every inbox, for good?"), yes)?;
    let erased = session.pipeline.erase(message).await?;
    session.output.json_or_text(&json!({ "erased": erased }), || {
        erased.iter().for_each(|id| say!("Erased {id}."))
    });
    Ok(())
}
