//! Deliveries: one event for one endpoint, sent in the order of its lane.
//!
//! The table is the record. A queue message only wakes a lane, and times its waits.

mod attempt;
mod dead_letters;
mod delivery;
mod lane;
mod listing;
mod replay;
mod schedule;
mod turns;
mod wake;
mod worker;

pub(crate) use self::attempt::AttemptPurpose;
pub use self::dead_letters::DeadLetter;
pub(crate) use self::delivery::{Attempt, Delivery, DeliveryState, EventRef, NextStep};
pub(crate) use self::lane::{Lane, Slot};
pub(crate) use self::listing::DeliveryStatus;
pub use self::schedule::{BadSchedule, Schedule, parse_duration};
pub(crate) use self::turns::LargeEventLock;
