//! Having CloudFormation import the kept resources into a new stack.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use aws_config::SdkConfig;
use aws_sdk_cloudformation::Client;
use aws_sdk_cloudformation::types::{ChangeSetStatus, ChangeSetType, Parameter, ResourceToImport};
use chrono::Utc;

use super::kept::KeptData;
use super::template;
use crate::aws::deployed::describe;
use crate::aws::ses::aws_error;

const POLL: Duration = Duration::from_secs(1);

/// The stack gets the old one's parameters, which `sam deploy` then keeps.
pub async fn run(aws: &SdkConfig, name: &str, kept: &KeptData, on_wait: impl Fn()) -> Result<()> {
    let resources = resources(kept);
    let ids: Vec<_> = resources.iter().filter_map(|one| one.logical_resource_id()).collect();
    let template = template::with_only(&ids)?;
    let parameters = template.parameter_names.iter().filter_map(|name| {
        Some(
            Parameter::builder()
                .parameter_key(name)
                .parameter_value(kept.parameters.get(name)?)
                .build(),
        )
    });
    let client = Client::new(aws);
    let request = client
        .create_change_set()
        .stack_name(name)
        .change_set_name(format!("recover-{}", Utc::now().timestamp()))
        .change_set_type(ChangeSetType::Import)
        .set_parameters(Some(parameters.collect()))
        .template_body(template.body)
        .set_resources_to_import(Some(resources));
    let id = request.send().await.map_err(aws_error("plan the import"))?.id;
    loop {
        let request = client.describe_change_set().set_change_set_name(id.clone());
        let plan = request.send().await.map_err(aws_error("read the import's plan"))?;
        match plan.status {
            Some(ChangeSetStatus::CreateComplete) => break,
            Some(ChangeSetStatus::CreatePending | ChangeSetStatus::CreateInProgress) => on_wait(),
            _ => bail!(
                "CloudFormation refuses the import: {}",
                plan.status_reason.unwrap_or_default()
            ),
        }
        tokio::time::sleep(POLL).await;
    }
    let request = client.execute_change_set().set_change_set_name(id);
    request.send().await.map_err(aws_error("start the import"))?;
    loop {
        tokio::time::sleep(POLL).await;
        let stack = describe(aws, name).await?.context("the new stack is gone")?;
        match stack.stack_status().map_or("", |status| status.as_str()) {
            "IMPORT_COMPLETE" => return Ok(()),
            status if status.ends_with("_IN_PROGRESS") => on_wait(),
            status => {
                bail!("the import ended as {status}; the stack's events in CloudFormation say why")
            }
        }
    }
}

/// The key is not among them: an update of an imported secret could generate it anew.
fn resources(kept: &KeptData) -> Vec<ResourceToImport> {
    let data = [
        ("Bucket", "AWS::S3::Bucket", "BucketName", &kept.bucket),
        ("Table", "AWS::DynamoDB::Table", "TableName", &kept.table),
    ];
    let queues = kept.queues.iter().map(|(id, url)| (*id, "AWS::SQS::Queue", "QueueUrl", url));
    let resource = |(id, kind, property, value): (&str, &str, &str, &String)| {
        let builder = ResourceToImport::builder().logical_resource_id(id).resource_type(kind);
        builder.resource_identifier(property, value).build()
    };
    data.into_iter().chain(queues).map(resource).collect()
}
