//! Checks that each Lambda function has its trigger.

use anyhow::Result;
use chrono::{TimeDelta, Utc};

use super::finding::{Finding, ok, problem, warning};
use crate::aws::DeployedStack;
use crate::aws::ses::aws_error;

fn wired(is_wired: bool, source: &str, function: &str) -> Finding {
    match is_wired {
        true => ok(format!("{source} sets off the {function} function")),
        false => problem(
            format!("{source} does not set off the {function} function"),
            "Put the trigger back as template.yaml has it, then run `threadpost reconcile`.",
        ),
    }
}

fn is_function(deployed: &DeployedStack, arn: &str, function: &str) -> bool {
    arn.ends_with(&format!(":{}-{function}", deployed.name))
}

pub(super) async fn bucket(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let request = threadpost_aws::s3_client(&deployed.aws).get_bucket_notification_configuration();
    let found = request.bucket(deployed.stack.required("BucketName")?).send().await;
    let found = found.map_err(aws_error("read the bucket's notifications"))?;
    let mut targets = found.lambda_function_configurations().iter();
    let is_wired =
        targets.any(|target| is_function(deployed, &target.lambda_function_arn, "parser"));
    Ok(vec![wired(is_wired, "the bucket", "parser")])
}

pub(super) async fn topics(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let (sns, mut findings) = (aws_sdk_sns::Client::new(&deployed.aws), Vec::new());
    for (output, source, function) in [
        ("InboundTopicArn", "SES's notice of mail", "parser"),
        ("FeedbackTopicArn", "SES's sending event", "feedback"),
    ] {
        let pages = sns
            .list_subscriptions_by_topic()
            .topic_arn(deployed.stack.required(output)?)
            .into_paginator();
        let found = pages
            .items()
            .send()
            .try_collect()
            .await
            .map_err(aws_error("read a topic's subscriptions"))?;
        let is_wired = found
            .iter()
            .filter_map(|one| one.endpoint())
            .any(|arn| is_function(deployed, arn, function));
        findings.push(wired(is_wired, source, function));
    }
    Ok(findings)
}

pub(super) async fn queue(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let request = aws_sdk_lambda::Client::new(&deployed.aws).list_event_source_mappings();
    let found = request.function_name(format!("{}-delivery", deployed.name)).send().await;
    let found = found.map_err(aws_error("read the delivery function's triggers"))?;
    let is_wired = found.event_source_mappings().iter().any(|one| one.state() == Some("Enabled"));
    Ok(vec![wired(is_wired, "the queue", "delivery")])
}

pub(super) async fn sweeper(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let remedy = format!(
        "Read the log /aws/lambda/{}-sweeper, and check that its schedule is enabled.",
        deployed.name
    );
    Ok(vec![match deployed.pipeline.last_retention_pass().await? {
        Some(at) if Utc::now() - at < TimeDelta::hours(2) => ok("it finished its hourly pass"),
        Some(at) => problem(format!("it last finished its hourly pass at {at}"), remedy),
        None => warning("it has not run yet, which is normal for a stack's first minute", remedy),
    }])
}
