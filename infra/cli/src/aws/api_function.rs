//! Calling the stack's `api` function directly, with the operator's AWS credentials.

use std::time::Duration;

use anyhow::{Context, Result};
use aws_config::retry::RetryConfig;
use aws_config::timeout::TimeoutConfig;
use serde::Deserialize;
use serde_json::json;
use threadpost_formats::Secret;
use threadpost_pipeline::api_keys::Role;

use super::DeployedStack;
use super::ses::aws_error;

/// Longer than the function's own timeout.
const INVOKE_TIMEOUT: Duration = Duration::from_secs(70);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct FunctionAnswer {
    status_code: u16,
    body: String,
}

/// The API takes no call without a key, so this makes one for the one call. Gives `None` if the
/// operator may not invoke the function.
pub(super) async fn call(
    deployed: &DeployedStack,
    method: &str,
    path: &str,
    body: String,
) -> Result<Option<(u16, String)>> {
    let host = deployed.stack.required("ApiUrl")?.parse::<url::Url>()?.authority().to_owned();
    let secret = deployed.pipeline.generate_api_key();
    let key =
        deployed.pipeline.add_api_key(&secret, "one call of the CLI", Role::Admin, None).await?;
    let answer = invoke(deployed, &function_url_event(&host, method, path, &body, &secret)).await;
    // The answer may hold a secret that is shown only once, so it outranks this failure.
    if let Err(error) = deployed.pipeline.revoke_api_key(&key.id).await {
        eprintln!("Run `threadpost keys revoke {}`: {error}", key.id);
    }
    Ok(answer?.map(|answer| (answer.status_code, answer.body)))
}

fn function_url_event(
    host: &str,
    method: &str,
    path: &str,
    body: &str,
    key: &Secret,
) -> serde_json::Value {
    let http = json!({ "method": method, "path": path, "protocol": "HTTP/1.1", "sourceIp": "", "userAgent": "threadpost" });
    json!({
        "version": "2.0",
        "rawPath": path,
        "rawQueryString": "",
        "headers": { "host": host, "content-type": "application/json", "x-api-key": key.expose() },
        "requestContext": { "stage": "$default", "timeEpoch": 0, "http": http },
        "body": body,
        "isBase64Encoded": false,
    })
}

async fn invoke(
    deployed: &DeployedStack,
    event: &serde_json::Value,
) -> Result<Option<FunctionAnswer>> {
    let timeouts = TimeoutConfig::builder().operation_attempt_timeout(INVOKE_TIMEOUT).build();
    let config = aws_sdk_lambda::config::Builder::from(&deployed.aws)
        // A retry after a lost answer would register the endpoint twice.
        .retry_config(RetryConfig::disabled())
        .timeout_config(timeouts);
    let request = aws_sdk_lambda::Client::from_conf(config.build())
        .invoke()
        .function_name(format!("{}-api", deployed.name))
        .payload(event.to_string().into_bytes().into());
    let answer = match request.send().await {
        Err(error) if error.raw_response().is_some_and(|raw| raw.status().as_u16() == 403) => {
            return Ok(None);
        }
        answer => answer.map_err(aws_error(
            "invoke the api function (with --from-here, the CLI does not need to)",
        ))?,
    };
    let payload = answer.payload.map(|blob| blob.into_inner()).unwrap_or_default();
    let failed = || format!("the api function failed: {}", String::from_utf8_lossy(&payload));
    serde_json::from_slice(&payload).with_context(failed)
}
