//! Inboxes, and which mail and events are theirs.

use serde_json::json;
use threadpost_pipeline_tests::*;

#[tokio::test(start_paused = true)]
async fn mail_follows_an_inbox_as_it_is_created_changed_and_deleted() {
    let world = World::start().await;
    let inbox_of = async |to: &str| {
        let id = world.send(letter("any").with("To", to)).await;
        text(&world.message(&id).await["inbox_id"]).to_owned()
    };
    let catch_all = inbox_of("help@example.net").await;
    let help = world.inbox("Help@Example.net").await;
    assert_eq!(column(&world.api.list("/inboxes").await.unwrap(), "/id"), [&catch_all, &help]);
    assert_eq!(inbox_of("HELP+7@example.net").await, help);

    let change = json!({ "addresses": ["@example.org"] });
    let changed = world.call(&format!("PATCH /inboxes/{help}"), change).await.unwrap();
    assert_eq!([&changed["name"], &changed["addresses"][0]], ["Help@Example.net", "*@example.org"]);
    assert_eq!(inbox_of("help@example.net").await, catch_all);
    assert_eq!(inbox_of("anyone@example.org").await, help);

    world.call(&format!("DELETE /inboxes/{help}"), json!({})).await.unwrap();
    assert_eq!(inbox_of("anyone@example.org").await, catch_all);
    refused(world.api.get(&format!("/inboxes/{help}")).await, 404, "no inbox");
    refused(world.call(&format!("DELETE /inboxes/{catch_all}"), json!({})).await, 409, "catch-all");
}

#[tokio::test(start_paused = true)]
async fn a_bad_inbox_is_refused_with_its_cause() {
    let world = World::start().await;
    for (inbox, status, cause) in [
        (json!({ "name": " ", "addresses": ["a@example.net"] }), 400, "`name`"),
        (json!({ "name": "a", "addresses": [] }), 400, "`addresses`"),
        (json!({ "name": "a", "addresses": ["example.net"] }), 400, "`example.net`"),
        (json!({ "name": "a", "addresses": ["A <a@example.net>"] }), 400, "is not like"),
        (json!({ "name": "a", "addresses": ["a@example.net"], "mailbox_id": 0 }), 409, "another"),
    ] {
        refused(world.api.post("/inboxes", &inbox).await, status, cause);
    }
}

#[tokio::test(start_paused = true)]
async fn each_inbox_gets_a_message_that_shows_only_its_own_recipients() {
    let world = World::listening().await;
    let help = world.inbox("help@example.net").await;
    world.inbox("sales@example.net").await;
    world.webhook_with("help", json!({ "inbox_ids": [help] })).await;
    let recipients = ["help@example.net", "hidden@example.net", "sales@example.net"];
    world.receive(receipt("m", letter("one")).to(&recipients)).await;

    let messages = world.heard("message.received");
    let mut seen = column(&messages, "/envelope/rcpt_to/0/address");
    seen.sort_unstable();
    assert_eq!(seen, recipients);
    let [only] = &world.endpoints.posts("help")[..] else { panic!("not one post") };
    assert_eq!(only.json["data"]["inbox_id"], help);
    assert!(
        !only.json.to_string().contains("hidden@") && !only.json.to_string().contains("sales@")
    );
}

#[tokio::test(start_paused = true)]
async fn inbox_ids_filter_merges_and_sending_events_too() {
    let world = World::start().await;
    for name in ["help", "sales"] {
        let inbox = world.inbox(&format!("{name}@example.net")).await;
        let events = ["thread.merged", "message.bounced"];
        world.webhook_with(name, json!({ "inbox_ids": [inbox], "events": events })).await;
    }
    for mail in [letter("a"), letter("b"), letter("link").citing(&["a", "b"])] {
        world.send(mail).await;
    }
    world.publish(&sending_event("Bounce", "sent-1")).await;
    assert_eq!(world.endpoints.tried("help"), ["thread.merged", "message.bounced"]);
    assert!(world.endpoints.posts("sales").is_empty());
}

#[tokio::test(start_paused = true)]
async fn an_inboxs_threads_are_paged_with_the_most_recently_active_first() {
    let world = World::start().await;
    let inbox = world.inbox("help@example.net").await;
    let elsewhere = letter("elsewhere").with("To", "sales@example.net");
    for mail in [letter("a"), letter("b"), letter("c"), letter("a2").citing(&["a"]), elsewhere] {
        world.send(mail).await;
    }
    let mut cursor = String::new();
    for expected in [&["a2", "c"][..], &["b"]] {
        let path = format!("/inboxes/{inbox}/threads?limit=2&cursor={cursor}");
        let page = world.api.get(&path).await.unwrap();
        assert_eq!(column(page["items"].as_array().unwrap(), "/latest_message/subject"), expected);
        cursor = page["next_cursor"].as_str().unwrap_or_default().into();
    }
    assert_eq!(cursor, "");
}

#[tokio::test(start_paused = true)]
async fn an_import_without_an_envelope_is_for_the_inboxes_that_it_names_and_no_outsider() {
    let world = World::start().await;
    let help = world.inbox("help@example.net").await;
    let mail = letter("one").with("To", "bo@example.org").with("Cc", "help@example.net");
    let id = world.send(mail.clone()).await;
    assert_eq!(column(&world.api.list("/messages").await.unwrap(), "/inbox_id"), [&help]);
    let request = json!({ "text": "Hi", "reply_all": true });
    let sent = world.api.post(&format!("/messages/{id}/reply"), &request).await.unwrap();
    assert_eq!(sent["from"], "help@example.net");
    assert_eq!(sent["to"], json!(["ada@example.com", "bo@example.org"]));

    let rcpt_to = Some(vec!["bo@example.org".into(), "help@example.net".into()]);
    world
        .pipeline
        .submit(
            mail.into(),
            &threadpost_pipeline::ingest::KnownEnvelope { mail_from: None, rcpt_to },
        )
        .await
        .unwrap();
    world.wait(SECOND).await;
    assert_eq!(world.api.list("/messages").await.unwrap().len(), 3);
}
