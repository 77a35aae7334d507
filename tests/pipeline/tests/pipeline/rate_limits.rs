//! An endpoint's own retry schedule and rate limit.

use std::sync::Arc;

use serde_json::json;
use threadpost_pipeline::ports::Queue;
use threadpost_pipeline::{Pipeline, Settings};
use threadpost_pipeline_tests::*;

fn seconds_after_first(posts: &[Posted]) -> Vec<i64> {
    posts.iter().map(|post| (post.at - posts[0].at).num_seconds()).collect()
}

/// The most POSTs in any one second.
fn peak(posts: &[Posted]) -> usize {
    let within = |first: &Posted| {
        posts.iter().filter(|it| it.at >= first.at && it.at < first.at + SECOND).count()
    };
    posts.iter().map(within).max().unwrap()
}

#[tokio::test(start_paused = true)]
async fn an_endpoint_follows_its_own_schedule_and_the_others_the_stacks() {
    let world = World::start().await;
    let own = world.webhook_with("own", json!({ "retry_schedule": "10s, 20s,30s" })).await;
    assert_eq!(own["retry_schedule"], "10s, 20s,30s");
    world.webhook("usual").await;
    for name in ["own", "usual"] {
        world.endpoints.answer(name, |_| 500);
    }
    let sent_at = world.pipeline.now();
    world.send(letter("one")).await;
    world.wait(7 * MINUTE).await;

    let posts = world.endpoints.posts("own");
    assert_eq!((posts[0].at - sent_at).num_seconds(), 10);
    assert_eq!(seconds_after_first(&posts), [0, 20, 50]);
    assert_eq!(world.deliveries(text(&own["id"]), "dead").await.len(), 1);
    assert_eq!(seconds_after_first(&world.endpoints.posts("usual")), [0, 60, 360]);
}

#[tokio::test(start_paused = true)]
async fn a_shortened_schedule_still_makes_the_attempt_that_was_announced() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    world.endpoints.answer("app", |_| 500);
    world.send(letter("one")).await;
    world.wait(2 * MINUTE).await;
    world
        .call(&format!("PATCH /webhooks/{hook}"), json!({ "retry_schedule": "0s" }))
        .await
        .unwrap();
    world.wait(HOUR).await;
    assert_eq!(seconds_after_first(&world.endpoints.posts("app")), [0, 60, 360]);
    assert_eq!(world.deliveries(&hook, "dead").await.len(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_bad_schedule_or_rate_is_named_and_null_removes_either() {
    let world = World::start().await;
    let hook = world.webhook_with("app", json!({ "retry_schedule": "0s", "rate_limit": 5 })).await;
    assert_eq!(hook["rate_limit"], 5);
    let change = format!("PATCH /webhooks/{}", text(&hook["id"]));
    refused(
        world.call(&change, json!({ "retry_schedule": "0s,5" })).await,
        400,
        "`retry_schedule`: `5`",
    );
    for rate in [json!(0), json!(-1), json!(1001), json!("5")] {
        refused(world.call(&change, json!({ "rate_limit": rate })).await, 400, "`rate_limit`");
    }
    let changed =
        world.call(&change, json!({ "retry_schedule": null, "rate_limit": null })).await.unwrap();
    assert!(changed["retry_schedule"].is_null() && changed["rate_limit"].is_null());
}

#[tokio::test(start_paused = true)]
async fn a_backlog_is_let_go_at_the_limit_by_many_functions_and_spends_no_attempt_on_waiting() {
    let world = World::start_with(|_, ports| jitter(ports, 1)).await;
    let hook = text(&world.webhook_with("app", json!({ "rate_limit": 2 })).await["id"]).to_owned();
    world.call(&format!("POST /webhooks/{hook}/disable"), json!({})).await.unwrap();
    for n in 0..200 {
        let mail = letter(&format!("m{n}"));
        world.send(if n % 4 == 0 { mail.citing(&["root"]) } else { mail }).await;
    }
    let World { stack, runtime, api, endpoints, .. } = world;
    drop(runtime);
    let queue = stack.webhooks.clone();
    let _functions = tokio::spawn(async move {
        for seed in 0.. {
            stack.webhooks.changed().await;
            let (queue, mut ports) = (Arc::clone(&stack.webhooks), stack.ports());
            let batch = queue.receive(10).await.unwrap();
            jitter(&mut ports, seed);
            let settings =
                Settings { api_url: Some("https://example.net".into()), ..Default::default() };
            tokio::spawn(async move {
                let worker = Pipeline::new(ports, settings);
                let staying = worker.deliver(&batch, worker.now() + MINUTE).await;
                for message in batch.iter().filter(|message| !staying.contains(&message.id)) {
                    queue.delete(&message.receipt).await.unwrap();
                }
            });
        }
    });
    api.post(&format!("/webhooks/{hook}/enable"), &json!({})).await.unwrap();
    tokio::time::sleep(110 * SECOND).await;

    let posts = endpoints.posts("app");
    assert_eq!(posts.len(), 200);
    assert!(peak(&posts) <= 3, "{} in one second", peak(&posts));
    assert!(seconds_after_first(&posts)[199] >= 99);
    let in_thread = posts
        .iter()
        .map(|post| post.subject()[1..].parse::<usize>().unwrap())
        .filter(|n| n % 4 == 0);
    assert!(in_thread.eq((0..200).step_by(4)));
    assert!(api.list("/deliveries").await.unwrap().iter().all(|one| one["attempt_count"] == 1));
    assert!(queue.is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_slow_limit_holds_through_sweeps_and_holds_up_no_other_endpoint() {
    let world = World::start().await;
    world.webhook_with("slow", json!({ "rate_limit": 0.05 })).await;
    world.webhook("fast").await;
    for n in 0..12 {
        world.send(letter(&format!("m{n}"))).await;
    }
    assert_eq!(world.endpoints.posts("fast").len(), 12);
    world.wait(5 * MINUTE).await;
    assert_eq!(
        seconds_after_first(&world.endpoints.posts("slow")),
        Vec::from_iter((0..240).step_by(20))
    );
}
