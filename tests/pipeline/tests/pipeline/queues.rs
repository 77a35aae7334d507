//! An SQS queue as the endpoint.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use base64::prelude::*;
use chrono::TimeDelta;
use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};
use sha2::Sha256;
use threadpost_local::{DrivenClock, MemoryQueue};
use threadpost_pipeline::Options;
use threadpost_pipeline::ports::*;
use threadpost_pipeline_tests::*;

const ACCOUNT: &str = "arn:aws:sqs:us-east-1:111122223333";

type Sent = (Outgoing, HashMap<&'static str, String>);

/// A queue's name says how it behaves.
#[derive(Default)]
struct Queues(Mutex<Vec<Sent>>);

#[async_trait]
impl EndpointQueues for Queues {
    async fn send(
        &self,
        arn: &str,
        message: Outgoing,
        attributes: &[(&'static str, String)],
    ) -> Result<(), EnqueueError> {
        match arn.rsplit(':').next().unwrap() {
            "app-small" if message.body.len() > 256 * 1024 => return Err(EnqueueError::TooLarge),
            "app-denied" => return Err(EnqueueError::Failed("access denied".into())),
            "app-stuck" => std::future::pending().await,
            _ => {}
        }
        // It refuses a body that SQS would.
        let clock = Arc::new(DrivenClock::starting_at(Default::default()));
        let body = Outgoing { order: None, ..message.clone() };
        MemoryQueue::standard(clock, TimeDelta::zero()).send(vec![body]).await.unwrap();
        self.0.lock().unwrap().push((message, attributes.iter().cloned().collect()));
        Ok(())
    }
}

impl Queues {
    fn sent(&self) -> Vec<Sent> {
        self.0.lock().unwrap().clone()
    }

    fn last_body(&self) -> Value {
        serde_json::from_str(&self.sent().pop().unwrap().0.body).unwrap()
    }
}

async fn start() -> (World, Arc<Queues>) {
    let (mut options, queues) = (Options::default(), Arc::new(Queues::default()));
    options.default_format = Some(threadpost_formats::WireFormat::Raw);
    options.endpoint_queues = Some(queues.clone());
    options.allowed_queues = vec![format!("{ACCOUNT}:app*")];
    options.own_queue_urls =
        vec!["https://sqs.us-east-1.amazonaws.com/111122223333/app-own.fifo".into()];
    (World::start_with_options(options, |_, _| ()).await, queues)
}

async fn register(world: &World, name: &str) -> Value {
    world.webhook_with("", json!({ "url": format!("{ACCOUNT}:{name}") })).await
}

#[tokio::test(start_paused = true)]
async fn a_queue_gets_the_signed_payload_with_nothing_in_it_that_sqs_refuses() {
    let (world, queues) = start().await;
    let hook = register(&world, "app").await;
    world.send(letter("one").body("a\u{ffff}b\u{85}c")).await;

    assert!(text(&queues.last_body()["data"]["text"]).starts_with("a\u{ffff}b\u{85}c"));
    let (message, attributes) = queues.sent().remove(0);
    assert!(message.order.is_none());
    let key = BASE64_STANDARD.decode(&text(&hook["secret"])["whsec_".len()..]).unwrap();
    let signed = format!(
        "{}.{}.{}",
        attributes["webhook-id"], attributes["webhook-timestamp"], message.body
    );
    let mac = Hmac::<Sha256>::new_from_slice(&key).unwrap().chain_update(signed).finalize();
    assert_eq!(
        attributes["webhook-signature"],
        format!("v1,{}", BASE64_STANDARD.encode(mac.into_bytes()))
    );
}

#[tokio::test(start_paused = true)]
async fn a_fifo_queue_gets_the_thread_as_its_group_and_a_replay_is_no_duplicate() {
    let (world, queues) = start().await;
    let hook = register(&world, "app.fifo").await;
    let thread = world.thread_of(&world.send(letter("one")).await).await;
    let delivery = world.deliveries(text(&hook["id"]), "delivered").await.remove(0);
    world
        .call(&format!("POST /deliveries/{}/replay", text(&delivery["id"])), json!({}))
        .await
        .unwrap();
    world.wait(SECOND).await;

    let orders: Vec<_> =
        queues.sent().into_iter().map(|(message, _)| message.order.unwrap()).collect();
    assert_eq!([&orders[0].group_id, &orders[1].group_id], [&thread; 2]);
    assert_ne!(orders[0].deduplication_id, orders[1].deduplication_id);
}

#[tokio::test(start_paused = true)]
async fn a_payload_that_is_too_large_for_sqs_or_for_the_queue_goes_as_a_link_to_it() {
    for (name, bytes, is_short) in
        [("app", 200_000, false), ("app-small", 200_000, true), ("app", 600_000, true)]
    {
        let (world, queues) = start().await;
        register(&world, name).await;
        let id = world.send(letter("big").body(&"x".repeat(bytes))).await;
        let sent = queues.last_body();
        assert_eq!(
            (sent["truncated"] == true, text(&sent["data"]["id"])),
            (is_short, &*id),
            "{name}"
        );
        if is_short {
            let link = text(&sent["data"]["payload_url"]);
            let whole = world.download(link).await.json;
            assert_eq!(
                (&whole["id"], text(&whole["data"]["text"]).trim_end().len()),
                (&sent["id"], bytes)
            );
            assert_eq!(world.download(&format!("{link}x")).await.status, 403);
            world.pipeline.erase(id.parse().unwrap()).await.unwrap();
            assert_eq!(world.stack.blobs.versions("", None).await.unwrap(), []);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_queue_that_fails_or_hangs_is_retried_like_any_endpoint() {
    for (name, error) in [("app-denied", "access denied"), ("app-stuck", "no answer within 30 s")] {
        let (world, _) = start().await;
        let hook = register(&world, name).await;
        world.send(letter("one")).await;
        world.wait(3 * MINUTE).await;
        let delivery = world.deliveries(text(&hook["id"]), "pending").await.remove(0);
        assert_eq!((&delivery["attempt_count"], text(&delivery["last_error"])), (&json!(2), error));
    }
}

#[tokio::test(start_paused = true)]
async fn a_queue_that_is_not_granted_or_is_the_stacks_own_or_cannot_take_an_option_is_refused() {
    let (world, _) = start().await;
    for (name, mut body, cause) in [
        ("other", json!({}), "AllowedEndpointQueues"),
        ("app-own.fifo", json!({}), "the stack's own queues"),
        ("app:more", json!({}), "a queue's ARN is like"),
        ("app", json!({ "format": "raw" }), "only the threadpost format"),
        ("app", json!({ "verify": true }), "cannot answer a challenge"),
        ("app", json!({ "headers": { "X-Token": "a" } }), "gets no headers"),
    ] {
        (body["url"], body["events"]) =
            (format!("{ACCOUNT}:{name}").into(), json!(["message.received"]));
        refused(world.call("POST /webhooks", body).await, 400, cause);
    }
}

#[tokio::test(start_paused = true)]
async fn the_link_to_an_erased_payload_opens_no_copy_that_has_landed_since() {
    let (world, queues) = start().await;
    register(&world, "app-small").await;
    let id = world.send(letter("big").body(&"x".repeat(200_000))).await;
    let (stack, key) = (&world.stack, format!("events/evt_{id}.json"));
    let document = stack.blobs.get(&BlobRef::newest(&key), u64::MAX).await.unwrap().unwrap();
    let mut items = stack.table.items().into_iter();
    let delivery = items.find(|item| item.key.partition.starts_with("delivery#")).unwrap();

    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    stack.blobs.put(&key, document.bytes.unwrap(), Default::default()).await.unwrap();
    stack.table.write(vec![Write::Put(delivery, Expect::Anything)]).await.unwrap();
    let link = queues.last_body()["data"]["payload_url"].take();
    assert_eq!(world.download(text(&link)).await.status, 410);
}
