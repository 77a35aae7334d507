//! A worker that is slow, or short of time, never posts beside another.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use serde_json::Value;
use threadpost_local::MemoryStack;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::ports::*;
use threadpost_pipeline::{Pipeline, Settings};
use threadpost_pipeline_tests::*;
use tokio::time::sleep;

/// Holds up the first write of a delivery that is, or is not, leased.
struct SlowWrite {
    table: Arc<dyn Table>,
    leased: bool,
    delay: Mutex<Option<Duration>>,
}

#[async_trait]
impl Table for SlowWrite {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.table.get(keys).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        self.table.query(query).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        let is_meant = matches!(&writes[..], [Write::Put(item, _)]
            if item.data.get("leased_until").is_some_and(|until| until.is_null() != self.leased));
        let delay = self.delay.lock().unwrap().take_if(|_| is_meant);
        sleep(delay.unwrap_or_default()).await;
        self.table.write(writes).await
    }
}

/// One mail whose wake has been received, and no function that runs by itself.
struct Scene {
    stack: MemoryStack,
    endpoints: Arc<Endpoints>,
    api: Client,
    batch: Vec<Incoming>,
}

impl Scene {
    async fn set() -> Self {
        let world = World::start().await;
        world.webhook("app").await;
        let World { stack, runtime, endpoints, api, pipeline } = world;
        drop(runtime);
        pipeline.submit(letter("one").into(), &Default::default()).await.unwrap();
        pipeline.reconcile("inbound/", None).await.unwrap();
        let batch = stack.webhooks.receive(1).await.unwrap();
        Self { stack, endpoints, api, batch }
    }

    /// Gives the ids of the messages that stay in the queue.
    async fn work(&self, time: Duration, slow: Option<(bool, Duration)>) -> Vec<String> {
        let (leased, delay) = slow.unzip();
        let table = self.stack.table.clone();
        let table =
            Arc::new(SlowWrite { table, leased: leased == Some(true), delay: delay.into() });
        let settings = Settings {
            api_url: Some("https://api.example.net".into()),
            schedule: "0s,0s,0s,1h".parse().unwrap(),
            ..Settings::default()
        };
        let worker = Pipeline::new(Ports { table, ..self.stack.ports() }, settings);
        worker.deliver(&self.batch, worker.now() + time).await
    }

    async fn delivery(&self) -> Value {
        self.api.list("/deliveries").await.unwrap().remove(0)
    }
}

#[tokio::test(start_paused = true)]
async fn a_claim_so_slow_that_the_post_could_outlast_its_lease_is_handed_back() {
    for (seconds, posts) in [(15, 1), (16, 0)] {
        let scene = Scene::set().await;
        scene.work(45 * SECOND, Some((true, seconds * SECOND))).await;
        assert_eq!(scene.endpoints.posts("app").len(), posts, "{seconds} s");
        assert_eq!(scene.delivery().await["attempt_count"], posts, "{seconds} s");
    }
}

#[tokio::test(start_paused = true)]
async fn an_outcome_that_is_recorded_late_leaves_the_next_workers_lease_alone() {
    let scene = Scene::set().await;
    scene.endpoints.answer("app", |_| 500);
    let late = scene.work(3 * MINUTE, Some((false, 55 * SECOND)));
    let next = async {
        sleep(50 * SECOND).await;
        scene.endpoints.script("app", |_| (20 * SECOND, Reply { status: 200, ..Reply::default() }));
        scene.work(MINUTE, None).await
    };
    let third = async {
        sleep(60 * SECOND).await;
        scene.work(MINUTE, None).await
    };
    tokio::join!(late, next, third);
    assert_eq!(scene.endpoints.posts("app").len(), 2, "the third posted beside the second");

    let delivery = scene.delivery().await;
    assert_eq!(delivery["status"], "delivered");
    let statuses = [0, 1].map(|attempt| delivery["attempts"][attempt]["status"].as_u64());
    assert_eq!(statuses, [None, Some(200)]);
}

#[tokio::test(start_paused = true)]
async fn a_function_starts_no_post_that_it_might_not_live_to_record() {
    for (seconds, posts) in [(34, 0), (35, 1)] {
        let scene = Scene::set().await;
        let staying = scene.work(seconds * SECOND, None).await;
        assert_eq!((scene.endpoints.posts("app").len(), staying.len()), (posts, 1 - posts));
        assert_eq!(scene.delivery().await["attempt_count"], posts);
    }
}

#[tokio::test(start_paused = true)]
async fn a_delivery_that_is_discarded_in_mid_post_stays_so_and_shows_the_answer() {
    let scene = Scene::set().await;
    scene.endpoints.script("app", |_| (20 * SECOND, Reply { status: 200, ..Reply::default() }));
    let discard = async {
        sleep(10 * SECOND).await;
        let path = format!("/deliveries/{}/discard", text(&scene.delivery().await["id"]));
        scene.api.post(&path, &Value::Null).await.unwrap()
    };
    tokio::join!(scene.work(MINUTE, None), discard);

    let delivery = scene.delivery().await;
    assert_eq!(delivery["status"], "discarded");
    assert_eq!(delivery["attempts"][0]["status"], 200);
}

#[tokio::test(start_paused = true)]
async fn deleting_an_endpoint_in_mid_post_leaves_that_delivery_to_its_worker() {
    let scene = Scene::set().await;
    scene.endpoints.script("app", |_| (20 * SECOND, Reply { status: 200, ..Reply::default() }));
    let delivery = scene.delivery().await;
    let second = async {
        sleep(10 * SECOND).await;
        let path = format!("/webhooks/{}", text(&delivery["webhook_id"]));
        scene.api.call("DELETE", &path, Default::default()).await.unwrap();
        scene.work(MINUTE, None).await
    };
    let (_, staying) = tokio::join!(scene.work(MINUTE, None), second);

    assert_eq!(staying.len(), 1);
    let path = format!("/deliveries/{}", text(&delivery["id"]));
    assert_eq!(scene.api.get(&path).await.unwrap()["status"], "delivered");
}

#[tokio::test(start_paused = true)]
async fn a_function_near_its_end_hands_its_lane_back_even_if_nothing_is_to_be_posted() {
    for (seconds, stays) in [(5, 1), (6, 0)] {
        let scene = Scene::set().await;
        let path = format!("/webhooks/{}", text(&scene.delivery().await["webhook_id"]));
        scene.api.call("DELETE", &path, Default::default()).await.unwrap();
        assert_eq!(scene.work(seconds * SECOND, None).await.len(), stays, "{seconds} s");
    }
}
