//! The sweeper: finishes what a crash or a lost message left undone, and publishes gauges.
//!
//! Each task is safe to repeat and to overlap, and reads only what has work for it.

mod deleted_endpoints;
mod failed_triggers;
mod gauges;
mod limits;
mod overdue;
mod probe;
mod probe_choice;
mod retention;
mod sweep;

pub(crate) use self::deleted_endpoints::DeletedEndpoints;
pub(crate) use self::failed_triggers::FailedTriggers;
pub(crate) use self::gauges::GaugePublisher;
pub(crate) use self::overdue::OverdueLanes;
pub(crate) use self::probe::Prober;
pub(crate) use self::probe_choice::ProbeChooser;
pub(crate) use self::retention::KeptMail;
pub(crate) use self::sweep::Sweeper;
