//! How a list is spread over partitions, and sorted.

use std::fmt::Display;

use chrono::{DateTime, Utc};
use uuid::Uuid;

/// One partition takes 1,000 writes a second, so a list that every mail or every sign-up joins is
/// spread over several.
const SHARDS: u8 = 16;
/// For a list that only some mail joins.
const FEW_SHARDS: u8 = 4;

pub(super) fn few_shard(list: &str, by: Uuid) -> String {
    shard_by_byte(list, by.as_bytes()[0] % FEW_SHARDS)
}

pub(super) fn few_shards(list: &str) -> Vec<String> {
    (0..FEW_SHARDS).map(|shard| shard_by_byte(list, shard)).collect()
}

pub(super) fn shard(list: &str, by: Uuid) -> String {
    shard_by_byte(list, by.as_bytes()[0])
}

pub(super) fn shard_by_byte(list: &str, by: u8) -> String {
    format!("{list}#{:x}", by % SHARDS)
}

pub(super) fn shards(list: &str) -> Vec<String> {
    (0..SHARDS).map(|shard| shard_by_byte(list, shard)).collect()
}

/// Sorts by position, and is unique by `id`.
pub fn position_order(position: u64, id: impl Display) -> String {
    format!("{position:017}#{id}")
}

/// Sorts by time, and is unique by `id`.
pub fn time_order(at: DateTime<Utc>, id: impl Display) -> String {
    position_order(at.timestamp_micros().unsigned_abs(), id)
}
