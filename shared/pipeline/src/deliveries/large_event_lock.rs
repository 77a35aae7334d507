//! Taking large events one at a time, so that concurrent work fits in a function's memory.

use futures::lock::{Mutex, MutexGuard};

use crate::events::EventRef;

pub(crate) struct LargeEventLock {
    large_bytes: u64,
    lock: Mutex<()>,
}

impl LargeEventLock {
    pub fn over(large_bytes: u64) -> Self {
        Self { large_bytes, lock: Mutex::new(()) }
    }

    /// Waits only for a large event. The next large one may start once the guard is dropped.
    pub async fn acquire(&self, event: &EventRef) -> Option<MutexGuard<'_, ()>> {
        if event.bytes > self.large_bytes { Some(self.lock.lock().await) } else { None }
    }
}
