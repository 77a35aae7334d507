//! The ports in memory, and a runtime that drives the pipeline on them as Lambda would.
//!
//! It is for trying and testing. The ports enforce AWS's limits, which the emulators do not all do.

mod blobs;
mod clock;
mod queue;
mod recorders;
mod runtime;
mod stack;
mod table;

pub use crate::blobs::MemoryBlobs;
pub use crate::clock::{DrivenClock, SeededEntropy};
pub use crate::queue::MemoryQueue;
pub use crate::recorders::{Outbox, RecordedMetrics};
pub use crate::runtime::Runtime;
pub use crate::stack::{FixedKeys, MemoryStack, Surroundings};
pub use crate::table::MemoryTable;

/// Ignores poisoning: the locks guard plain collections, which a panic leaves usable.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
