//! The in-memory ports with faults. Each tells the ledger what really took effect.

mod blobs;
mod buckets;
mod keys;
mod mailer;
mod queue;
mod receivers;
mod table;

pub use self::blobs::{FaultyBlobs, POISON_PREFIX};
pub use self::buckets::FaultyBuckets;
pub use self::keys::FaultyKeys;
pub use self::mailer::FaultyMailer;
pub use self::queue::FaultyQueue;
pub use self::receivers::{Behavior, Receivers, Script};
pub use self::table::{FaultyTable, LATEST_WRITE};
