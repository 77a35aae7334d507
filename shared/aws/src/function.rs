//! What every Lambda function does when it starts.

use std::sync::Arc;

use anyhow::Result;
use chrono::{DateTime, Utc};
use threadpost_pipeline::Pipeline;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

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
    let metrics = EmbeddedMetrics::new(&stack.required("StackName")?);
    stack.pipeline(&sdk_config().load().await, Arc::new(metrics))
}

/// The invocation's deadline, from the epoch milliseconds in Lambda's context.
pub fn deadline(epoch_ms: u64) -> DateTime<Utc> {
    DateTime::from_timestamp_millis(epoch_ms as i64).unwrap_or_default()
}
