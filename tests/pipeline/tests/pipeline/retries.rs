//! The schedule, the dead-letter queue and replay.

use std::time::Duration;

use serde_json::{Value, json};
use threadpost_pipeline::ports::{Order, Outgoing, Queue, Reply};
use threadpost_pipeline_tests::*;

/// A mail that has used up its attempts, and its delivery.
async fn dead_mail() -> (World, String, Value) {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    world.endpoints.answer("app", |_| 500);
    world.send(letter("doomed")).await;
    world.wait(35 * HOUR).await;
    let dead = world.deliveries(&hook, "dead").await.remove(0);
    (world, hook, dead)
}

fn gaps_in_seconds(posts: &[Posted]) -> Vec<i64> {
    posts.windows(2).map(|pair| (pair[1].at - pair[0].at).num_seconds()).collect()
}

#[tokio::test(start_paused = true)]
async fn seven_attempts_follow_the_true_schedule_and_then_the_event_is_dead_lettered() {
    let (world, _, dead) = dead_mail().await;
    world.wait(2 * DAY).await;

    let posts = world.endpoints.posts("app");
    assert_eq!(gaps_in_seconds(&posts), [60, 300, 1800, 7200, 28_800, 86_400]);
    assert!(posts.iter().all(|post| post.headers["webhook-id"] == dead["event_id"]));
    let [letter] = &world.stack.dead_letters.messages()[..] else { panic!("one dead letter") };
    let letter: Value = serde_json::from_str(&letter.body).unwrap();
    assert_eq!(letter["document"]["event"]["id"], dead["event_id"]);
    assert_eq!(letter["dead"]["last_error"], "the endpoint answered 500");
    assert_eq!(letter["dead"]["round"], 1);
    assert!(world.stack.webhooks.messages().is_empty());
}

#[tokio::test(start_paused = true)]
async fn each_attempt_is_recorded_with_its_time_status_latency_and_reply() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    let body = "x".repeat(9000).into_bytes();
    world.endpoints.script("app", move |_| {
        (2 * SECOND, Reply { status: 503, retry_after: None, body: body.clone() })
    });
    world.send(letter("slow")).await;
    world.wait(5 * SECOND).await;

    let expected = json!([{
        "started_at": "2026-07-14T08:00:00Z", "round": 1, "probe": false, "status": 503,
        "latency_ms": 2000, "reply": "x".repeat(500), "error": "the endpoint answered 503",
    }]);
    assert_eq!(world.deliveries(&hook, "pending").await[0]["attempts"], expected);
}

#[tokio::test(start_paused = true)]
async fn an_answer_after_thirty_seconds_is_a_failure() {
    let world = World::start().await;
    let hooks = [world.webhook("slow").await, world.webhook("late").await];
    let ok = || Reply { status: 200, ..Reply::default() };
    world.endpoints.script("slow", move |_| (30 * SECOND, ok()));
    world.endpoints.script("late", move |_| (31 * SECOND, ok()));
    world.send(letter("one")).await;
    world.wait(MINUTE).await;
    assert_eq!(world.deliveries(&hooks[0], "delivered").await.len(), 1);
    assert_eq!(world.deliveries(&hooks[1], "pending").await[0]["attempt_count"], 1);
}

#[tokio::test(start_paused = true)]
async fn retry_after_lengthens_a_wait_up_to_a_day_and_never_shortens_it() {
    let world = World::start().await;
    for (name, seconds) in [("soon", "1"), ("later", "600"), ("never", "9999999")] {
        world.webhook(name).await;
        let reply = Reply { status: 429, retry_after: Some(seconds.into()), body: Vec::new() };
        world.endpoints.script(name, move |_| (Duration::ZERO, reply.clone()));
    }
    world.send(letter("one")).await;
    world.wait(25 * HOUR).await;
    let first_gap = |name| gaps_in_seconds(&world.endpoints.posts(name))[0];
    assert_eq!(["soon", "later", "never"].map(first_gap), [60, 600, 86_400]);
}

