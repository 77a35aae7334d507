//! Which mail an inbox's policy lets through.

use serde_json::{Value, json};
use threadpost_formats::Format;
use threadpost_pipeline_tests::*;

fn policy(senders: Value) -> Value {
    json!({ "defaultAction": "drop", "senders": senders })
}

async fn guarded_by(policy: Value) -> World {
    let records = dkim_record("example.com") + &dkim_record("example.org");
    let world = World::listening_with_dns(&records).await;
    world.inbox_with("help@example.net", policy).await;
    world
}

/// The audit log's outcome. Checks that a webhook fires exactly if that is `delivered`.
async fn outcome(world: &World, mail: Receipt) -> String {
    let id = world.receive(mail).await;
    let audit = world.audit(&id).await;
    let fired = column(&world.heard("message.received"), "/id").contains(&id.as_str());
    assert_eq!([fired, audit["reason"].is_null()], [audit["outcome"] == "delivered"; 2], "{audit}");
    text(&audit["outcome"]).into()
}

fn from(sender: &str) -> Receipt {
    receipt(sender, letter("any").with("From", sender))
}

#[tokio::test(start_paused = true)]
async fn the_first_matching_sender_rule_grants_its_capabilities_and_no_match_is_dropped() {
    let world = guarded_by(policy(json!([
        { "match": { "address": "Ada@example.com" }, "capabilities": ["refund"] },
        { "match": { "domain": "example.com" }, "capabilities": ["ask"] },
    ])))
    .await;
    world.webhook_in(Format::Mailbuttons).await;
    for (sender, granted) in [("ADA@example.com", "refund"), ("bo@Example.com", "ask")] {
        assert_eq!(outcome(&world, from(sender)).await, "delivered");
        assert_eq!(world.last_post("mailbuttons").json["data"]["capabilities"], json!([granted]));
    }
    for stranger in [
        "eve@sub.example.com",
        "eve@example.com.example.org",
        "\"ada@example.com\" <eve@example.org>",
        "ada@example.com, eve@example.org",
        "ada@example.com\r\nFrom: eve@example.org",
    ] {
        assert_eq!(outcome(&world, from(stranger)).await, "rejected_at_policy", "{stranger}");
    }
}

