//! Putting an event in order: finding its thread, merging threads, and filling each endpoint's lane.

mod fan_out;
mod locate;
mod merge;

pub(crate) use self::fan_out::{Appending, FanOut};
pub(crate) use self::locate::ThreadLocator;
pub(crate) use self::merge::Merger;
