//! The commands that need no AWS account.

pub mod demo;
pub mod dev;
pub mod parse;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use threadpost_auth::StaticDns;
use threadpost_formats::WireFormat;
use threadpost_local::{MemoryStack, Runtime, Surroundings};
use threadpost_net::{GuardedHttp, SystemClock, SystemEntropy};
use threadpost_pipeline::ports::Dns;
use threadpost_pipeline::{Options, Pipeline, Settings};

use crate::io::read;

/// The pipeline on in-memory ports, running until this is dropped.
struct LocalStack {
    stack: MemoryStack,
    pipeline: Arc<Pipeline>,
    _runtime: Runtime,
}

fn start(settings: Settings, default_format: WireFormat, dns: Arc<dyn Dns>) -> LocalStack {
    let stack = MemoryStack::new(Surroundings {
        clock: Arc::new(SystemClock),
        entropy: Arc::new(SystemEntropy),
        http: Arc::new(GuardedHttp::new(settings.address_filter.clone())),
        dns,
    });
    let mut options = Options::default();
    options.default_format = Some(default_format);
    let pipeline = Arc::new(Pipeline::with_options(stack.ports(), settings, options));
    let runtime = Runtime::start(&stack, &pipeline, Duration::from_secs(1));
    LocalStack { stack, pipeline, _runtime: runtime }
}

fn dns_records(path: Option<&Path>) -> Result<StaticDns> {
    let Some(path) = path else { return Ok(StaticDns::off()) };
    let records = String::from_utf8_lossy(&read(path)?).parse();
    records.with_context(|| format!("cannot read the DNS records in {}", path.display()))
}
