//! The audit log, and releasing what the gate rejected.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use threadpost_pipeline_tests::*;

/// help@example.net takes mail only from example.com.
async fn guarded(audit_log: Value) -> (World, String) {
    let world = World::listening().await;
    let senders = json!([{ "match": { "domain": "example.com" }, "capabilities": ["ask"] }]);
    let policy = json!({ "defaultAction": "drop", "senders": senders, "auditLog": audit_log });
    let inbox = world.inbox_with("help@example.net", policy).await;
    (world, inbox)
}

fn from_stranger(name: &str) -> Letter {
    letter(name).with("From", "eve@example.org")
}

async fn search(world: &World, query: &str) -> Vec<String> {
    let found = world.api.list(&format!("/messages?{query}")).await.unwrap();
    column(&found, "/subject").into_iter().map(String::from).collect()
}

#[tokio::test(start_paused = true)]
async fn the_log_is_searched_newest_first_by_each_filter() {
    let (world, inbox) = guarded(json!({})).await;
    let first = world.send(letter("a")).await;
    world.send(from_stranger("b")).await;
    world.send(letter("c").with("To", "sales@example.net")).await;
    for (query, expected) in [
        (String::new(), "c b a"),
        (format!("inbox_id={inbox}"), "b a"),
        ("outcome=rejected_at_policy".into(), "b"),
        ("sender=ADA@example.com".into(), "c a"),
        ("message_id=%3Ca@example.com%3E".into(), "a"),
        ("message_id=b@example.com".into(), "b"),
        (format!("id={first}"), "a"),
        (format!("id={first}&message_id=c@example.com"), ""),
        (format!("thread_id={}", world.thread_of(&first).await), "a"),
    ] {
        assert_eq!(search(&world, &query).await.join(" "), expected, "{query}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_search_by_message_id_shows_a_rejection_beside_an_accepted_copy() {
    let (world, _) = guarded(json!({})).await;
    world.inbox("sales@example.net").await;
    world.send(from_stranger("both").with("Cc", "sales@example.net")).await;
    let found = world.api.list("/messages?message_id=both@example.com").await.unwrap();
    let mut outcomes = column(&found, "/outcome");
    outcomes.sort_unstable();
    assert_eq!(outcomes, ["delivered", "rejected_at_policy"]);
}

#[tokio::test(start_paused = true)]
async fn a_search_by_thread_follows_merges() {
    let (world, _) = guarded(json!({})).await;
    let old = world.thread_of(&world.send(letter("a")).await).await;
    let young = world.thread_of(&world.send(letter("b")).await).await;
    world.send(letter("link").citing(&["a", "b"])).await;
    world.send(letter("other")).await;
    for id in [old, young] {
        assert_eq!(search(&world, &format!("thread_id={id}")).await, ["link", "b", "a"]);
    }
    assert!(search(&world, "thread_id=00000000-0000-4000-8000-000000000009").await.is_empty());
}

#[tokio::test(start_paused = true)]
async fn an_entry_lasts_as_long_as_its_policy_says_even_past_the_mail() {
    let (world, _) = guarded(json!({ "retentionDays": 90 })).await;
    let id = world.send(letter("a")).await;
    world.skip(89 * DAY).await;
    world.stack.table.expire(world.pipeline.now());
    for query in ["", "message_id=a@example.com", &format!("id={id}")] {
        assert_eq!(search(&world, query).await, ["a"], "{query}");
    }
    world.skip(DAY).await;
    assert!(search(&world, "").await.is_empty());
}

#[tokio::test(start_paused = true)]
async fn mailbuttons_log_has_its_fields_and_pages_by_number() {
    let (world, inbox) = guarded(json!({ "includeBodyHash": true })).await;
    let accepted = world.send(letter("a")).await;
    let rejected = world.send(from_stranger("b")).await;
    let path = format!("/v1/mailboxes/{inbox}/audit-logs?limit=1");
    let first = world.api.get(&path).await.unwrap();
    let newest = &first["items"][0];
    assert_eq!([&newest["message_id"], &newest["reason"]], [&rejected, "no sender rule matches"]);
    assert!(newest["capabilities_granted"].is_null() && newest["thread_id"].is_null());

    let cursor = first["next_cursor"].as_u64().unwrap();
    let entry = json!({
        "id": cursor, "message_id": accepted, "thread_id": world.thread_of(&accepted).await,
        "sender_address": "ada@example.com", "recipient_address": "help@example.net",
        "received_at": "2026-07-14T08:00:00Z", "outcome": "delivered", "reason": null,
        "verification_dkim": "none", "verification_spf": "none", "verification_dmarc": "none",
        "from_alignment": null,
        "body_hash": hex::encode(Sha256::digest(text(&world.message(&accepted).await["text"]))),
        "capabilities_granted": { "capabilities": ["ask"], "rule_index": 0 },
    });
    let second = world.api.get(&format!("{path}&cursor={cursor}")).await.unwrap();
    assert_eq!(second, json!({ "items": [entry], "next_cursor": null }));
}

#[tokio::test(start_paused = true)]
async fn rejected_mail_is_hidden_and_moves_no_thread_until_it_is_released_once() {
    let (world, _) = guarded(json!({})).await;
    let first = world.send(letter("a")).await;
    world.send(letter("b")).await;
    let id = world.send(from_stranger("link").citing(&["a", "b"])).await;
    assert_eq!(world.endpoints.tried("threadpost"), ["a", "b"]);
    refused(world.api.get(&format!("/messages/{id}")).await, 404, "accepted message");
    let reply = json!({ "text": "Hello" });
    refused(
        world.api.post(&format!("/messages/{id}/reply"), &reply).await,
        404,
        "accepted message",
    );

    let release = format!("POST /messages/{id}/release");
    let audit = &world.call(&release, json!({})).await.unwrap()["audit"];
    assert_eq!([&audit["outcome"], &audit["reason"]], ["delivered", "released by an operator"]);
    refused(world.call(&release, json!({})).await, 409, "is not rejected");
    world.wait(MINUTE).await;
    assert_eq!(world.endpoints.tried("threadpost"), ["a", "b", "thread.merged", "link"]);
    assert_eq!(world.thread_of(&id).await, world.thread_of(&first).await);
    assert_eq!(audit["thread_id"], world.thread_of(&first).await);
    assert_eq!(world.message(&id).await["capabilities"], json!([]));
    assert_eq!(search(&world, "").await, ["link", "b", "a"]);
}
