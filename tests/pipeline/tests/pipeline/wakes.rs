//! A lane's queue messages: none too many, and none missing that only the sweeper would replace.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use async_trait::async_trait;
use threadpost_pipeline::ports::*;
use threadpost_pipeline_tests::*;

/// Refuses to send while it is down.
struct FlakyQueue(Arc<dyn Queue>, Arc<AtomicBool>);

#[async_trait]
impl Queue for FlakyQueue {
    async fn send(&self, messages: Vec<Outgoing>) -> PortResult<()> {
        match self.1.load(Relaxed) {
            true => Err(PortError::new("send", "down")),
            false => self.0.send(messages).await,
        }
    }

    async fn receive(&self, most: usize) -> PortResult<Vec<Incoming>> {
        self.0.receive(most).await
    }

    async fn hide(&self, receipt: &str, duration: Duration) -> PortResult<()> {
        self.0.hide(receipt, duration).await
    }

    async fn delete(&self, receipt: &str) -> PortResult<()> {
        self.0.delete(receipt).await
    }
}

/// The flag takes both queues down.
async fn with_flaky_queues(schedule: &str) -> (World, Arc<AtomicBool>) {
    let is_down = Arc::new(AtomicBool::new(false));
    let world = World::start_with(|settings, ports| {
        settings.schedule = schedule.parse().unwrap();
        for queue in [&mut ports.webhooks, &mut ports.dead_letters] {
            *queue = Arc::new(FlakyQueue(queue.clone(), is_down.clone()));
        }
    })
    .await;
    world.webhook("app").await;
    (world, is_down)
}

/// The endpoint's first answer takes the queues down, and is a failure.
fn fail_once(world: &World, is_down: &Arc<AtomicBool>) {
    let (is_down, is_first) = (is_down.clone(), AtomicBool::new(true));
    world.endpoints.answer("app", move |_| match is_first.swap(false, Relaxed) {
        true => {
            is_down.store(true, Relaxed);
            500
        }
        false => 200,
    });
}

#[tokio::test(start_paused = true)]
async fn a_repeated_trigger_sends_the_wake_that_the_first_could_not() {
    let (world, is_down) = with_flaky_queues("0s,1m").await;
    is_down.store(true, Relaxed);
    let id = world.send(letter("one")).await;
    assert!(world.api.get(&format!("/messages/{id}")).await.is_ok());
    assert!(world.endpoints.posts("app").is_empty());

    is_down.store(false, Relaxed);
    let stored = world.stack.blobs.versions("inbound/", None).await.unwrap().remove(0);
    let object = serde_json::json!({ "key": stored.key, "versionId": stored.version });
    let record = serde_json::json!({ "eventSource": "aws:s3", "eventName": "ObjectCreated:Put", "s3": { "object": object } });
    world.pipeline.handle_trigger(&serde_json::json!({ "Records": [record] })).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(world.endpoints.took("app"), ["one"]);
}

#[tokio::test(start_paused = true)]
async fn a_wait_whose_timer_cannot_be_sent_still_ends_on_time() {
    let (world, is_down) = with_flaky_queues("0s,20s").await;
    fail_once(&world, &is_down);
    world.send(letter("one")).await;
    world.wait(18 * SECOND).await;
    assert!(world.endpoints.took("app").is_empty());
    world.wait(2 * SECOND).await;
    assert_eq!(world.endpoints.took("app"), ["one"]);
}

#[tokio::test(start_paused = true)]
async fn a_lane_that_a_fault_puts_off_is_tried_again_soon_and_ever_less_often() {
    let (world, is_down) = with_flaky_queues("0s").await;
    fail_once(&world, &is_down);
    world.send(letter("one")).await;
    // The pauses are 2, 4, 6 and 8 seconds.
    world.wait(12 * SECOND).await;
    is_down.store(false, Relaxed);
    world.wait(6 * SECOND).await;
    assert!(world.stack.dead_letters.messages().is_empty());
    world.wait(2 * SECOND).await;
    assert_eq!(world.stack.dead_letters.messages().len(), 1);
}

#[tokio::test(start_paused = true)]
async fn mail_behind_a_waiting_head_adds_no_timer() {
    let (world, _) = with_flaky_queues("0s,1h").await;
    world.endpoints.answer("app", |_| 500);
    world.send(letter("head")).await;
    for number in 0..5 {
        world.send(letter(&format!("m{number}")).citing(&["head"])).await;
    }
    assert_eq!(world.stack.webhooks.messages().len(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_schedules_first_wait_is_kept() {
    let (world, _) = with_flaky_queues("30s").await;
    world.send(letter("one")).await;
    world.wait(28 * SECOND).await;
    assert!(world.endpoints.posts("app").is_empty());
    world.wait(2 * SECOND).await;
    assert_eq!(world.endpoints.took("app"), ["one"]);
}

#[tokio::test(start_paused = true)]
async fn a_large_event_that_another_keeps_waiting_goes_back_to_the_queue() {
    let world = World::start().await;
    world.webhook("app").await;
    world.endpoints.script("app", |_| (10 * SECOND, Reply { status: 200, ..Reply::default() }));
    let World { stack, pipeline, runtime, endpoints, .. } = world;
    drop(runtime);
    for name in ["a", "b"] {
        let mail = letter(name).body(&"x".repeat(2_200_000));
        pipeline.submit(mail.into(), &Default::default()).await.unwrap();
    }
    pipeline.reconcile("inbound/", None).await.unwrap();
    let batch = stack.webhooks.receive(10).await.unwrap();
    let staying = pipeline.deliver(&batch, pipeline.now() + MINUTE).await;
    assert_eq!([batch.len(), endpoints.posts("app").len(), staying.len()], [2, 1, 1]);
}
