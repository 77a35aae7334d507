//! The calls that post to an endpoint: tests and challenges.
//!
//! They go through the stack's `api` function, so that they pass only where a delivery would.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use aws_config::retry::RetryConfig;
use aws_config::timeout::TimeoutConfig;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;
use threadpost_formats::Secret;
use threadpost_pipeline::api::Refusal;
use threadpost_pipeline::api_keys::Role;

use super::Session;
use super::ses::aws_error;

/// Longer than the function's own timeout.
const INVOKE_TIMEOUT: Duration = Duration::from_secs(70);

#[derive(clap::Args, Default, Clone, Copy)]
pub struct PostingArgs {
    /// Post the test or the challenge from this machine, not from the stack
    #[arg(long)]
    from_here: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct FunctionAnswer {
    status_code: u16,
    body: String,
}

/// Says on standard error which way the call went.
pub async fn send<T: DeserializeOwned>(
    session: &Session,
    posting: PostingArgs,
    method: &str,
    path: &str,
    body: &impl Serialize,
) -> Result<T> {
    if posting.from_here {
        eprintln!("Posting from this machine.");
        return Ok(session.api.send(method, path, body).await?);
    }
    let Some(answer) = through_stack(session, method, path, body).await? else {
        eprintln!(
            "Posting from this machine, since you may not invoke {}-api. The stack may not reach \
             what this machine does.",
            session.name
        );
        return Ok(session.api.send(method, path, body).await?);
    };
    eprintln!("Posted from the stack.");
    if answer.status_code >= 300 {
        bail!(Refusal::of(answer.status_code, answer.body.as_bytes()));
    }
    serde_json::from_str(&answer.body)
        .context("the stack's answer is unreadable; is it of this CLI's version?")
}

/// The API takes no call without a key, so this makes one for the one call. Gives `None` if the
/// operator may not invoke the function.
async fn through_stack(
    session: &Session,
    method: &str,
    path: &str,
    body: &impl Serialize,
) -> Result<Option<FunctionAnswer>> {
    let body = serde_json::to_string(body)?;
    let host = session.stack.required("ApiUrl")?.parse::<url::Url>()?.authority().to_owned();
    let secret = session.pipeline.generate_api_key();
    let key =
        session.pipeline.add_api_key(&secret, "one call of the CLI", Role::Admin, None).await?;
    let answer = invoke(session, &function_url_event(&host, method, path, &body, &secret)).await;
    // The answer may hold a secret that is shown only once, so it outranks this failure.
    if let Err(error) = session.pipeline.revoke_api_key(&key.id).await {
        eprintln!("Run `threadpost keys revoke {}`: {error}", key.id);
    }
    answer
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

async fn invoke(session: &Session, event: &serde_json::Value) -> Result<Option<FunctionAnswer>> {
    let timeouts = TimeoutConfig::builder().operation_attempt_timeout(INVOKE_TIMEOUT).build();
    let config = aws_sdk_lambda::config::Builder::from(&session.aws)
        // A retry after a lost answer would register the endpoint twice.
        .retry_config(RetryConfig::disabled())
        .timeout_config(timeouts);
    let request = aws_sdk_lambda::Client::from_conf(config.build())
        .invoke()
        .function_name(format!("{}-api", session.name))
        .payload(event.to_string().into_bytes().into());
    let answer = match request.send().await {
        Err(error) if error.raw_response().is_some_and(|raw| raw.status().as_u16() == 403) => {
            return Ok(None);
        }
        answer => {
            answer.map_err(aws_error("invoke the api function (--from-here does without)"))?
        }
    };
    let payload = answer.payload.map(|blob| blob.into_inner()).unwrap_or_default();
    let failed = || format!("the api function failed: {}", String::from_utf8_lossy(&payload));
    serde_json::from_slice(&payload).with_context(failed)
}
