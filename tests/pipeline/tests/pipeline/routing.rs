//! An endpoint's `match`.

use serde_json::{Value, json};
use threadpost_pipeline_tests::*;

/// Each rule with the mails that it must select, of `invoice`, `away` and `junk`.
async fn check(rules: &[(Value, &str)]) {
    let world = World::listening_with_dns(&dkim_record("example.com")).await;
    for (at, (rule, _)) in rules.iter().enumerate() {
        world.webhook_with(&format!("app{at}"), json!({ "match": rule })).await;
    }
    let invoice =
        letter("invoice").with("X-Priority", "High").attaching("a", "application/pdf", "%");
    let away = letter("away").with("From", "Bo@Example.org").with("Auto-Submitted", "auto-replied");
    let junk = letter("junk").with("To", "Sales@example.net").with("X-Priority", "highest");
    world.receive(receipt("a", invoice.signed_by("example.com")).verdict("spam", "PASS")).await;
    world.receive(receipt("b", away).to(&["Desk+7@example.org"])).await;
    world.receive(receipt("c", junk).verdict("spam", "FAIL")).await;
    for (at, (rule, selected)) in rules.iter().enumerate() {
        assert_eq!(world.endpoints.tried(&format!("app{at}")).join(" "), *selected, "{rule}");
    }
}

#[tokio::test(start_paused = true)]
async fn each_of_mailwebhooks_fields_selects_mail() {
    check(&[
        (json!({ "subject_contains": ["VOICE", "unk"] }), "invoice junk"),
        (json!({ "subject_regex": "^A.+y$" }), "away"),
        (json!({ "to_contains": "sales" }), "junk"),
        (json!({ "to_emails": ["help@example.net", "sales"] }), "invoice away"),
        (json!({ "from_contains": "bo@" }), "away"),
        (json!({ "from_emails": "ADA@example.com" }), "invoice junk"),
        (json!({ "from_domains": ["example.org", "ample.com"] }), "away"),
        (json!({ "headers_equals": { "x-priority": "High" } }), "invoice"),
        (json!({ "headers_equals": { "X-Priority": "high" } }), ""),
        (json!({ "headers_contains": { "x-priority": "HIGH" } }), "invoice junk"),
        (json!({ "attachments_mime": "application/*" }), "invoice"),
    ])
    .await;
}

#[tokio::test(start_paused = true)]
async fn kind_verdicts_and_the_envelope_select_mail() {
    check(&[
        (json!({ "kind": ["auto_reply", "bounce"] }), "away"),
        (json!({ "authenticated": true }), "invoice"),
        (json!({ "authenticated": false }), "away junk"),
        (json!({ "spam": true }), "junk"),
        (json!({ "spam": false }), "invoice away"),
        (json!({ "rcpt_to": "help@example.net" }), "invoice junk"),
        (json!({ "rcpt_to": "desk@example.org" }), "away"),
        (json!({ "rcpt_to": "*@example.org" }), "away"),
        (json!({ "rcpt_to": "@example.org" }), "away"),
    ])
    .await;
}

#[tokio::test(start_paused = true)]
async fn rules_combine() {
    let (ada, spam) = (json!({ "from_contains": "ada" }), json!({ "spam": true }));
    check(&[
        (json!({}), "invoice away junk"),
        (json!({ "from_contains": "ada", "spam": false }), "invoice"),
        (json!({ "all": [ada, spam] }), "junk"),
        (json!({ "any": [{ "kind": "auto_reply" }, spam] }), "away junk"),
        (json!({ "none": [ada, spam] }), "away"),
        (json!({ "spam": true, "negate": true }), "invoice away"),
        (json!({ "all": [ada], "negate": spam }), "invoice"),
    ])
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_rule_does_not_hold_back_events_that_are_not_mail() {
    let world = World::start().await;
    let events = ["message.received", "message.bounced"];
    world.webhook_with("app", json!({ "match": { "spam": true }, "events": events })).await;
    world.send(letter("a")).await;
    world.publish(&sending_event("Bounce", "sent-1")).await;
    assert_eq!(world.endpoints.tried("app"), ["message.bounced"]);
}

#[tokio::test(start_paused = true)]
async fn a_bad_rule_is_refused_with_its_path() {
    let world = World::start().await;
    let nested =
        |levels| (1..levels).fold(json!({ "kind": "bulk" }), |rule, _| json!({ "all": [rule] }));
    let hook = world.webhook_with("app", json!({ "match": nested(10) })).await;
    for (rule, path) in [
        (
            json!({ "any": [{}, { "subject_regex": ["a", "("] }] }),
            "`match.any[1].subject_regex[1]`",
        ),
        (json!({ "negate": { "subjekt": "a" } }), "`match.negate.subjekt`"),
        (json!({ "none": [{ "kind": ["robot"] }] }), "`match.none[0].kind[0]`"),
        (json!({ "headers_equals": { "x": 1 } }), "`match.headers_equals.x`"),
        (json!({ "subject_regex": "(a{999}){999}" }), "`match.subject_regex[0]`"),
        (nested(11), "is nested over 10 deep"),
    ] {
        let new = json!({ "url": "https://b.example.com/", "events": ["message.received"], "match": rule });
        refused(world.api.post("/webhooks", &new).await, 400, path);
        let change = format!("PATCH /webhooks/{}", text(&hook["id"]));
        refused(world.call(&change, json!({ "match": rule })).await, 400, path);
    }
}
