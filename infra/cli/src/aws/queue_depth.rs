//! How full one of the stack's queues is.

use anyhow::Result;
use aws_sdk_sqs::types::QueueAttributeName::{
    ApproximateNumberOfMessages, ApproximateNumberOfMessagesNotVisible,
};

use super::DeployedStack;
use super::ses::aws_error;

/// How many messages are visible, and how many in flight. `output` is the stack's output that has
/// the queue's URL.
pub async fn depth(deployed: &DeployedStack, output: &str) -> Result<(u64, u64)> {
    let names = [ApproximateNumberOfMessages, ApproximateNumberOfMessagesNotVisible];
    let request = aws_sdk_sqs::Client::new(&deployed.aws).get_queue_attributes();
    let request = request
        .queue_url(deployed.stack.required(output)?)
        .set_attribute_names(Some(names.to_vec()));
    let found = request.send().await.map_err(aws_error("read a queue's depth"))?;
    Ok(names
        .map(|name| found.attributes().and_then(|all| all.get(&name)?.parse().ok()).unwrap_or(0))
        .into())
}
