//! The one source of chance in a run.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

/// SplitMix64, written out so that no upgrade of a library changes what a seed means.
pub struct Chance(AtomicU64);

impl Chance {
    pub fn new(seed: u64) -> Self {
        Self(seed.into())
    }

    fn next(&self) -> u64 {
        let state = self.0.fetch_add(0x9e37_79b9_7f4a_7c15, Ordering::Relaxed);
        let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&self, end: usize) -> usize {
        (self.next() % end as u64) as usize
    }

    pub fn happens(&self, probability: f64) -> bool {
        (self.next() as f64) < probability * u64::MAX as f64
    }

    pub fn pick<T: Copy>(&self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A random duration in whole milliseconds, at least one.
    pub fn up_to(&self, longest: Duration) -> Duration {
        Duration::from_millis(1 + self.next() % (longest.as_millis() as u64).max(1))
    }
}
