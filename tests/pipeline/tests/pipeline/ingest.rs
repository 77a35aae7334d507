//! From a trigger to exactly one event, whatever the mail.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use threadpost_pipeline::Pipeline;
use threadpost_pipeline::ports::*;
use threadpost_pipeline_tests::*;

fn s3_event(key: &str, blob: &BlobRef) -> Value {
    json!({ "Records": [{ "s3": { "object": { "key": key, "versionId": blob.version } } }] })
}

fn ses_notice(key: &str, recipients: &[&str]) -> Value {
    let notice = json!({
        "notificationType": "Received",
        "mail": { "messageId": key, "source": "bounces@example.com", "destination": ["forged@example.net"] },
        "receipt": { "recipients": recipients, "action": { "type": "S3", "objectKey": format!("ses/{key}") } },
    });
    json!({ "Records": [{ "Sns": { "Message": notice.to_string() } }] })
}

async fn put(
    world: &World,
    key: &str,
    mail: impl Into<Bytes>,
    metadata: &[(&str, &str)],
) -> BlobRef {
    let metadata =
        metadata.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
    let blob = world.stack.blobs.put(key, mail.into(), metadata).await.unwrap();
    world.wait(SECOND).await;
    blob
}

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

/// Fails while it is down.
struct Outage(Arc<dyn Table>, Arc<AtomicBool>);

#[async_trait]
impl Table for Outage {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.0.get(keys).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        self.0.query(query).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        if writes.len() > 1 && self.1.load(Ordering::Relaxed) {
            return Err(PortError::new("transaction", "down").into());
        }
        self.0.write(writes).await
    }
}

#[tokio::test(start_paused = true)]
async fn the_sweeper_takes_in_mail_whole_after_an_outage_of_any_length() {
    let down = Arc::new(AtomicBool::new(true));
    let world = World::start_with(|_, ports| {
        ports.table = Arc::new(Outage(ports.table.clone(), down.clone()))
    })
    .await;
    world.webhook("app").await;
    world.send(letter("patient")).await;
    world.wait(15 * DAY).await;
    assert_eq!(world.stack.failed_triggers.messages().len(), 1);

    down.store(false, Ordering::Relaxed);
    world.wait(10 * MINUTE).await;
    assert_eq!(world.endpoints.tried("app"), ["patient"]);
    assert!(world.stack.failed_triggers.messages().is_empty());
}

/// Never answers, which ends its caller as running out of time would.
struct Hanging;

#[async_trait]
impl Dns for Hanging {
    async fn txt(&self, _: &str) -> Result<Vec<String>, DnsError> {
        std::future::pending().await
    }
}

#[tokio::test(start_paused = true)]
async fn mail_that_kills_three_ingests_is_announced_unparsed() {
    let World { stack, runtime, api, endpoints, .. } = world_with_hook().await;
    drop(runtime);
    let settings = threadpost_pipeline::Settings {
        api_url: Some("https://api.example.net".into()),
        ..Default::default()
    };
    let pipeline = Pipeline::new(Ports { dns: Arc::new(Hanging), ..stack.ports() }, settings);
    let blob =
        stack.blobs.put("inbound/poison", letter("poison").into(), Metadata::new()).await.unwrap();
    let body = json!({ "requestPayload": s3_event(&blob.key, &blob) }).to_string();
    stack.failed_triggers.send(vec![Outgoing { body, order: None }]).await.unwrap();

    let mut survived = Vec::new();
    for _ in 0..3 {
        let sweep = pipeline.sweep(pipeline.now() + 3 * MINUTE);
        survived.push(tokio::time::timeout(Duration::from_secs(400), sweep).await.is_ok());
    }
    assert_eq!(survived, [false, false, true]);
    pipeline.deliver(&stack.webhooks.receive(10).await.unwrap(), pipeline.now() + MINUTE).await;
    assert_eq!(endpoints.posts("app")[0].json["data"]["error"]["code"], "parser_died");
    assert_eq!(api.list("/deliveries?status=delivered").await.unwrap().len(), 1);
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
async fn erasing_leaves_no_trace_of_the_mail_and_no_trigger_brings_it_back() {
    let world = world_with_hook().await;
    world
        .api
        .post("/inboxes", &json!({ "name": "sales", "addresses": ["sales@example.net"] }))
        .await
        .unwrap();
    world.endpoints.answer("app", |_| 500);
    let blob =
        put(&world, "inbound/x", letter("confidential").with("Cc", "sales@example.net"), &[]).await;
    let ids: Vec<_> = data(&world).iter().map(|data| text(&data["id"]).to_owned()).collect();

    assert_eq!(world.pipeline.erase(ids[1].parse().unwrap()).await.unwrap().len(), 2);
    assert!(world.stack.blobs.versions("", None).await.unwrap().is_empty());
    let table = serde_json::to_string(&world.stack.table.items()).unwrap();
    assert!(!table.contains("confidential") && !table.contains("ada@"));

    world.pipeline.handle_trigger(&s3_event(&blob.key, &blob)).await.unwrap();
    world.wait(HOUR).await;
    assert_eq!(world.endpoints.posts("app").len(), 2);
    assert_eq!(
        world.api.get(&format!("/messages/{}/trace", ids[0])).await.unwrap()["erased"],
        true
    );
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

/// While it is down, it takes single writes and reports them as failed.
struct LostAnswers(Outage);

#[async_trait]
impl Table for LostAnswers {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.0.get(keys).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        self.0.query(query).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        let revision = self.0.write(writes).await?;
        match self.0.1.load(Ordering::Relaxed) {
            true => Err(PortError::new("write", "the answer was lost").into()),
            false => Ok(revision),
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_table_that_fails_is_not_mistaken_for_mail_that_kills_the_parser() {
    let down = Arc::new(AtomicBool::new(false));
    let world = World::start_with(|_, ports| {
        ports.table = Arc::new(LostAnswers(Outage(ports.table.clone(), down.clone())))
    })
    .await;
    world.webhook("app").await;
    down.store(true, Ordering::Relaxed);
    let blob = put(&world, "ses/sound", letter("sound"), &[]).await;
    let body = ses_notice(blob.key.trim_start_matches("ses/"), &["help@example.net"]).to_string();
    world.stack.failed_triggers.send(vec![Outgoing { body, order: None }]).await.unwrap();
    world.wait(HOUR).await;

    down.store(false, Ordering::Relaxed);
    world.wait(10 * MINUTE).await;
    assert_eq!(world.endpoints.tried("app"), ["sound"]);
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_an_audit_entry_that_has_outlived_its_mail() {
    let world = World::start().await;
    let policy = json!({ "defaultAction": "drop", "auditLog": { "retentionDays": 365 } });
    world.inbox_with("help@example.net", policy).await;
    let id = world.send(letter("confidential")).await.parse().unwrap();
    world.skip(40 * DAY).await;
    world.stack.table.expire(world.pipeline.now());
    world.stack.blobs.expire(world.pipeline.now());

    assert_eq!(world.api.list("/messages").await.unwrap().len(), 1);
    assert_eq!(world.pipeline.erase(id).await.unwrap(), [id]);
    assert!(world.api.list("/messages").await.unwrap().is_empty());
}
