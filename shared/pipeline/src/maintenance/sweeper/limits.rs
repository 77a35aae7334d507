//! How long a sweep's tasks may run, and how many at once.

use chrono::{DateTime, TimeDelta, Utc};
use futures::{StreamExt, stream};

use crate::ports::{Clock, Entropy};
use crate::support::Result;

/// Work that is overdue by more than this is taken to be abandoned.
pub(super) const GRACE: TimeDelta = TimeDelta::seconds(60);
/// How long a sweep's tasks go on starting new work. What is left waits for the next sweep.
pub(super) const TASK_TIME: TimeDelta = TimeDelta::seconds(25);
pub(super) const CONCURRENT_ENDPOINTS: usize = 8;
/// A probe may hang for 30 s, and must not keep other endpoints from theirs.
pub(super) const CONCURRENT_PROBES: usize = 64;

/// Returns all the items, rotated to start at a random one, so that sweeps that run out of time do
/// not always miss the same endpoints.
pub(super) fn from_anywhere<'a, One>(
    all: &'a [One],
    entropy: &(dyn Entropy + 'static),
) -> Vec<&'a One> {
    let start = usize::from(u16::from_le_bytes(entropy.bytes())) % all.len().max(1);
    all[start..].iter().chain(&all[..start]).collect()
}

/// Starts no task after `until`. One that fails does not stop the others.
pub(crate) async fn for_each_endpoint<'a, One, Task: Future<Output = Result<()>>>(
    clock: &dyn Clock,
    endpoints: &[&'a One],
    at_once: usize,
    until: DateTime<Utc>,
    task: impl Fn(&'a One) -> Task,
) -> Result<()> {
    let tasks: Vec<_> = endpoints.iter().map(|endpoint| task(endpoint)).collect();
    let in_time = stream::iter(tasks).take_while(|_| std::future::ready(clock.now() < until));
    let outcomes: Vec<_> = in_time.buffer_unordered(at_once).collect().await;
    outcomes.into_iter().collect()
}
