//! From a trigger to exactly one event, whatever the mail.

use bytes::Bytes;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use threadpost_pipeline_tests::*;

async fn world_with_hook() -> World {
    let world = World::start().await;
    world.webhook("app").await;
    world
}

fn data(world: &World) -> Vec<Value> {
    world.endpoints.posts("app").iter().map(|post| post.json["data"].clone()).collect()
}

#[tokio::test(start_paused = true)]
async fn a_repeated_trigger_makes_no_second_event_but_a_second_put_does() {
    let world = world_with_hook().await;
    let blob = put(&world, "inbound/a b+c.eml", letter("same"), &[]).await;
    world.wait(HOUR).await;
    world
        .api
        .post("/inboxes", &json!({ "name": "new", "addresses": ["help@example.net"] }))
        .await
        .unwrap();
    world.pipeline.handle_trigger(&s3_event("inbound/a+b%2Bc.eml", &blob)).await.unwrap();
    world.wait(HOUR).await;
    assert_eq!(world.endpoints.tried("app"), ["same"]);

    put(&world, "inbound/a b+c.eml", letter("same"), &[]).await;
    let ids: Vec<_> = data(&world).iter().map(|data| data["id"].clone()).collect();
    assert!(ids.len() == 2 && ids[0] != ids[1]);
}

#[tokio::test(start_paused = true)]
async fn the_envelope_comes_from_ses_or_metadata_and_no_header_changes_it() {
    let world = world_with_hook().await;
    let mail = || letter("hidden").with("Return-Path", "<forged@example.com>");
    put(&world, "ses/abc", mail(), &[]).await;
    world.runtime.trigger(ses_notice("abc", &["bcc+42@example.net"]));
    put(
        &world,
        "inbound/x",
        mail(),
        &[("mail-from", "bounces@example.com"), ("rcpt-to", "bcc+42@example.net")],
    )
    .await;

    let envelope = json!({
        "mail_from": "bounces@example.com", "helo": null,
        "rcpt_to": [{ "address": "bcc+42@example.net", "tag": "42" }],
    });
    let seen: Vec<_> = data(&world)
        .iter()
        .map(|data| (data["source"].clone(), data["envelope"].clone()))
        .collect();
    assert_eq!(seen, [(json!("ses"), envelope.clone()), (json!("bucket"), envelope)]);
}

#[tokio::test(start_paused = true)]
async fn what_aws_sends_to_test_a_subscription_makes_no_event() {
    let world = world_with_hook().await;
    for key in [
        "ses/AMAZON_SES_SETUP_NOTIFICATION",
        "inbound/AMAZON_SES_SETUP_NOTIFICATION",
        "inbound/folder/",
    ] {
        put(&world, key, letter("setup"), &[]).await;
    }
    for payload in
        [ses_notice("AMAZON_SES_SETUP_NOTIFICATION", &[]), json!({ "Event": "s3:TestEvent" })]
    {
        world.pipeline.handle_trigger(&payload).await.unwrap();
    }
    world.wait(HOUR).await;
    assert!(world.endpoints.posts("app").is_empty());
    assert!(world.api.list("/events/unreadable").await.unwrap().is_empty());
}

#[tokio::test(start_paused = true)]
async fn mail_that_cannot_be_read_is_announced_with_the_cause() {
    let world = world_with_hook().await;
    let (junk, huge) =
        (Bytes::from_static(b"\x00\x01\x02 not mail"), Bytes::from(vec![b'a'; (64 << 20) + 1]));
    put(&world, "inbound/junk", junk.clone(), &[]).await;
    put(&world, "inbound/huge", huge.clone(), &[]).await;
    put(&world, "inbound/locked", "ciphertext", &[("x-amz-key-v2", "wrapped")]).await;
    world.runtime.trigger(ses_notice("vanished", &["help@example.net"]));
    world.wait(SECOND).await;

    let data = data(&world);
    let codes: Vec<_> = data.iter().map(|data| text(&data["error"]["code"])).collect();
    assert_eq!(codes, ["not_mail", "too_large", "encrypted", "missing"]);
    assert!(data.iter().all(|data| data["status"] == "failed"));
    assert!(text(&data[2]["error"]["message"]).contains("KmsKeyArn"));
    assert_eq!(data[1]["raw"]["sha256"], hex::encode(Sha256::digest(huge)));
    assert_eq!(
        world.request(&format!("GET {}", text(&data[0]["raw"]["url"])), &[], "").await.bytes,
        junk
    );
}

#[tokio::test(start_paused = true)]
async fn text_that_is_too_large_as_json_is_announced_as_that() {
    let world = world_with_hook().await;
    // Each takes six bytes, in `text` and again in `reply_text`.
    world.send(format!("Subject: escapes\n\n{}", "\x01".repeat(14 << 20))).await;
    assert_eq!(data(&world)[0]["error"]["code"], "text_too_large");
}

#[tokio::test(start_paused = true)]
async fn reconciling_takes_in_only_what_was_missed() {
    let world = world_with_hook().await;
    world.send(letter("seen")).await;
    let received = "from mx.example.com by inbound-smtp with SMTP id x for bcc@example.net; today";
    put(&world, "ses/missed", letter("missed").with("Received", received), &[]).await;
    let reconcile =
        async |prefix| world.pipeline.reconcile(prefix, None).await.unwrap().ingested.len();
    assert_eq!(reconcile("ses/").await, 0, "its notification may still come");
    world.wait(HOUR).await;
    assert_eq!(
        [reconcile("inbound/").await, reconcile("ses/").await, reconcile("ses/").await],
        [0, 1, 0]
    );

    world.runtime.trigger(ses_notice("missed", &["bcc@example.net"]));
    world.wait(HOUR).await;
    assert_eq!(world.endpoints.tried("app"), ["seen", "missed"]);
    assert_eq!(data(&world)[1]["envelope"]["rcpt_to"][0]["address"], "bcc@example.net");
}

#[tokio::test(start_paused = true)]
async fn a_trigger_repeated_after_the_retention_does_not_replace_held_mail() {
    let retention = chrono::TimeDelta::days(3);
    let world = World::start_with(|settings, _| settings.retention = retention).await;
    let hook = world.webhook("app").await;
    world.api.post(&format!("/webhooks/{hook}/disable"), &json!({})).await.unwrap();
    let blob = put(&world, "inbound/held", letter("held"), &[]).await;
    let mut event = s3_event(&blob.key, &blob);
    event["Records"][0]["eventTime"] = json!(world.pipeline.now());
    world.wait(4 * DAY).await;
    world.stack.blobs.expire(world.pipeline.now() - retention);

    world.pipeline.handle_trigger(&event).await.unwrap();
    world.api.post(&format!("/webhooks/{hook}/enable"), &json!({})).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(world.endpoints.tried("app"), ["held"]);
}

#[tokio::test(start_paused = true)]
async fn a_mail_is_submitted_once_for_each_idempotency_key() {
    let world = World::start().await;
    world.webhook("app").await;
    let mut ids = Vec::new();
    for key in ["run-1", "run-1", "run-2"] {
        let submitted = world.api.submit(letter("one").into(), &Default::default(), key).await;
        ids.push(submitted.unwrap().id);
        world.wait(SECOND).await;
    }
    assert!(ids[0] == ids[1] && ids[1] != ids[2]);
    assert_eq!(world.endpoints.tried("app"), ["one", "one"]);
}
