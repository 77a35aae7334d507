//! What every Lambda function does when it starts.

use std::sync::Arc;

use anyhow::{Result, ensure};
use chrono::{DateTime, Utc};
use threadpost_pipeline::Pipeline;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::http_client::{Connections, http_client};
use crate::metrics::EmbeddedMetrics;
use crate::{Stack, sdk_config};

/// Sets up JSON logs, and builds the pipeline from the environment.
pub async fn start() -> Result<Pipeline> {
    let json = tracing_subscriber::fmt::layer().json().flatten_event(true).with_span_list(false);
    // Other crates log only errors, since at lower levels they log requests and payloads.
    let levels = Targets::new().with_default(Level::ERROR).with_target("threadpost", Level::INFO);
    tracing_subscriber::registry().with(json).with(levels).try_init()?;

    let text = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
        name.into_string().ok().zip(value.into_string().ok())
    };
    let stack: Stack = std::env::vars_os().filter_map(text).collect();
    check_environment(&stack)?;
    let metrics = EmbeddedMetrics::new(&stack.required("StackName")?);
    let aws = sdk_config().http_client(http_client(Connections::Pooled)).load().await;
    stack.pipeline(&aws, Arc::new(metrics))
}

/// Where `sam local` cannot resolve a reference, it leaves the resource's logical id.
fn check_environment(stack: &Stack) -> Result<()> {
    let starts = [
        ("StackName", ""),
        ("BucketName", ""),
        ("TableName", ""),
        ("WebhookQueueUrl", "http"),
        ("DeadLetterQueueUrl", "http"),
        ("FailureQueueUrl", "http"),
        ("StackKeyArn", "arn:"),
    ];
    let is_missing = |(name, start): &(&str, &str)| {
        stack.optional(name).is_none_or(|value| value == "Table" || !value.starts_with(start))
    };
    let missing: Vec<_> = starts.into_iter().filter(is_missing).map(|(name, _)| name).collect();
    ensure!(
        missing.is_empty(),
        "the environment lacks a stack's {}. `make invoke FUNCTION=NAME` deploys one on an \
         emulator, and runs `sam local invoke` with them.",
        missing.join(", ")
    );
    Ok(())
}

/// The invocation's deadline, from the epoch milliseconds in Lambda's context.
pub fn deadline(epoch_ms: u64) -> DateTime<Utc> {
    DateTime::from_timestamp_millis(epoch_ms as i64).unwrap_or_default()
}
