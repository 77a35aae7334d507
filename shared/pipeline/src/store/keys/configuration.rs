//! The keys of inboxes, endpoints and API keys, and of the items by which they are looked up.

use std::fmt::Display;

use threadpost_formats::ids::{EndpointId, InboxId, digest_of};

use super::order::{shard, shard_by_byte, shards};
use crate::ports::Key;
use crate::store::list::List;

/// Holds the record of every inbox and endpoint. An earlier release's delivery function discards
/// the mail of an endpoint that it does not find here, so the records must never move.
pub const CONFIG: &str = "config";
/// Holds what routing needs for every mail, and cannot look up by key.
pub const ROUTING: &str = "routing";
pub const API_KEYS: &str = "api-keys";
/// In the index: the endpoints that are failing, disabled or deleted.
pub const TROUBLED_ENDPOINTS: &str = "troubled";
/// In the index: every inbox's patterns.
pub const ADDRESSES: &str = "addresses";

fn hashed(kind: &str, text: &str) -> String {
    format!("{kind}#{}", hex::encode(&digest_of(&[text])[..20]))
}

pub fn stamp(partition: &str) -> Key {
    Key::new(partition, "changed")
}

pub fn any_stamp(random: u8) -> Key {
    stamp(&shard_by_byte("config-stamp", random))
}

pub fn stamp_partitions() -> impl Iterator<Item = String> {
    shards("config-stamp").into_iter().chain([CONFIG, ROUTING].map(String::from))
}

/// An earlier release reads this item as a stamp, and rejects its format version. That stops the
/// earlier release from routing mail or changing the configuration by the rules of table format 1.
pub fn migration() -> Key {
    Key::new(CONFIG, "changed#migration")
}

pub fn inbox(id: InboxId) -> Key {
    Key::new(CONFIG, format!("inbox#{id}"))
}

pub fn inbox_record_list() -> List {
    List::part_of(CONFIG, "inbox#")
}

/// Holds the inbox's copy for routing, and its subscribers.
pub fn routed_inbox_list(id: InboxId) -> String {
    format!("inbox#{id}")
}

pub fn routed_inbox(id: InboxId) -> Key {
    Key::alone(routed_inbox_list(id))
}

pub fn listed_inbox(id: InboxId, order: String) -> Key {
    Key::new(shard("inboxes", id.uuid()), order)
}

pub fn inbox_lists() -> Vec<String> {
    shards("inboxes")
}

pub fn inbox_name_list(name: &str) -> String {
    hashed("inbox-name", name)
}

pub fn mailbox(mailbox_id: u64) -> Key {
    Key::alone(format!("mailbox#{mailbox_id}"))
}

pub fn route(pattern: &str) -> Key {
    Key::alone(hashed("address", pattern))
}

pub fn unkeyed_patterns(id: InboxId) -> Key {
    Key::new(ROUTING, format!("inbox#{id}"))
}

pub fn unkeyed_pattern_list() -> List {
    List::part_of(ROUTING, "inbox#")
}

pub fn endpoint(id: EndpointId) -> Key {
    Key::new(CONFIG, format!("endpoint#{id}"))
}

pub fn endpoint_record_list() -> List {
    List::part_of(CONFIG, "endpoint#")
}

pub fn listed_endpoint(id: EndpointId, order: String) -> Key {
    Key::new(shard("endpoints", id.uuid()), order)
}

pub fn endpoint_lists() -> Vec<String> {
    shards("endpoints")
}

pub fn endpoint_census() -> Key {
    Key::alone("endpoint-census")
}

pub fn subscription(id: EndpointId) -> Key {
    Key::alone(format!("subscription#{id}"))
}

pub fn subscription_to_all(id: EndpointId) -> Key {
    Key::new(ROUTING, format!("endpoint#{id}"))
}

pub fn subscriber(inbox_id: InboxId, id: EndpointId) -> Key {
    Key::new(routed_inbox_list(inbox_id), format!("endpoint#{id}"))
}

pub fn api_key(sha256: &str) -> Key {
    Key::new(API_KEYS, sha256)
}

pub fn api_key_by_id(id: &str) -> Key {
    Key::alone(hashed("api-key", id))
}

pub fn listed_api_key(role: impl Display, order: String) -> Key {
    Key::new(shard_by_byte(&format!("keys#{role}"), digest_of(&[&order])[0]), order)
}

pub fn api_key_lists(role: impl Display) -> Vec<String> {
    shards(&format!("keys#{role}"))
}

/// In the index: the keys that open this inbox and no other.
pub fn inbox_key_list(id: InboxId) -> String {
    format!("inbox-keys#{id}")
}
