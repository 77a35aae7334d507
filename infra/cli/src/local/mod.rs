//! The commands that need no AWS account.

pub mod demo;
pub mod dev;
pub mod parse;

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use threadpost_auth::StaticDns;
use threadpost_local::{MemoryStack, Runtime, Surroundings};
use threadpost_net::{GuardedHttp, SystemClock, SystemEntropy};
use threadpost_pipeline::ports::Dns;
use threadpost_pipeline::{Pipeline, Settings};
use tokio::net::TcpListener;

/// The pipeline on in-memory ports, running until this is dropped.
struct Running {
    stack: MemoryStack,
    pipeline: Arc<Pipeline>,
    _runtime: Runtime,
}

fn start(settings: Settings, dns: Arc<dyn Dns>) -> Running {
    let stack = MemoryStack::new(Surroundings {
        clock: Arc::new(SystemClock),
        entropy: Arc::new(SystemEntropy),
        http: Arc::new(GuardedHttp::new(settings.address_filter.clone())),
        dns,
    });
    let pipeline = Arc::new(Pipeline::new(stack.ports(), settings));
    let runtime = Runtime::start(&stack, &pipeline, Duration::from_secs(1));
    Running { stack, pipeline, _runtime: runtime }
}

/// Gives the listener and its port. Port 0 is any free one.
pub async fn listen(port: u16) -> Result<(TcpListener, u16)> {
    let listener = TcpListener::bind(("127.0.0.1", port)).await;
    let listener =
        listener.with_context(|| format!("cannot listen on port {port}; try another --port"))?;
    let port = listener.local_addr()?.port();
    Ok((listener, port))
}

/// `-` is standard input.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(std::io::stdin()));
    }
    if path.is_dir() {
        bail!("{} is a folder; name the files in it", path.display());
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot open {}", path.display()))?))
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?
        .read_to_end(&mut bytes)
        .with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes)
}

fn dns_records(path: Option<&Path>) -> Result<StaticDns> {
    let Some(path) = path else { return Ok(StaticDns::off()) };
    let records = String::from_utf8_lossy(&read(path)?).parse();
    records.with_context(|| format!("cannot read the DNS records in {}", path.display()))
}
