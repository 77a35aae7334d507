//! What the operator chooses for the whole stack.

pub mod address_filter;
mod choices;
mod retry_schedule;

pub use self::choices::{Options, Settings};
pub use self::retry_schedule::{BadSchedule, Schedule, parse_duration};
