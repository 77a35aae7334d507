//! Putting an event in order: finding its thread, merging threads, and filling each endpoint's lane.

mod fan_out;
mod locate;
mod merge;