#[tokio::test(start_paused = true)]
async fn a_replay_keeps_the_id_and_follows_what_was_already_delivered() {
    let (world, hook, dead) = dead_mail().await;
    world.endpoints.answer("app", |_| 200);
    world.send(letter("next").citing(&["doomed"])).await;
    world.api.post(&format!("/deliveries/{}/replay", text(&dead["id"])), &json!({})).await.unwrap();
    world.wait(SECOND).await;

    assert_eq!(world.endpoints.took("app"), ["next", "doomed"]);
    assert_eq!(world.endpoints.posts("app").last().unwrap().json["id"], dead["event_id"]);
    assert!(world.deliveries(&hook, "dead").await.is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_dead_letter_moved_back_starts_one_round_and_its_duplicate_does_nothing() {
    let (world, _, _) = dead_mail().await;
    world.endpoints.answer("app", |_| 200);
    let letter = world.stack.dead_letters.messages().remove(0);

    assert_eq!(world.pipeline.dead_letters().await.unwrap()[0].round, Some(1));
    assert_eq!(world.pipeline.redrive_dead_letters().await.unwrap().len(), 1);
    world.wait(SECOND).await;
    let order = letter.order.map(|order| Order { deduplication_id: "stray".into(), ..order });
    world.stack.webhooks.send(vec![Outgoing { body: letter.body, order }]).await.unwrap();
    world.wait(HOUR).await;

    assert_eq!(world.endpoints.took("app"), ["doomed"]);
    assert!(world.stack.dead_letters.messages().is_empty());
}

#[tokio::test(start_paused = true)]
async fn an_operator_can_end_a_long_wait_at_once() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    world.endpoints.answer("app", |_| 500);
    world.send(letter("one")).await;
    world.wait(HOUR).await;
    world.endpoints.answer("app", |_| 200);

    let waiting = world.deliveries(&hook, "pending").await.remove(0);
    for _ in 0..2 {
        let line = format!("POST /deliveries/{}/retry", text(&waiting["id"]));
        world.call(&line, json!({})).await.unwrap();
        world.wait(SECOND).await;
    }
    assert_eq!(world.endpoints.took("app"), ["one"]);
}

#[tokio::test(start_paused = true)]
async fn discarding_a_waiting_head_lets_its_thread_go_on() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    world.endpoints.answer("app", |post| if post.subject() == "bad" { 500 } else { 200 });
    world.send(letter("bad")).await;
    world.send(letter("good").citing(&["bad"])).await;

    let bad = world.deliveries(&hook, "pending").await.remove(0);
    world.api.post(&format!("/deliveries/{}/discard", text(&bad["id"])), &json!({})).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(world.endpoints.tried("app"), ["bad", "good"]);
    world.wait(HOUR).await;
    assert_eq!(world.endpoints.tried("app").len(), 2);
}

#[tokio::test(start_paused = true)]
async fn a_dead_letter_of_a_deleted_endpoint_starts_no_round() {
    let (world, hook, dead) = dead_mail().await;
    world.api.call("DELETE", &format!("/webhooks/{hook}"), Default::default()).await.unwrap();
    world.pipeline.redrive_dead_letters().await.unwrap();
    world.wait(HOUR).await;

    let now = world.api.get(&format!("/deliveries/{}", text(&dead["id"]))).await.unwrap();
    assert_eq!((&now["status"], &now["round"]), (&json!("discarded"), &json!(1)));
}

#[tokio::test(start_paused = true)]
async fn each_attempt_is_counted_in_a_metric_and_a_redirect_is_explained() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    world.endpoints.answer("app", |_| 301);
    world.send(letter("one")).await;
    let waiting = world.deliveries(&hook, "pending").await.remove(0);
    assert!(text(&waiting["last_error"]).contains("redirects are not followed"));
    world.endpoints.answer("app", |_| 200);
    world.wait(MINUTE).await;

    let attempts = world.stack.metrics.recent().into_iter().filter_map(|metric| match metric {
        threadpost_pipeline::metrics::Metric::Attempt { succeeded, .. } => Some(succeeded),
        _ => None,
    });
    assert_eq!(Vec::from_iter(attempts), [false, true]);
}
