//! The routes that send mail.

use aide::axum::routing::post_with;
use schemars::JsonSchema;
use serde::Serialize;
use threadpost_formats::ids::{MessageId, ThreadId};

use crate::http_api::access::Author;
use crate::http_api::body::JsonBody;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, IdempotencyKey};
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::Api;
use crate::sending::{ReplyRequest, SendRequest, SendResult};

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route("/send", post_with(send, op("sendMessage", "Send a mail that starts a thread")))
        .api_route(
            "/messages/{id}/reply",
            post_with(
                reply,
                op("replyToMessage", "Reply to a message, or follow up on a sent one"),
            ),
        )
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SentReply")]
struct SendReceipt {
    id: MessageId,
    thread_id: ThreadId,
    /// The Message-ID that SES gave it, without brackets.
    message_id: String,
    ses_message_id: String,
    from: String,
    /// Every recipient, with those in Cc and Bcc.
    to: Vec<String>,
    subject: String,
    /// An earlier request with this Idempotency-Key sent the mail, and this one sent nothing.
    repeated: bool,
}

impl From<SendResult> for SendReceipt {
    fn from(SendResult { record, ses_id, message_id, thread_id, repeated }: SendResult) -> Self {
        let (id, from, to, subject) = (record.id, record.from, record.to, record.subject);
        Self { id, thread_id, message_id, ses_message_id: ses_id, from, to, subject, repeated }
    }
}

async fn send(
    author: Author,
    api: Api,
    IdempotencyKey(key): IdempotencyKey,
    JsonBody(request): JsonBody<SendRequest>,
) -> JsonResult<SendReceipt, 201> {
    let caller = author.for_new_mail(request.force)?;
    json(api.mail_sender.send(&request, caller.inbox_ids(), key.as_deref()).await?.into())
}

async fn reply(
    author: Author,
    api: Api,
    Id(id): Id<MessageId>,
    IdempotencyKey(key): IdempotencyKey,
    JsonBody(request): JsonBody<ReplyRequest>,
) -> JsonResult<SendReceipt, 201> {
    let (parent, thread_id) = author.for_reply(&request)?.accepted_or_sent(&api, id).await?;
    json(api.mail_sender.reply(&parent, thread_id, &request, key.as_deref()).await?.into())
}
