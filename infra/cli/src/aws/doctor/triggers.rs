//! Checks that each Lambda function has its trigger, and may run.

use anyhow::Result;
use chrono::{TimeDelta, Utc};

use super::finding::{Finding, ok, problem, warning};
use crate::aws::DeployedStack;
use crate::aws::ses::aws_error;
use crate::aws::triggers::Trigger;

pub(super) async fn check(deployed: &DeployedStack, trigger: Trigger) -> Result<Vec<Finding>> {
    let (source, function) = (trigger.source(), trigger.function());
    if !trigger.is_there(deployed).await? {
        let (meanwhile, remedy) = match trigger {
            Trigger::Bucket | Trigger::InboundTopic => {
                ("new mail is stranded in the bucket", ", and takes in the stranded mail")
            }
            Trigger::FeedbackTopic => ("those events are lost", ""),
            Trigger::Queue => ("no webhook is sent", ""),
        };
        return Ok(vec![problem(
            format!("{source} does not trigger the {function} function, so {meanwhile}"),
            format!("`threadpost repair` puts the trigger back{remedy}."),
        )]);
    }
    Ok(vec![ok(format!("{source} triggers the {function} function"))])
}

/// The button "Throttle" of Lambda's console stops a function in this way.
pub(super) async fn throttling(deployed: &DeployedStack, function: &str) -> Result<Vec<Finding>> {
    let name = format!("{}-{function}", deployed.name);
    let request = aws_sdk_lambda::Client::new(&deployed.aws).get_function_concurrency();
    let found = match request.function_name(&name).send().await {
        Ok(found) => found,
        // An operator whose policy suited an earlier release may lack this right.
        Err(error) => {
            let detail = aws_error(&format!("read the concurrency of {name}"))(error).to_string();
            return Ok(vec![warning(detail, "This check needs lambda:GetFunctionConcurrency.")]);
        }
    };
    Ok(Vec::from_iter((found.reserved_concurrent_executions == Some(0)).then(|| {
        problem(
            format!("the {function} function cannot run, since its reserved concurrency is 0"),
            format!("Run `aws lambda delete-function-concurrency --function-name {name}`."),
        )
    })))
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
