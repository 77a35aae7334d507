use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::analysis::Verdict;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{MessageId, ThreadId};
use threadpost_formats::{Format, Secret};

use crate::api::answer::Shown;
use crate::api::call::Access::{Admin, Consumer};
use crate::api::call::{Call, Json, NoQuery};
use crate::api::route::Route;
use crate::api::routes::webhooks::NewWebhook;
use crate::configuration::{Inbox, InboxChanges, Policy, Registration};
use crate::events::AuditOutcome;
use crate::intake::{AuditEntry, AuditFilter};
use crate::sending::ReplyRequest;
use crate::{Error, Result};

pub(super) fn routes() -> Vec<Route> {
    let reply_line = "POST /v1/mailboxes/{id}/messages/{message}/reply";
    vec![
        Admin.route(
            "POST /v1/mailboxes/{id}/webhooks",
            register,
            "Mailbuttons: register a webhook",
        ),
        Admin.route("GET /v1/mailboxes/{id}/policy", get_policy, "Mailbuttons: get the policy"),
        Admin.route("PUT /v1/mailboxes/{id}/policy", put_policy, "Mailbuttons: set the policy"),
        Admin.route(
            "GET /v1/mailboxes/{id}/audit-logs",
            audit_log,
            "Mailbuttons: read the audit log",
        ),
        Consumer.route(reply_line, reply, "Mailbuttons: answer a message"),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MailboxWebhook {
    url: String,
    secret: Option<Secret>,
}

async fn register(call: Call<NoQuery, Json<MailboxWebhook>>) -> Result<Shown<NewWebhook, 201>> {
    let Call { context, body: Json(MailboxWebhook { url, secret }), .. } = call;
    let registration = Registration {
        url,
        secret,
        events: vec![EventType::Received],
        format: Some(Format::Mailbuttons),
        inbox_ids: Some(vec![context.inbox().await?.id]),
        ..Registration::default()
    };
    Ok(NewWebhook::from(context.pipeline.webhooks.register(registration).await?).into())
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct MailboxPolicy {
    mailbox_id: u64,
    version: u32,
    policy: Policy,
    warnings: [String; 0],
}

fn policy_of(
    Inbox { mailbox_id, policy, policy_version, .. }: Inbox,
) -> Result<Shown<MailboxPolicy>> {
    let policy =
        policy.ok_or_else(|| Error::NotFound(format!("policy for mailbox {mailbox_id}")))?;
    Ok(MailboxPolicy { mailbox_id, version: policy_version, policy, warnings: [] }.into())
}

async fn get_policy(call: Call) -> Result<Shown<MailboxPolicy>> {
    policy_of(call.inbox().await?)
}

async fn put_policy(call: Call<NoQuery, Json<Policy>>) -> Result<Shown<MailboxPolicy>> {
    let changes =
        InboxChanges { policy: Some(Some(call.body.0.clone())), ..InboxChanges::default() };
    policy_of(call.pipeline.inboxes.change(call.inbox().await?.id, &changes).await?)
}

#[derive(Deserialize, JsonSchema)]
struct AuditQuery {
    message_id: Option<MessageId>,
    thread_id: Option<ThreadId>,
    outcome: Option<AuditOutcome>,
    limit: Option<usize>,
    cursor: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
struct MailboxAudit {
    items: Vec<AuditRow>,
    next_cursor: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
struct AuditRow {
    id: u64,
    message_id: MessageId,
    thread_id: Option<ThreadId>,
    sender_address: Option<String>,
    recipient_address: Option<String>,
    received_at: DateTime<Utc>,
    outcome: AuditOutcome,
    reason: Option<String>,
    verification_dkim: Verdict,
    verification_spf: Verdict,
    verification_dmarc: Verdict,
    from_alignment: Option<bool>,
    body_hash: Option<String>,
    capabilities_granted: Option<Granted>,
}

#[derive(Serialize, JsonSchema)]
struct Granted {
    capabilities: Vec<String>,
    rule_index: usize,
}

impl From<AuditEntry> for AuditRow {
    fn from(entry: AuditEntry) -> Self {
        let rule_index = entry.rule_index.filter(|_| entry.outcome == AuditOutcome::Delivered);
        Self {
            id: entry.number(),
            message_id: entry.id,
            thread_id: entry.thread_id,
            sender_address: entry.summary.from,
            recipient_address: entry.summary.to,
            received_at: entry.received_at,
            outcome: entry.outcome,
            reason: entry.reason,
            verification_dkim: entry.verification.dkim,
            verification_spf: entry.verification.spf,
            verification_dmarc: entry.verification.dmarc,
            from_alignment: entry.verification.from_alignment,
            body_hash: entry.body_hash,
            capabilities_granted: rule_index
                .map(|rule_index| Granted { capabilities: entry.capabilities, rule_index }),
        }
    }
}

async fn audit_log(call: Call<AuditQuery>) -> Result<Shown<MailboxAudit>> {
    let AuditQuery { message_id: id, thread_id, outcome, limit, cursor } = call.query;
    let filter = AuditFilter { id, thread_id, outcome, ..AuditFilter::default() };
    let paging = AuditEntry::paging_from(cursor, limit);
    let found = call.pipeline.audit_log.search(&[call.inbox().await?.id], &filter, &paging).await?;
    let items = found.page.items.into_iter().map(AuditRow::from).collect();
    Ok(MailboxAudit { items, next_cursor: found.next_number }.into())
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MailboxReply {
    text_body: String,
    #[serde(default)]
    force: bool,
}

#[derive(Serialize, JsonSchema)]
struct Receipt {
    success: bool,
    id: MessageId,
}

async fn reply(call: Call<NoQuery, Json<MailboxReply>>) -> Result<Shown<Receipt>> {
    let Call { context, body: Json(MailboxReply { text_body, force }), .. } = call;
    let message = context.param("message")?;
    if context.accepted(message).await?.0.inbox_id != context.inbox().await?.id {
        return Err(Error::NotFound(format!("message {message} in this mailbox")));
    }
    let request = ReplyRequest { text: Some(text_body), force, ..ReplyRequest::default() };
    Ok(Receipt { success: true, id: context.reply(message, &request).await?.reply.id }.into())
}
