//! What an endpoint may be, and how the API says no.

use std::time::Duration;

use serde_json::{Value, json};
use threadpost_pipeline::ports::Reply;
use threadpost_pipeline_tests::*;

const AS_ADMIN: &[(&str, &str)] = &[("authorization", "Bearer the-admin-key")];

async fn register(world: &World, fields: Value) -> Answer {
    let mut body = json!({ "url": "https://app.example.com/", "events": ["message.received"] });
    body.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    world.request("POST /webhooks", AS_ADMIN, body.to_string()).await
}

#[tokio::test(start_paused = true)]
async fn a_bad_registration_is_refused_with_its_cause() {
    let world = World::start().await;
    for (fields, cause) in [
        (json!({ "url": "http://app.example.com/" }), "AllowHttpEndpoints"),
        (json!({ "url": "https://10.0.0.1/" }), "AllowedEndpointRanges"),
        (json!({ "url": "https://localhost/" }), "AllowedEndpointRanges"),
        (
            json!({ "url": "https://a:pw@app.example.com/", "headers": { "Authorization": "x" } }),
            "`headers` cannot have Authorization",
        ),
        (json!({ "url": "app.example.com" }), "`url`"),
        (json!({ "events": [] }), "at least one event type"),
        (json!({ "events": ["message.eaten"] }), "`events[0]`"),
        (json!({ "secret": "s".repeat(31), "format": "mailman" }), "at least 32 characters"),
        (json!({ "secret": "not-base64-".repeat(4) }), "`whsec_` and base64"),
        (json!({ "format": "carrier-pigeon" }), "`format`"),
        (json!({ "inbox_ids": ["00000000-0000-4000-8000-000000000009"] }), "there is no inbox"),
        (json!({ "secrett": "typo" }), "unknown field `secrett`"),
    ] {
        let answer = register(&world, fields).await;
        assert_eq!((answer.status, &answer.json["status"]), (400, &json!(400)), "{cause}");
        assert_eq!(answer.headers["content-type"], "application/problem+json");
        assert!(text(&answer.json["detail"]).contains(cause), "{cause}: {}", answer.json);
    }
    assert!(world.api.list("/webhooks").await.unwrap().is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_mailman_endpoint_must_echo_the_challenge_within_five_seconds() {
    let world =
        World::start_with(|settings, _| settings.default_format = "mailman".parse().unwrap()).await;
    for (seconds, echoes, status) in [(5, true, 201), (6, true, 400), (0, false, 400)] {
        world.endpoints.script("app", move |post| {
            let challenge = if echoes { &post.json["challenge"] } else { &json!("another") };
            let body = json!({ "challenge": challenge }).to_string().into();
            (Duration::from_secs(seconds), Reply { status: 200, retry_after: None, body })
        });
        assert_eq!(register(&world, json!({})).await.status, status);
    }
    let challenge = world.endpoints.posts("app").remove(0);
    assert_eq!(challenge.json["type"], "webhook.verification");
    assert!(challenge.headers["x-mailman-signature"].starts_with("sha256="));
    assert_eq!(register(&world, json!({ "verify": false })).await.json["format"], "mailman");
}

#[tokio::test(start_paused = true)]
async fn a_secret_is_shown_once_and_neither_it_nor_a_key_is_stored_readable() {
    let world = World::start().await;
    let created = register(&world, json!({})).await.json;
    let secret = text(&created["secret"]).strip_prefix("whsec_").unwrap();
    assert_eq!(created["status"], "active");

    let shown =
        world.request(&format!("GET /webhooks/{}", text(&created["id"])), AS_ADMIN, "").await;
    let stored = serde_json::to_string(&world.stack.table.items()).unwrap();
    assert!(shown.status == 200 && !shown.json.to_string().contains(secret));
    assert!(!stored.contains(secret) && !stored.contains(ADMIN_KEY));
}

#[tokio::test(start_paused = true)]
async fn a_changed_url_serves_the_deliveries_that_are_waiting() {
    let world = World::start().await;
    let hook = world.webhook("old").await;
    world.endpoints.answer("old", |_| 404);
    world.send(letter("one")).await;
    let change = json!({ "url": "https://new.example.com/" }).to_string();
    assert_eq!(
        world.request(&format!("PATCH /webhooks/{hook}"), AS_ADMIN, change).await.status,
        200
    );
    world.wait(MINUTE).await;
    assert_eq!(world.endpoints.took("new"), ["one"]);
}

#[tokio::test(start_paused = true)]
async fn posted_mail_keeps_its_envelope_and_a_large_one_is_pointed_to_s3() {
    let world = World::start().await;
    world.webhook("app").await;
    let line = "POST /messages?mail_from=&rcpt_to=a+tag@example.net&rcpt_to=b%40example.net";
    let accepted = world.request(line, AS_ADMIN, letter("one")).await;
    world.wait(SECOND).await;
    let data = &world.endpoints.posts("app")[0].json["data"];
    assert_eq!((accepted.status, &accepted.json["id"]), (202, &data["id"]));
    let recipients = json!([{ "address": "a+tag@example.net", "tag": "tag" }, { "address": "b@example.net", "tag": null }]);
    assert_eq!(
        (&data["envelope"]["mail_from"], &data["envelope"]["rcpt_to"]),
        (&json!(""), &recipients)
    );

    let refused = world.request("POST /messages", AS_ADMIN, vec![b'a'; (4 << 20) + 1]).await;
    assert!(refused.status == 413 && text(&refused.json["detail"]).contains("S3"));
}

#[tokio::test(start_paused = true)]
async fn pages_of_any_size_cover_a_list_once_and_in_order() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    let mut sent = Vec::new();
    for n in 0..7 {
        sent.push(format!("evt_{}", world.send(letter(&format!("m{n}"))).await));
    }
    let (mut listed, mut cursor) = (Vec::new(), String::new());
    for expected in [3, 3, 1] {
        let page = world
            .api
            .get(&format!("/deliveries?webhook_id={hook}&limit=3&cursor={cursor}"))
            .await
            .unwrap();
        let items = page["items"].as_array().unwrap();
        assert_eq!((items.len(), page["next_cursor"].is_null()), (expected, expected == 1));
        listed.extend(items.iter().map(|item| text(&item["event_id"]).to_owned()));
        cursor = page["next_cursor"].as_str().unwrap_or_default().into();
    }
    assert_eq!(listed, sent);
    for bad in ["cursor=%25", "limit=0", "status=lost"] {
        assert_eq!(
            world.api.get(&format!("/deliveries?{bad}")).await.unwrap_err().status,
            400,
            "{bad}"
        );
    }
}
