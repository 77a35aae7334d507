//! The sweeper: finishes what a crash or a lost message left undone, and publishes gauges.
//!
//! Each task is safe to repeat and to overlap, and none scans the table.

mod deleted_endpoints;
mod failed_triggers;
mod gauges;
mod limits;
mod overdue;
mod probe;
mod retention;
mod sweep;
