//! A policy that blocks some mail, and lets the rest through.

use chrono::TimeDelta;
use serde_json::json;
use threadpost_pipeline_tests::*;

#[tokio::test(start_paused = true)]
async fn a_blocked_sender_is_rejected_by_from_or_by_envelope_and_can_be_released() {
    let world = World::listening().await;
    let policy = json!({ "blockedSenders": ["eve@example.com", "*@spam.example.org"] });
    world.inbox_with("help@example.net", policy).await;
    let from = |name, sender| receipt(name, letter(name).with("From", sender));
    let id = world.receive(from("tagged", "Eve+1@Example.com")).await;
    world.receive(from("second", "ada@example.com, eve@example.com")).await;
    world.receive(from("envelope", "ada@example.com").from("a@spam.example.org")).await;
    world.receive(from("welcome", "steve@example.com").verdict("spam", "FAIL")).await;

    let audit = world.audit(&id).await;
    assert_eq!(audit["outcome"], "rejected_at_policy");
    assert_eq!(audit["reason"], "the sender matches eve@example.com in blockedSenders");
    world.call(&format!("POST /messages/{id}/release"), json!({})).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(world.endpoints.tried("threadpost"), ["welcome", "tagged"]);
}

#[tokio::test(start_paused = true)]
async fn blocking_and_spam_come_before_a_rule_that_would_let_the_mail_in() {
    let world = World::listening().await;
    let policy = json!({
        "defaultAction": "drop", "senders": [{ "match": { "domain": "example.com" } }],
        "blockedSenders": ["eve@example.com"], "rejectSpam": true,
    });
    world.inbox_with("help@example.net", policy).await;
    world.send(letter("blocked").with("From", "eve@example.com")).await;
    let spam = world.receive(receipt("spam", letter("spam")).verdict("spam", "FAIL")).await;
    world.receive(receipt("unsure", letter("unsure")).verdict("spam", "GRAY")).await;

    assert_eq!(world.endpoints.tried("threadpost"), ["unsure"]);
    assert_eq!(world.audit(&spam).await["reason"], "the mail was flagged as spam");
}

#[tokio::test(start_paused = true)]
async fn content_guards_apply_without_sender_rules() {
    let world = World::listening().await;
    let policy = json!({ "contentGuards": [{ "reject": "lottery", "reason": "a scam" }] });
    world.inbox_with("help@example.net", policy).await;
    world.send(letter("lottery")).await;
    world.send(letter("invoice")).await;
    assert_eq!(world.endpoints.tried("threadpost"), ["invoice"]);
}

#[tokio::test(start_paused = true)]
async fn blocking_a_sender_does_not_shorten_the_time_for_which_mail_is_found() {
    let allowing = json!({ "defaultAction": "drop", "senders": [{ "match": {} }] });
    for (policy, found) in [(json!({ "blockedSenders": ["eve@example.com"] }), 1), (allowing, 0)] {
        let world = World::start_with(|settings, _| settings.retention = TimeDelta::days(90)).await;
        world.inbox_with("help@example.net", policy).await;
        world.send(letter("invoice")).await;
        world.pass_days(40, 90).await;
        let page = world.api.get("/messages?q=invoice").await.unwrap();
        assert_eq!(page["items"].as_array().unwrap().len(), found);
    }
}

#[tokio::test(start_paused = true)]
async fn an_empty_policy_is_refused_but_an_empty_list_of_blocked_senders_is_not() {
    let world = World::start().await;
    let put = async |policy| world.call("PUT /v1/mailboxes/0/policy", policy).await;
    refused(put(json!({})).await, 400, "`policy` is empty");
    for policy in [json!({ "blockedSenders": [] }), json!({ "rejectSpam": false })] {
        put(policy).await.unwrap();
    }
}
