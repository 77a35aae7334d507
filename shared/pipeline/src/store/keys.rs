//! The spelling of every key of the table. Stored items depend on each of them.
//!
//! A function whose name ends in `list` or `lists` gives partitions to query.

use std::fmt::Display;

use threadpost_formats::ids::{
    DeliveryId, EndpointId, EventId, InboxId, MessageId, ThreadId, digest_of,
};
use uuid::Uuid;

use crate::ports::Key;

/// Inboxes and endpoints share this partition, so that one query gives all that routing needs.
pub const CONFIG: &str = "config";
pub const API_KEYS: &str = "api-keys";
pub const UNFINISHED_ERASES: &str = "erasing";
pub const UNREADABLE: &str = "unreadable";

/// One partition takes 1,000 writes a second, so a list that every mail joins is spread over
/// several.
const SHARDS: u8 = 16;

fn shard(list: &str, by: Uuid) -> String {
    format!("{list}#{:x}", by.as_bytes()[0] % SHARDS)
}

fn shards(list: &str) -> Vec<String> {
    (0..SHARDS).map(|shard| format!("{list}#{shard:x}")).collect()
}

/// Sorts by position, and is unique by `id`.
pub fn position_order(position: u64, id: impl Display) -> String {
    format!("{position:017}#{id}")
}

/// What an item of the [`CONFIG`] partition is.
pub enum ConfigItem {
    Stamp,
    Inbox,
    Endpoint,
}

impl ConfigItem {
    pub fn of(key: &Key) -> Option<Self> {
        match key.sort.split('#').next()? {
            "changed" => Some(Self::Stamp),
            "inbox" => Some(Self::Inbox),
            "endpoint" => Some(Self::Endpoint),
            _ => None,
        }
    }
}

/// The kinds of item that name people or quote them.
pub enum PersonalItem {
    Entry,
    AuditEntry,
    SendRecord,
    Delivery,
}

impl PersonalItem {
    pub fn of(key: &Key) -> Option<Self> {
        match key.partition.split('#').next()? {
            "entry" => Some(Self::Entry),
            "audit" => Some(Self::AuditEntry),
            "reply" => Some(Self::SendRecord),
            "delivery" => Some(Self::Delivery),
            _ => None,
        }
    }
}

pub fn inbox(id: InboxId) -> Key {
    Key::new(CONFIG, format!("inbox#{id}"))
}

pub fn endpoint(id: EndpointId) -> Key {
    Key::new(CONFIG, format!("endpoint#{id}"))
}

pub fn config_stamp(partition: &str) -> Key {
    Key::new(partition, "changed")
}

pub fn any_config_stamp(random: [u8; 16]) -> Key {
    config_stamp(&shard("config-stamp", Uuid::from_bytes(random)))
}

pub fn config_stamp_partitions() -> impl Iterator<Item = String> {
    shards("config-stamp").into_iter().chain([CONFIG.to_owned()])
}

pub fn api_key(sha256: &str) -> Key {
    Key::new(API_KEYS, sha256)
}

pub fn thread(id: ThreadId) -> Key {
    Key::alone(format!("thread#{id}"))
}

pub fn thread_list(inbox_id: InboxId, id: ThreadId) -> String {
    shard(&format!("threads#{inbox_id}"), id.uuid())
}

pub fn thread_lists(inbox_id: InboxId) -> Vec<String> {
    shards(&format!("threads#{inbox_id}"))
}

pub fn absorbed_list(survivor: ThreadId) -> String {
    format!("absorbed#{survivor}")
}

pub fn entry(id: EventId) -> Key {
    Key::alone(format!("entry#{id}"))
}

pub fn entry_list(thread_id: ThreadId) -> String {
    format!("entries#{thread_id}")
}

/// A Message-ID, as its parts before and after the `@`.
pub fn reference(inbox_id: InboxId, local: &str, domain: &str) -> Key {
    hashed("reference", inbox_id, [local, domain])
}

/// The root of a `Thread-Index`.
pub fn conversation(inbox_id: InboxId, root: &str) -> Key {
    hashed("conversation", inbox_id, [root, ""])
}

