//! Prints a stack's stored state, with one of each kind of thing in it. For each release, add its
//! output to `tests/pipeline/stored/`, and leave the files there as they are.

#![allow(clippy::unwrap_used, reason = "a panic is how this fails")]

use serde_json::json;
use threadpost_pipeline::api_keys::Role;
use threadpost_pipeline_tests::*;

#[tokio::main(flavor = "current_thread", start_paused = true)]
async fn main() {
    let world = World::with_known_key().await;
    let sender = json!({ "match": { "domain": "example.com" }, "capabilities": ["book"], "rateLimit": { "perDay": 9 } });
    let inbox = world
        .inbox_with("help@example.net", json!({ "defaultAction": "drop", "senders": [sender] }))
        .await;
    let events = ["message.received", "message.bounced", "thread.merged"];
    let fields = json!({ "events": events, "headers": { "X-Token": "abc" }, "match": { "none": [{ "spam": true }] } });
    let (app, paused) = (world.webhook_with("app", fields).await, world.webhook("paused").await);
    world.call(&format!("POST /webhooks/{paused}/disable"), json!({})).await.unwrap();
    // One inbox for each way in which routing finds a pattern.
    let patterns = ["*@example.org", "bot-*@example.net"];
    let others = [world.inbox(patterns[0]).await, world.inbox(patterns[1]).await];
    world.webhook_with("scoped", json!({ "inbox_ids": others, "rate_limit": 5 })).await;
    let failing =
        |post: &Posted| if ["dead", "waiting"].contains(&post.subject()) { 500 } else { 200 };
    world.endpoints.answer("app", failing);

    let mut messages = vec![world.send(letter("dead")).await];
    world.wait(35 * HOUR).await;
    messages.push(world.send(letter("first").attaching("a.txt", "text/plain", "attached")).await);
    let link = text(&world.last_post("app").json["data"]["attachments"][0]["url"]).to_owned();
    let line = format!("POST /messages/{}/reply", messages[1]);
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", "once")];
    let reply = world.request(&line, &headers, r#"{"text": "Hello"}"#).await.json;
    world.publish(&sending_event("Bounce", text(&reply["ses_message_id"]))).await;
    world.publish(&json!({ "eventType": "Unheard of" })).await;
    let rejected = world.send(letter("stranger").with("From", "eve@example.org")).await;
    for mail in [letter("waiting"), letter("joining").citing(&["first", "waiting"])] {
        messages.push(world.send(mail).await);
    }
    let new_mail = json!({ "from": "bot-1@example.net", "to": "ada@example.com", "subject": "Hi", "text": "." });
    world.call("POST /send", new_mail).await.unwrap();
    let rotated = world
        .call(&format!("POST /webhooks/{}/rotate", text(&app["id"])), json!({}))
        .await
        .unwrap();

    let thread = world.thread_of(&messages[1]).await;
    let mut paths = ["/webhooks", "/inboxes", "/deliveries", "/messages", "/events/unreadable"]
        .map(String::from)
        .to_vec();
    let statuses = ["pending", "held", "delivered", "dead"];
    paths.extend(statuses.map(|status| format!("/deliveries?status={status}")));
    paths.extend(["/recent-mail".into(), "/emails/receiving".into()]);
    paths.extend(messages.iter().map(|id| format!("/messages/{id}")));
    paths.extend([format!("/inboxes/{inbox}/threads"), format!("/threads/{thread}/messages")]);
    let held = [
        ("secret", text(&rotated["secret"])),
        ("consumer_key", &world.key(Role::Consumer, Some(&inbox)).await.1),
        ("link", &link),
        ("paused", &paused),
        ("answered", &messages[1]),
        ("rejected", &rejected),
        ("thread", &thread),
        ("reply_message_id", text(&reply["message_id"])),
    ];
    let held = held.map(|(name, value)| (name.to_owned(), value.to_owned())).into();
    println!(
        "{}",
        serde_json::to_string_pretty(&Snapshot::take(&world, paths, held).await).unwrap()
    );
}
