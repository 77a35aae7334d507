//! Mail that comes through SES, with its envelope and verdicts.

use bytes::Bytes;
use chrono::{DateTime, Utc};
use futures::future::join_all;
use serde_json::{Value, json};
use threadpost_formats::ids::MessageId;
use threadpost_pipeline::Error;
use threadpost_pipeline::ports::{Blobs, Metadata};

use crate::{SECOND, World};

/// A mail, and the notification that SES sends for it.
#[derive(Clone)]
pub struct Receipt {
    mail: Bytes,
    notice: Value,
}

/// From bounces@example.com to help@example.net, with no verdicts. `id` is SES's.
pub fn receipt(id: &str, mail: impl Into<Bytes>) -> Receipt {
    let action = json!({ "type": "S3", "objectKey": format!("ses/{id}") });
    let notice = json!({
        "notificationType": "Received",
        "mail": { "messageId": id, "source": "bounces@example.com" },
        "receipt": { "recipients": ["help@example.net"], "action": action },
    });
    Receipt { mail: mail.into(), notice }
}

/// Wraps a message as SNS does when it invokes a function.
pub fn in_sns(message: &Value) -> Value {
    json!({ "Records": [{ "EventSource": "aws:sns", "Sns": { "Message": message.to_string() } }] })
}

impl Receipt {
    pub fn from(mut self, sender: &str) -> Self {
        self.notice["mail"]["source"] = sender.into();
        self
    }

    pub fn to(mut self, recipients: &[&str]) -> Self {
        self.notice["receipt"]["recipients"] = recipients.into();
        self
    }

    pub fn at(mut self, time: DateTime<Utc>) -> Self {
        self.notice["mail"]["timestamp"] = json!(time);
        self
    }

    /// `check` is `spf`, `spam` or `virus`.
    pub fn verdict(mut self, check: &str, status: &str) -> Self {
        self.notice["receipt"][format!("{check}Verdict")] = json!({ "status": status });
        self
    }
}

impl World {
    /// Takes the mail in, lets a second pass, and gives its first message's id.
    pub async fn receive(&self, receipt: Receipt) -> String {
        let id = MessageId::derive(&["ses", crate::text(&receipt.notice["mail"]["messageId"])]);
        self.receive_at_once([receipt]).await;
        id.to_string()
    }

    /// Takes each mail in by an invocation of its own. They interleave under [`crate::jitter`].
    pub async fn receive_at_once(&self, receipts: impl IntoIterator<Item = Receipt>) {
        join_all(receipts.into_iter().map(|receipt| self.invoke_parser(receipt))).await;
        self.wait(SECOND).await;
    }

    /// One invocation of the parser.
    pub async fn try_to_receive(&self, receipt: Receipt) -> Result<(), Error> {
        self.pipeline.handle_trigger(&self.store_as_ses(receipt).await).await
    }

    async fn store_as_ses(&self, Receipt { mail, notice }: Receipt) -> Value {
        let key = crate::text(&notice["receipt"]["action"]["objectKey"]);
        self.stack.blobs.put(key, mail, Metadata::new()).await.unwrap();
        in_sns(&notice)
    }

    /// Retries a lost race, as Lambda tries an invocation three times.
    async fn invoke_parser(&self, receipt: Receipt) {
        let trigger = self.store_as_ses(receipt).await;
        for _ in 0..3 {
            match self.pipeline.handle_trigger(&trigger).await {
                Err(Error::Contended) => {}
                outcome => return outcome.unwrap(),
            }
        }
        panic!("{trigger} lost to other writers three times");
    }
}
