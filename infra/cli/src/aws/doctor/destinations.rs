//! Checks the endpoints that the stack reaches with its own rights: mail addresses, buckets, queues.

use anyhow::Result;
use threadpost_aws::s3_client;
use threadpost_pipeline::Error;
use threadpost_pipeline::api::types::Webhook;

use super::finding::{Finding, ok, problem, warning};
use crate::aws::DeployedStack;
use crate::operate::paging::read_all;
use crate::output::counted;

pub(super) async fn check(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let mut webhooks: Vec<Webhook> = read_all(&deployed.api, "/webhooks").await?;
    webhooks.retain(|webhook| !Webhook::is_web_url(webhook.url.as_str()));
    let mut findings = Vec::new();
    for Webhook { id, url, .. } in &webhooks {
        match deployed.pipeline.check_endpoint_allowed(*id).await {
            Err(Error::Invalid(why)) => findings.push(problem(
                format!("{id} ({url}) is no longer allowed: {}", why.trim_start_matches("`url`: ")),
                format!("Change the stack's parameters or inboxes, or move the endpoint with `threadpost webhooks update {id} --url URL`."),
            )),
            Ok(()) if url.scheme() == "s3" && is_missing(deployed, url.authority()).await => {
                findings.push(problem(
                    format!("the bucket of {id} ({url}) does not exist"),
                    format!("Create the bucket, and then run `threadpost webhooks test {id}`."),
                ));
            }
            checked => checked?,
        }
    }
    let are_links_private = deployed.stack.optional("ApiAuthType") == Some("AWS_IAM")
        && deployed.stack.optional("PublicUrl").is_none();
    if are_links_private && webhooks.iter().any(|webhook| webhook.url.scheme() == "mailto") {
        findings.push(warning(
            "with ApiAuthType=AWS_IAM, a person cannot open the links in a notice of a mail that was \
             not forwarded whole",
            "Publish /downloads/* through a proxy, and deploy with its address as PublicUrl.",
        ));
    }
    if findings.is_empty() && !webhooks.is_empty() {
        let all = counted(webhooks.len(), "endpoint");
        findings.push(ok(format!(
            "the stack may use each mail address, bucket and queue that it sends to ({all})"
        )));
    }
    Ok(findings)
}

/// Any other answer proves nothing, since the operator may lack rights that the functions have.
async fn is_missing(deployed: &DeployedStack, bucket: &str) -> bool {
    let answer = s3_client(&deployed.aws).head_bucket().bucket(bucket).send().await;
    answer.is_err_and(|error| error.raw_response().is_some_and(|raw| raw.status().as_u16() == 404))
}
