//! The keys of mail: threads, entries, the audit log, deliveries and sent mail.

use std::fmt::Display;

use threadpost_formats::ids::{
    DeliveryId, EndpointId, EventId, InboxId, MessageId, ThreadId, digest_of,
};

use super::order::{few_shard, few_shards, position_order, shard, shards};
use crate::ports::Key;
use crate::store::list::List;

pub const UNFINISHED_ERASES: &str = "erasing";
pub const UNREADABLE: &str = "unreadable";

pub fn thread(id: ThreadId) -> Key {
    Key::alone(format!("thread#{id}"))
}

pub fn thread_list(inbox_id: InboxId, id: ThreadId) -> String {
    shard(&format!("threads#{inbox_id}"), id.uuid())
}

pub fn thread_lists(inbox_id: InboxId) -> Vec<String> {
    shards(&format!("threads#{inbox_id}"))
}

/// `order` is the thread's sort key in its inbox's list.
pub fn thread_activity(id: ThreadId, order: String) -> Key {
    Key::new(shard("activity", id.uuid()), order)
}

pub fn thread_activity_lists() -> Vec<String> {
    shards("activity")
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

pub fn rejected_list(inbox_id: InboxId, id: EventId) -> String {
    shard(&format!("rejected#{inbox_id}"), id.uuid())
}

pub fn rejected_lists(inbox_id: InboxId) -> Vec<String> {
    shards(&format!("rejected#{inbox_id}"))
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

/// The inbox id is part of the hash, so a sender's references cannot reach another inbox's threads.
/// Hashing also gives the key a fixed size, and keeps the mail's text out of it.
fn hashed(kind: &str, inbox_id: InboxId, parts: [&str; 2]) -> Key {
    let digest = digest_of(&[&inbox_id.to_string(), parts[0], parts[1]]);
    Key::alone(format!("{kind}#{}", hex::encode(&digest[..20])))
}

pub fn delivery(id: DeliveryId) -> Key {
    Key::alone(format!("delivery#{id}"))
}

/// Where an open or dead delivery is listed. All endpoints share the partitions, each with a group
/// of its own, so that reading them shows which endpoints have work. Sharded by thread, so that a
/// lane's deliveries are in one partition, in order.
pub fn undelivered(
    state: impl Display,
    endpoint_id: EndpointId,
    thread_id: ThreadId,
    order: &str,
) -> Key {
    let partition = shard(&format!("undelivered#{state}"), thread_id.uuid());
    Key::new(partition, format!("{endpoint_id}#{order}"))
}

pub fn undelivered_lists(state: impl Display) -> Vec<String> {
    shards(&format!("undelivered#{state}"))
}

pub fn undelivered_lists_of(endpoint_id: EndpointId, state: impl Display) -> Vec<List> {
    let group = |partition| List::part_of(partition, format!("{endpoint_id}#"));
    undelivered_lists(state).into_iter().map(group).collect()
}

/// Where a delivered or discarded delivery is listed. Table format 1 listed every state here.
pub fn delivery_list(endpoint_id: EndpointId, state: impl Display, thread_id: ThreadId) -> String {
    shard(&format!("deliveries#{endpoint_id}#{state}"), thread_id.uuid())
}

pub fn delivery_lists(endpoint_id: EndpointId, state: impl Display) -> Vec<String> {
    shards(&format!("deliveries#{endpoint_id}#{state}"))
}

pub fn closed_row(state: impl Display, thread_id: ThreadId, order: String) -> Key {
    Key::new(shard(&format!("closed#{state}"), thread_id.uuid()), order)
}

pub fn closed_lists(state: impl Display) -> Vec<String> {
    shards(&format!("closed#{state}"))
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

pub fn waiting_lane(endpoint_id: EndpointId, position: u64, id: DeliveryId) -> Key {
    Key::new(waiting_list(endpoint_id), position_order(position, id))
}

pub fn waiting_list(endpoint_id: EndpointId) -> String {
    format!("waiting#{endpoint_id}")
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

/// The audit lists of an inbox's accepted mail. Table format 1 listed rejected mail here too.
pub fn audit_lists(inbox_id: InboxId) -> Vec<String> {
    shards(&format!("audit#{inbox_id}"))
}

/// Rejected mail is listed apart, so that no amount of it makes a page of accepted mail dearer.
pub fn rejection(inbox_id: InboxId, id: MessageId, number: u64) -> Key {
    let partition = few_shard(&format!("audit#{inbox_id}#rejected"), id.uuid());
    Key::new(partition, position_order(number, id))
}

pub fn rejection_lists(inbox_id: InboxId) -> Vec<String> {
    few_shards(&format!("audit#{inbox_id}#rejected"))
}

pub fn stack_rejection(id: MessageId, number: u64) -> Key {
    Key::new(few_shard("rejected-mail", id.uuid()), position_order(number, id))
}

pub fn stack_rejection_lists() -> Vec<String> {
    few_shards("rejected-mail")
}

/// The audit entry's place among those of all inboxes.
pub fn stack_audit_entry(id: MessageId, number: u64) -> Key {
    Key::new(shard("mail", id.uuid()), position_order(number, id))
}

pub fn stack_audit_lists() -> Vec<String> {
    shards("mail")
}

/// For mail that was sent, or accepted late.
pub fn audit_copy(inbox_id: InboxId, id: MessageId, position: u64) -> Key {
    Key::new(few_shard(&format!("listed#{inbox_id}"), id.uuid()), position_order(position, id))
}

pub fn audit_copy_lists(inbox_id: InboxId) -> Vec<String> {
    few_shards(&format!("listed#{inbox_id}"))
}

pub fn stack_audit_copy(id: MessageId, position: u64) -> Key {
    Key::new(few_shard("listed-mail", id.uuid()), position_order(position, id))
}

pub fn stack_audit_copy_lists() -> Vec<String> {
    few_shards("listed-mail")
}

/// Sorts after every audit entry that has this number.
pub fn after_audit_number(number: u64) -> String {
    format!("{number:017}~")
}

pub fn rate_counter(inbox_id: InboxId, sender: &str) -> Key {
    Key::alone(format!("meter#{}", hex::encode(digest_of(&[&inbox_id.to_string(), sender]))))
}

/// Counts the forwards of one sender's mail to one endpoint.
pub fn forward_counter(endpoint_id: EndpointId, sender: &str) -> Key {
    let digest = digest_of(&[&endpoint_id.to_string(), sender]);
    Key::alone(format!("forwards#{}", hex::encode(digest)))
}

/// `first` is the mail's first message, so that all its inboxes share the key.
pub fn bounce_claim(first: MessageId) -> Key {
    Key::alone(format!("bounce#{first}"))
}

pub fn sender_bounce_counter(sender: &str) -> Key {
    Key::alone(format!("bounces#{}", hex::encode(digest_of(&[sender]))))
}

pub fn stack_bounce_counter() -> Key {
    Key::alone("bounces")
}

pub fn send_record(id: MessageId) -> Key {
    Key::alone(format!("reply#{id}"))
}

pub fn reply_list(answered: EventId) -> String {
    format!("answers#{answered}")
}

pub fn new_mail_list(inbox_id: InboxId) -> String {
    format!("new-mail#{inbox_id}")
}

pub fn send_counter(inbox_id: InboxId, recipient: &str) -> Key {
    hashed("sends", inbox_id, [recipient, ""])
}

pub fn used_key(from: &str, idempotency_key: &str) -> Key {
    Key::alone(format!("send-key#{}", hex::encode(&digest_of(&[from, idempotency_key])[..20])))
}

/// Marks a mail that was put in the bucket under an idempotency key, and then erased.
pub fn erased_submission(bucket_key: &str) -> Key {
    Key::alone(format!("erased#{bucket_key}"))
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

pub fn self_test(id: &str) -> Key {
    Key::alone(format!("self-test#{id}"))
}

pub fn canary() -> Key {
    Key::alone("canary")
}
