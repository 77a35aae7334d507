//! The spelling of every key of the table.

use uuid::Uuid;

/// One partition takes 1,000 writes a second, so a list that every mail joins is spread over
/// several. Stored keys depend on this number.
const SHARDS: u8 = 16;

pub(crate) fn shard(list: &str, by: Uuid) -> String {
    format!("{list}#{:x}", by.as_bytes()[0] % SHARDS)
}

pub(crate) fn shards(list: &str) -> impl Iterator<Item = String> + use<> {
    let list = list.to_owned();
    (0..SHARDS).map(move |shard| format!("{list}#{shard:x}"))
}

/// Sorts by position, and is unique by `id`.
pub(crate) fn sort_key(position: u64, id: impl std::fmt::Display) -> String {
    format!("{position:017}#{id}")
}
