//! An SQS queue.

use std::time::Duration;

use async_trait::async_trait;

use crate::support::PortResult;

#[derive(Debug, Clone)]
pub struct Outgoing {
    pub body: String,
    /// Required by a FIFO queue, and refused by any other.
    pub order: Option<Order>,
}

#[derive(Debug, Clone)]
pub struct Order {
    pub group_id: String,
    pub deduplication_id: String,
}

#[derive(Debug, Clone)]
pub struct Incoming {
    pub id: String,
    pub receipt: String,
    pub body: String,
    /// Counts from 1.
    pub receive_count: u32,
}

#[async_trait]
pub trait Queue: Send + Sync {
    /// Sends any number of messages.
    async fn send(&self, messages: Vec<Outgoing>) -> PortResult<()>;

    /// Takes at most `limit` messages, up to 10, and hides them for the queue's visibility timeout.
    async fn receive(&self, limit: usize) -> PortResult<Vec<Incoming>>;

    /// A quick look, which spares the wait of receiving from an empty queue. It may be a minute
    /// out of date.
    async fn seems_empty(&self) -> PortResult<bool> {
        Ok(false)
    }

    /// Makes a received message visible again after `duration`, and no sooner.
    async fn hide(&self, receipt: &str, duration: Duration) -> PortResult<()>;

    async fn delete(&self, receipt: &str) -> PortResult<()>;
}
