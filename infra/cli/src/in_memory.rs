//! The pipeline on in-memory ports, in this process.

use std::sync::Arc;
use std::time::Duration;

use threadpost_local::{MemoryStack, Runtime, Surroundings};
use threadpost_net::{GuardedHttp, SystemClock, SystemEntropy};
use threadpost_pipeline::ports::Dns;
use threadpost_pipeline::{Keyring, Options, Pipeline, Settings};

/// It runs until it is dropped.
pub struct RunningStack {
    pub stack: MemoryStack,
    pub pipeline: Arc<Pipeline>,
    _runtime: Runtime,
}

/// Without a `keyring`, the stack key is new.
pub fn start(
    settings: Settings,
    options: Options,
    keyring: Option<Keyring>,
    dns: Arc<dyn Dns>,
) -> RunningStack {
    let mut stack = MemoryStack::new(Surroundings {
        clock: Arc::new(SystemClock),
        entropy: Arc::new(SystemEntropy),
        http: Arc::new(GuardedHttp::new(settings.address_filter.clone())),
        dns,
    });
    if let Some(keyring) = keyring {
        stack.keys.0 = keyring.into();
    }
    let pipeline = Arc::new(Pipeline::with_options(stack.ports(), settings, options));
    let runtime = Runtime::start(&stack, &pipeline, Duration::from_secs(1));
    RunningStack { stack, pipeline, _runtime: runtime }
}
