//! An address means the same to inboxes, policies, rules, searches and replies, however it is spelt.

use serde_json::json;
use threadpost_pipeline::api::with_query;
use threadpost_pipeline::ports::{Expect, Table, Write};
use threadpost_pipeline_tests::*;

const BOB: [&str; 3] =
    ["bob@bücher.example", "Bob@xn--bcher-kva.example", "\"bob\"@BÜCHER.example"];

fn from(sender: &str) -> Receipt {
    receipt(sender, letter(&hex::encode(sender)).with("From", sender))
}

#[tokio::test(start_paused = true)]
async fn no_spelling_of_a_recipient_skips_its_inboxs_policy() {
    for pattern in BOB.into_iter().chain(["*@bücher.example", "@xn--bcher-kva.example"]) {
        let world = World::start().await;
        world.inbox_with(pattern, json!({ "defaultAction": "drop" })).await;
        for (recipient, outcome) in BOB
            .map(|bob| (bob, "rejected_at_policy"))
            .into_iter()
            .chain([("bob@bucher.example", "delivered")])
        {
            let id = world.receive(receipt(recipient, letter("any")).to(&[recipient])).await;
            assert_eq!(world.audit(&id).await["outcome"], outcome, "{pattern} {recipient}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_policy_knows_a_sender_in_any_spelling_and_counts_them_as_one() {
    for rule in [
        json!({ "address": " Bob <bob@bücher.example> " }),
        json!({ "address": "bob@xn--bcher-kva.example" }),
        json!({ "domain": " BÜCHER.example" }),
    ] {
        let world = World::start().await;
        let senders = json!([{ "match": rule, "rateLimit": { "perDay": 2 } }]);
        let policy = json!({ "defaultAction": "drop", "senders": senders });
        world.inbox_with("help@example.net", policy).await;
        let mut outcomes = Vec::new();
        for sender in BOB.into_iter().chain(["\"<bob@bücher.example>\"@example.org"]) {
            outcomes.push(world.audit(&world.receive(from(sender)).await).await["outcome"].take());
        }
        assert_eq!(outcomes, ["delivered", "delivered", "rate_limited", "rejected_at_policy"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_rule_is_read_as_it_was_meant() {
    let rules = [
        json!({ "from_emails": " bob@bücher.example " }),
        json!({ "from_emails": "Bob Stone <BOB@xn--bcher-kva.example>" }),
        json!({ "from_emails": "\"Stone, Bob\" <bob@bücher.example>" }),
        json!({ "from_emails": "*@bücher.example" }),
        json!({ "from_emails": "@bücher.example" }),
        json!({ "from_domains": " *@bücher.example" }),
        json!({ "from_domains": "@xn--bcher-kva.example " }),
        json!({ "from_contains": " Bücher " }),
        json!({ "from_contains": "*@bücher.example" }),
        json!({ "from_emails": "mailto:bob@bücher.example", "to_emails": [], "rcpt_to": " Help <help@example.net>" }),
    ];
    let world = World::start().await;
    for (at, rule) in rules.iter().enumerate() {
        world.webhook_with(&format!("app{at}"), json!({ "match": rule })).await;
    }
    for sender in BOB.into_iter().chain(["bob@bucher.example"]) {
        world.receive(from(sender)).await;
    }
    for (at, rule) in rules.iter().enumerate() {
        assert_eq!(world.endpoints.tried(&format!("app{at}")), BOB.map(hex::encode), "{rule}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_rule_that_could_never_fire_is_refused_by_name() {
    let world = World::start().await;
    for (field, typed) in [
        ("from_emails", "ada@example.com, bo@example.com"),
        ("from_emails", "Ada Reed"),
        ("from_emails", "example.com"),
        ("to_emails", " "),
        ("rcpt_to", "help@"),
        ("from_domains", "ada@example.com"),
        ("from_domains", "example.com example.org"),
        ("from_contains", "Ada Reed"),
    ] {
        let rule = json!({ "any": [{ field: [typed] }] });
        let body = json!({ "url": "https://app.example.com/", "events": ["message.received"], "match": rule });
        let refusal = world.api.post("/webhooks", &body).await.unwrap_err().to_string();
        assert!(refusal.contains(&format!("`match.any[0].{field}[0]`")), "{typed}: {refusal}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_stored_rule_that_would_now_be_refused_keeps_working_and_its_webhook_can_be_changed() {
    let world = World::start().await;
    let rule = json!({ "from_emails": ["placeholder@example.com", "ada@example.com"] });
    let id = text(&world.webhook_with("app", json!({ "match": rule })).await["id"]).to_owned();
    for mut item in world.stack.table.items() {
        let stored = item.data.to_string();
        if stored.contains("placeholder@") {
            let stored = stored.replace("placeholder@example.com", "Bo Stone");
            item.data = serde_json::from_str(&stored).unwrap();
            world.stack.table.write(vec![Write::Put(item, Expect::Anything)]).await.unwrap();
        }
    }
    let path = format!("/webhooks/{id}");
    let changed =
        world.api.call("PATCH", &path, r#"{"retry_schedule": "0s,1m"}"#.into()).await.unwrap();
    assert_eq!(changed["match"]["from_emails"][0], "Bo Stone");
    world.send(letter("ada")).await;
    world.send(letter("bo").with("From", "Bo Stone <bo@example.com>")).await;
    assert_eq!(world.endpoints.tried("app"), ["ada"]);
}

#[tokio::test(start_paused = true)]
async fn a_search_finds_a_sender_in_any_spelling() {
    let world = World::start().await;
    for sender in BOB.into_iter().chain(["bob@bucher.example"]) {
        world.receive(from(sender)).await;
    }
    for sender in BOB.into_iter().chain([" Bob <bob@bücher.example>"]) {
        let path = with_query("/messages", &[("sender", Some(sender))]);
        assert_eq!(world.api.list(&path).await.unwrap().len(), 3, "{sender}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_sender_in_any_spelling_is_answered_in_ascii_and_from_a_unicode_inbox() {
    for sender in BOB {
        let world = World::start().await;
        world.inbox("*@hülfe.example").await;
        let mail = letter("any").with("From", sender).with("Cc", &BOB.join(", "));
        let mail = mail.with("To", "desk@xn--hlfe-0ra.example");
        let id = world.receive(receipt("any", mail).to(&["desk@hülfe.example"])).await;
        let reply = json!({ "text": "Danke.", "reply_all": true });
        world.api.post(&format!("/messages/{id}/reply"), &reply).await.unwrap();
        let sent = world.stack.outbox.sent().remove(0);
        assert_eq!(sent.from, "desk@xn--hlfe-0ra.example");
        assert_eq!(sent.to.concat().to_lowercase(), "bob@xn--bcher-kva.example");
        assert!(sent.raw.is_ascii());
    }
}
