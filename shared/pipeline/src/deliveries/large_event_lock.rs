//! Taking large events one at a time, so that concurrent work fits in a function's memory.

use std::pin::pin;
use std::time::Duration;

use futures::future::{Either, select};
use futures::lock::{Mutex, MutexGuard};

use crate::ports::Clock;

pub(crate) struct LargeEventLock {
    large_bytes: u64,
    lock: Mutex<()>,
}

impl LargeEventLock {
    pub fn over(large_bytes: u64) -> Self {
        Self { large_bytes, lock: Mutex::new(()) }
    }

    /// Waits only for a large event. The next large one may start once the guard is dropped.
    pub async fn acquire(&self, bytes: u64) -> Option<MutexGuard<'_, ()>> {
        if bytes > self.large_bytes { Some(self.lock.lock().await) } else { None }
    }

    /// Like [`Self::acquire`], but gives `None` if the wait is longer than `patience`.
    pub async fn acquire_within(
        &self,
        bytes: u64,
        clock: &dyn Clock,
        patience: Duration,
    ) -> Option<Option<MutexGuard<'_, ()>>> {
        match select(pin!(self.acquire(bytes)), clock.sleep(patience)).await {
            Either::Left((guard, _)) => Some(guard),
            Either::Right(_) => None,
        }
    }
}