pub fn topic(inbox_id: InboxId, subject: &str, participant: &str) -> Key {
    hashed("topic", inbox_id, [subject, participant])
}

/// The inbox keeps a sender's references from reaching another inbox's threads. The hash has a
/// fixed size, and shows nothing of the mail.
fn hashed(kind: &str, inbox_id: InboxId, parts: [&str; 2]) -> Key {
    let digest = digest_of(&[&inbox_id.to_string(), parts[0], parts[1]]);
    Key::alone(format!("{kind}#{}", hex::encode(&digest[..20])))
}

pub fn delivery(id: DeliveryId) -> Key {
    Key::alone(format!("delivery#{id}"))
}

/// Sharded by thread, so that a lane's deliveries are in one partition, in order.
pub fn delivery_list(endpoint_id: EndpointId, state: impl Display, thread_id: ThreadId) -> String {
    shard(&format!("deliveries#{endpoint_id}#{state}"), thread_id.uuid())
}

pub fn delivery_lists(endpoint_id: EndpointId, state: impl Display) -> Vec<String> {
    shards(&format!("deliveries#{endpoint_id}#{state}"))
}

/// `order` is the delivery's sort key in its own list.
pub fn timeline_row(thread_id: ThreadId, order: String) -> Key {
    Key::new(shard("timeline", thread_id.uuid()), order)
}

pub fn timeline_lists() -> Vec<String> {
    shards("timeline")
}

pub fn slot(thread_id: ThreadId, endpoint_id: EndpointId, position: u64) -> Key {
    Key::new(slot_list(thread_id, endpoint_id), format!("{position:017}"))
}

pub fn slot_list(thread_id: ThreadId, endpoint_id: EndpointId) -> String {
    format!("lane#{thread_id}#{endpoint_id}")
}

pub fn pace(endpoint_id: EndpointId) -> Key {
    Key::alone(format!("pace#{endpoint_id}"))
}

pub fn fan_out(thread_id: ThreadId) -> Key {
    Key::new(shard("fan-outs", thread_id.uuid()), thread_id.to_string())
}

pub fn fan_out_lists() -> Vec<String> {
    shards("fan-outs")
}

pub fn audit_entry(inbox_id: InboxId, id: MessageId, number: u64) -> Key {
    Key::new(shard(&format!("audit#{inbox_id}"), id.uuid()), position_order(number, id))
}

pub fn audit_lists(inbox_id: InboxId) -> Vec<String> {
    shards(&format!("audit#{inbox_id}"))
}

/// Sorts after every audit entry that has this number.
pub fn after_audit_number(number: u64) -> String {
    format!("{number:017}~")
}

pub fn rate_counter(inbox_id: InboxId, sender: &str) -> Key {
    Key::alone(format!("meter#{}", hex::encode(digest_of(&[&inbox_id.to_string(), sender]))))
}

pub fn send_record(id: MessageId) -> Key {
    Key::alone(format!("reply#{id}"))
}

pub fn reply_list(answered: EventId) -> String {
    format!("answers#{answered}")
}

pub fn send_counter(inbox_id: InboxId, recipient: &str) -> Key {
    hashed("sends", inbox_id, [recipient, ""])
}

pub fn reply_counter(thread_id: ThreadId) -> Key {
    Key::alone(format!("replies#{thread_id}"))
}

pub fn sent_mail(ses_id: &str) -> Key {
    Key::alone(format!("sent#{}", hex::encode(digest_of(&[ses_id]))))
}

pub fn unreadable_notification(bucket_key: &str) -> Key {
    Key::new(UNREADABLE, bucket_key)
}

pub fn crash_count(queue_message_id: &str) -> Key {
    Key::alone(format!("deaths#{queue_message_id}"))
}

pub fn retention_pass() -> Key {
    Key::alone("retention")
}

pub fn retention_bookmark(endpoint_id: EndpointId) -> Key {
    Key::new("retention", endpoint_id.to_string())
}
