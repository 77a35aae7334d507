//! Queues that are endpoints, on SQS. They may be in any region and account.

use async_trait::async_trait;
use aws_config::Region;
use aws_sdk_sqs::Client;
use aws_sdk_sqs::config::Builder;
use aws_sdk_sqs::error::ProvideErrorMetadata;
use aws_sdk_sqs::types::MessageAttributeValue;
use threadpost_pipeline::ports::{EndpointQueues, EnqueueError, Outgoing};

use crate::explain;

pub struct SqsEndpointQueues(pub Client);

/// Gives the queue's region and URL. To ask SQS for the URL would take a call and a permission.
fn locate(arn: &str) -> Option<(String, String)> {
    let ["arn", partition, "sqs", region, account, name] = arn.split(':').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let domain = if partition == "aws-cn" { "amazonaws.com.cn" } else { "amazonaws.com" };
    Some((region.to_owned(), format!("https://sqs.{region}.{domain}/{account}/{name}")))
}

fn failed(error: impl std::error::Error) -> EnqueueError {
    EnqueueError::Failed(format!("SQS SendMessage failed: {}", explain(&error)))
}

#[async_trait]
impl EndpointQueues for SqsEndpointQueues {
    async fn send(
        &self,
        arn: &str,
        Outgoing { body, order }: Outgoing,
        attributes: &[(&'static str, String)],
    ) -> Result<(), EnqueueError> {
        let (region, url) = locate(arn)
            .ok_or_else(|| EnqueueError::Failed(format!("{arn} is not a queue's ARN")))?;
        let mut request = self.0.send_message().queue_url(url).message_body(body);
        if let Some(order) = order {
            request = request
                .message_group_id(order.group_id)
                .message_deduplication_id(order.deduplication_id);
        }
        for (name, text) in attributes {
            let value = MessageAttributeValue::builder().data_type("String").string_value(text);
            request = request.message_attributes(*name, value.build().map_err(failed)?);
        }
        let in_region = Builder::default().region(Region::new(region));
        match request.customize().config_override(in_region).send().await {
            Ok(_) => Ok(()),
            // SQS gives this the same code as any other bad parameter.
            Err(error)
                if error.message().is_some_and(|text| text.contains("must be shorter than")) =>
            {
                Err(EnqueueError::TooLarge)
            }
            Err(error) => Err(failed(error)),
        }
    }
}
