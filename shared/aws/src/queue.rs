//! The queue port on SQS.

use std::time::Duration;

use async_trait::async_trait;
use aws_sdk_sqs::Client;
use aws_sdk_sqs::types::MessageSystemAttributeName::ApproximateReceiveCount;
use aws_sdk_sqs::types::QueueAttributeName::ApproximateNumberOfMessages;
use aws_sdk_sqs::types::{Message, SendMessageBatchRequestEntry};
use threadpost_pipeline::ports::{Incoming, Outgoing, PortError, PortResult, Queue};

use crate::failed;

const BATCH_MESSAGES: usize = 10;
const BATCH_BYTES: usize = 1024 * 1024;
const SEND_TRIES: u32 = 3;
const SEND: &str = "SQS SendMessageBatch";

pub struct SqsQueue {
    client: Client,
    url: String,
}

impl SqsQueue {
    pub fn new(client: Client, url: String) -> Self {
        Self { client, url }
    }

    /// A batch can succeed as a call while some of its messages fail.
    async fn send_batch(&self, batch: Vec<Outgoing>) -> PortResult<()> {
        let entries = batch.into_iter().enumerate().map(entry);
        let mut unsent = entries.collect::<PortResult<Vec<_>>>()?;
        for tries in 1.. {
            let request = self.client.send_message_batch().queue_url(&self.url);
            let answer =
                request.set_entries(Some(unsent.clone())).send().await.map_err(failed(SEND))?;
            let Some(failure) = answer.failed.first() else { break };
            if tries == SEND_TRIES || failure.sender_fault {
                return Err(PortError::new(SEND, &failure.code));
            }
            unsent.retain(|entry| answer.failed.iter().any(|failure| failure.id == entry.id));
            tokio::time::sleep(Duration::from_millis(50) * tries).await;
        }
        Ok(())
    }
}

fn entry(
    (index, Outgoing { body, order }): (usize, Outgoing),
) -> PortResult<SendMessageBatchRequestEntry> {
    let (group, deduplication) =
        order.map(|order| (order.group_id, order.deduplication_id)).unzip();
    SendMessageBatchRequestEntry::builder()
        .id(index.to_string())
        .message_body(body)
        .set_message_group_id(group)
        .set_message_deduplication_id(deduplication)
        .build()
        .map_err(failed(SEND))
}

fn incoming(message: Message) -> Option<Incoming> {
    let count =
        message.attributes().and_then(|all| all.get(&ApproximateReceiveCount)?.parse().ok());
    Some(Incoming {
        id: message.message_id?,
        receipt: message.receipt_handle?,
        body: message.body?,
        receive_count: count.unwrap_or(1),
    })
}

#[async_trait]
impl Queue for SqsQueue {
    async fn send(&self, messages: Vec<Outgoing>) -> PortResult<()> {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        for message in messages {
            bytes += message.body.len();
            if batch.len() == BATCH_MESSAGES || (bytes > BATCH_BYTES && !batch.is_empty()) {
                self.send_batch(std::mem::take(&mut batch)).await?;
                bytes = message.body.len();
            }
            batch.push(message);
        }
        if batch.is_empty() { Ok(()) } else { self.send_batch(batch).await }
    }

    async fn receive(&self, limit: usize) -> PortResult<Vec<Incoming>> {
        let request = self
            .client
            .receive_message()
            .queue_url(&self.url)
            .max_number_of_messages(limit.min(BATCH_MESSAGES) as i32)
            .message_system_attribute_names(ApproximateReceiveCount)
            // With no wait, SQS asks only some of its servers and may miss a message.
            .wait_time_seconds(1);
        let answer = request.send().await.map_err(failed("SQS ReceiveMessage"))?;
        Ok(answer.messages.into_iter().flatten().filter_map(incoming).collect())
    }

    async fn seems_empty(&self) -> PortResult<bool> {
        let request = self.client.get_queue_attributes().queue_url(&self.url);
        let answer = request.attribute_names(ApproximateNumberOfMessages).send().await;
        let attributes = answer.map_err(failed("SQS GetQueueAttributes"))?.attributes;
        Ok(attributes
            .is_some_and(|all| all.get(&ApproximateNumberOfMessages).is_some_and(|it| it == "0")))
    }

    async fn hide(&self, receipt: &str, duration: Duration) -> PortResult<()> {
        let request =
            self.client.change_message_visibility().queue_url(&self.url).receipt_handle(receipt);
        let request = request.visibility_timeout(duration.as_secs_f64().ceil() as i32);
        request.send().await.map(drop).map_err(failed("SQS ChangeMessageVisibility"))
    }

    async fn delete(&self, receipt: &str) -> PortResult<()> {
        let request = self.client.delete_message().queue_url(&self.url).receipt_handle(receipt);
        request.send().await.map(drop).map_err(failed("SQS DeleteMessage"))
    }
}
