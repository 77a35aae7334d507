//! SQS queues that stand in for an endpoint's URL.

use async_trait::async_trait;

use super::queue::Outgoing;

#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum EnqueueError {
    /// A queue may be set to a lower limit than SQS's own.
    #[error("the message is over the queue's size limit")]
    TooLarge,
    #[error("{0}")]
    Failed(String),
}

#[async_trait]
pub trait EndpointQueues: Send + Sync {
    /// `attributes` become message attributes of the type String.
    async fn send(
        &self,
        arn: &str,
        message: Outgoing,
        attributes: &[(&'static str, String)],
    ) -> Result<(), EnqueueError>;
}