#[tokio::test(start_paused = true)]
async fn require_dkim_means_an_aligned_pass_and_no_later_rule_is_tried() {
    let world =
        guarded_by(policy(json!([{ "match": { "requireDkim": true } }, { "match": {} }]))).await;
    let signed = letter("a").signed_by("example.com");
    assert_eq!(outcome(&world, receipt("signed", signed.clone())).await, "delivered");
    for (name, mail) in [
        ("unsigned", letter("a").into()),
        ("unaligned", letter("a").signed_by("example.org")),
        ("altered", [&signed[..], b"Pay me.\r\n"].concat().into()),
        ("two-authors", [b"From: bo@example.org\r\n", &signed[..]].concat().into()),
    ] {
        let mail = receipt(name, mail).verdict("spf", "PASS");
        assert_eq!(outcome(&world, mail).await, "rejected_at_verification", "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn require_spf_means_an_aligned_pass() {
    let world = guarded_by(policy(json!([{ "match": { "requireSpf": true } }]))).await;
    for (sender, status, expected) in [
        ("a@mail.example.com", "PASS", "delivered"),
        ("b@example.org", "PASS", "rejected_at_verification"),
        ("c@example.com", "GRAY", "rejected_at_verification"),
    ] {
        let mail = receipt(sender, letter("a")).from(sender).verdict("spf", status);
        assert_eq!(outcome(&world, mail).await, expected, "{sender}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_content_guard_reads_text_and_html_as_written_and_as_shown() {
    let guards = json!([
        { "reject": "(a+)+b$", "reason": "backtracks" },
        { "reject": "(?i)wire money", "reason": "fraud" },
    ]);
    let mut policy = policy(json!([{ "match": {} }]));
    policy["contentGuards"] = guards;
    let world = guarded_by(policy).await;
    let html = |html: &str| letter("a").part("Content-Type: text/html", html);
    for (name, mail) in [
        ("text", letter("a").body("Please WIRE money")),
        ("split", html("wi<b>re</b> &#109;oney")),
        ("hidden", html("<!-- wire money -->")),
    ] {
        assert_eq!(outcome(&world, receipt(name, mail)).await, "rejected_at_content_guard");
    }
    let rejected = world.api.list("/messages").await.unwrap();
    assert_eq!(column(&rejected, "/reason"), ["fraud"; 3]);
    // An engine that backtracks would never finish this.
    let long = letter("a").body(&"a".repeat(100_000));
    assert_eq!(outcome(&world, receipt("long", long)).await, "delivered");
}

#[tokio::test(start_paused = true)]
async fn a_virus_is_rejected_unless_the_policy_allows_it_and_spam_is_not() {
    let mail = |check| receipt(check, letter("a")).verdict(check, "FAIL");
    let world = World::listening().await;
    assert_eq!(outcome(&world, mail("virus")).await, "rejected_at_content_guard");
    assert_eq!(outcome(&world, mail("spam")).await, "delivered");
    for (allowed, expected) in [(false, "rejected_at_content_guard"), (true, "delivered")] {
        let mut policy = policy(json!([{ "match": {} }]));
        policy["allowViruses"] = allowed.into();
        assert_eq!(outcome(&guarded_by(policy).await, mail("virus")).await, expected);
    }
}

#[tokio::test(start_paused = true)]
async fn a_rate_limit_counts_each_sender_by_the_hour_and_day_and_a_retry_once() {
    let limit = json!({ "perHour": 2, "perDay": 3 });
    let world = guarded_by(policy(json!([{ "match": {}, "rateLimit": limit }]))).await;
    let passes = async |name| match &*outcome(&world, receipt(name, letter(name))).await {
        "rate_limited" => false,
        other => other == "delivered" || panic!("{other}"),
    };
    assert_eq!([passes("a").await, passes("a").await, passes("b").await], [true; 3]);
    assert!(!passes("c").await);
    assert_eq!(outcome(&world, from("bo@example.com")).await, "delivered");
    world.skip(HOUR).await;
    assert_eq!([passes("c").await, passes("d").await, passes("e").await], [false, true, false]);
    world.skip(15 * HOUR).await;
    assert!(passes("f").await);
}

#[tokio::test(start_paused = true)]
async fn a_rate_limit_holds_when_mail_and_its_repeats_come_at_once() {
    for seed in 0..10 {
        let world = World::start_with(|_, ports| jitter(ports, seed)).await;
        world.webhook("app").await;
        let limited = policy(json!([{ "match": {}, "rateLimit": { "perHour": 5 } }]));
        world.inbox_with("help@example.net", limited).await;
        let names = (0..24).map(|n| format!("m{}", n / 2));
        world.receive_at_once(names.map(|name| receipt(&name, letter(&name)))).await;
        world.wait(MINUTE).await;
        let limited = world.api.list("/messages?outcome=rate_limited").await.unwrap();
        assert_eq!([world.endpoints.posts("app").len(), limited.len()], [5, 7], "seed {seed}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_setting_that_is_not_honoured_is_refused_by_name_on_every_route() {
    let world = World::start().await;
    let inbox = world.inbox("help@example.net").await;
    let with = |field: &str, value| json!({ "defaultAction": "drop", field: value });
    for (policy, cause) in [
        (json!({ "senders": [{ "match": {} }] }), "`defaultAction` must be `drop` or `bounce`"),
        (with("blockedSenders", json!(["eve@example.com"])), "would reject all mail"),
        (json!({ "blockedSenders": ["example.com"] }), "`blockedSenders[0]` must be an address"),
        (json!({ "blockedSenders": ["a@example.com, b@example.com"] }), "must be one address"),
        (json!({ "blockedSenders": vec!["a@example.com"; 2001] }), "over 2000"),
        (
            policy(json!([{ "match": {}, "tokenBudget": { "perDay": 9 } }])),
            "senders[0].tokenBudget",
        ),
        (policy(json!([{ "match": { "requireDmarc": true } }])), "requireDmarc"),
        (policy(json!([{ "match": { "domain": "*.example.com" } }])), "senders[0].match.domain"),
        (
            with("contentGuards", json!([{ "reject": "(?=a)", "reason": "" }])),
            "contentGuards[0].reject",
        ),
        (with("auditLog", json!({ "retentionDays": 0 })), "auditLog.retentionDays"),
    ] {
        let new = json!({ "name": "b", "addresses": ["b@example.net"], "policy": policy });
        refused(world.api.post("/inboxes", &new).await, 400, cause);
        let change = json!({ "policy": policy });
        refused(world.call(&format!("PATCH /inboxes/{inbox}"), change).await, 400, cause);
        refused(world.call(&format!("PUT /v1/mailboxes/{inbox}/policy"), policy).await, 400, cause);
    }
}

#[tokio::test(start_paused = true)]
async fn a_policy_put_by_mailbuttons_route_reads_back_and_applies_until_it_is_removed() {
    let world = World::listening().await;
    let rule = json!({
        "match": { "domain": "example.org", "requireDkim": false, "requireSpf": true },
        "capabilities": ["ask"], "rateLimit": { "perDay": 9 },
    });
    let policy = json!({
        "defaultAction": "drop", "senders": [rule], "contentGuards": [],
        "auditLog": { "retentionDays": 7, "includeBodyHash": true },
    });
    for version in [1, 2] {
        let put = world.call("PUT /v1/mailboxes/0/policy", policy.clone()).await.unwrap();
        assert_eq!(
            put,
            json!({ "mailboxId": 0, "version": version, "policy": policy, "warnings": [] })
        );
        assert_eq!(world.api.get("/v1/mailboxes/0/policy").await.unwrap(), put);
    }
    assert_eq!(outcome(&world, from("ada@example.com")).await, "rejected_at_policy");
    world.call("PATCH /inboxes/0", json!({ "policy": null })).await.unwrap();
    assert_eq!(outcome(&world, from("bo@example.com")).await, "delivered");
}
