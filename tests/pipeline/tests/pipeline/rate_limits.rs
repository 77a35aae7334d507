//! An endpoint's own retry schedule and rate limit.

use std::sync::Arc;

use serde_json::json;
use threadpost_pipeline::ports::{Blobs, Expect, Queue, Table, Write};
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
        for seed in 0..=u64::MAX {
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

/// An endpoint that takes one POST in 20 s, and a hundred mails that wait for it.
async fn flood(world: &World) -> String {
    let hook = world.webhook_with("app", json!({ "rate_limit": 0.05 })).await;
    for n in 0..100 {
        world.pipeline.submit(letter(&format!("m{n}")).into(), &Default::default()).await.unwrap();
    }
    world.wait(10 * SECOND).await;
    assert_eq!(world.endpoints.posts("app").len(), 1);
    text(&hook["id"]).into()
}

async fn act_on_pending(world: &World, hook: &str, verb: &str) {
    for delivery in world.deliveries(hook, "pending").await {
        let line = format!("POST /deliveries/{}/{verb}", text(&delivery["id"]));
        world.call(&line, json!({})).await.unwrap();
    }
}

#[tokio::test(start_paused = true)]
async fn a_backlog_goes_by_the_limit_as_it_stands_now() {
    for (limit, within) in [(json!(null), 6 * SECOND), (json!(10), 16 * SECOND)] {
        let world = World::start().await;
        let hook = flood(&world).await;
        world
            .call(&format!("PATCH /webhooks/{hook}"), json!({ "rate_limit": limit }))
            .await
            .unwrap();
        world.wait(within).await;
        let posts = world.endpoints.posts("app");
        assert_eq!((posts.len(), peak(&posts) > 10), (100, limit.is_null()));
    }
}

#[tokio::test(start_paused = true)]
async fn a_discarded_flood_holds_up_no_mail() {
    let world = World::start().await;
    let hook = flood(&world).await;
    act_on_pending(&world, &hook, "discard").await;
    world.send(letter("real")).await;
    world.wait(10 * SECOND).await;
    assert_eq!(world.endpoints.took("app")[1..], ["real"]);
    assert_eq!(seconds_after_first(&world.endpoints.posts("app")), [0, 20]);
}

#[tokio::test(start_paused = true)]
async fn a_retry_does_not_slow_a_backlog_and_new_mail_does_not_overtake_it() {
    let world = World::start().await;
    let hook = text(&world.webhook_with("app", json!({ "rate_limit": 1 })).await["id"]).to_owned();
    for n in 0..50 {
        world.pipeline.submit(letter(&format!("m{n}")).into(), &Default::default()).await.unwrap();
    }
    world.wait(5 * SECOND).await;
    act_on_pending(&world, &hook, "retry").await;
    let last = world.deliveries(&hook, "pending").await.pop().unwrap();
    let last = world.api.get(&format!("/deliveries/{}", text(&last["id"]))).await.unwrap();
    assert_eq!(last["waits_for"]["reason"], "rate_limit");
    for n in 0..30 {
        world.send(letter(&format!("new{n}"))).await;
    }
    world.wait(MINUTE).await;
    assert_eq!(seconds_after_first(&world.endpoints.posts("app")), Vec::from_iter(0..80));
    assert!(world.endpoints.took("app")[..50].iter().all(|subject| subject.starts_with('m')));
}

#[tokio::test(start_paused = true)]
async fn a_waiting_list_whose_wake_is_lost_goes_on_and_the_sweeper_wakes_none_of_its_lanes() {
    let world = World::start().await;
    flood(&world).await;
    let World { runtime, pipeline, stack, endpoints, .. } = world;
    drop(runtime);
    tokio::time::advance(10 * MINUTE).await;
    while let Some(lost) = stack.webhooks.receive(1).await.unwrap().pop() {
        stack.webhooks.delete(&lost.receipt).await.unwrap();
    }
    pipeline.sweep(pipeline.now() + MINUTE).await.unwrap();
    assert_eq!(stack.webhooks.messages().len(), 1);
    for _ in 0..2 {
        pipeline.deliver(&stack.webhooks.receive(10).await.unwrap(), pipeline.now() + MINUTE).await;
    }
    assert_eq!(endpoints.posts("app").len(), 2);
}

#[tokio::test(start_paused = true)]
async fn a_turn_that_an_earlier_release_booked_far_ahead_is_not_waited_for() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    world.call(&format!("POST /webhooks/{hook}/disable"), json!({})).await.unwrap();
    world.send(letter("one")).await;
    let mut items = world.stack.table.items().into_iter();
    let mut delivery = items.find(|item| item.key.partition.starts_with("delivery#")).unwrap();
    delivery.data["has_turn"] = true.into();
    delivery.data["next_attempt_at"] = json!(world.pipeline.now() + HOUR);
    world.stack.table.write(vec![Write::Put(delivery, Expect::Anything)]).await.unwrap();
    world.call(&format!("POST /webhooks/{hook}/enable"), json!({})).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(world.endpoints.took("app"), ["one"]);
}

#[tokio::test(start_paused = true)]
async fn no_post_starts_after_a_wait_for_its_turn_that_the_function_could_not_finish() {
    let world = World::start().await;
    world.webhook_with("app", json!({ "rate_limit": 0.25 })).await;
    world.send(letter("first")).await;
    let World { runtime, pipeline, stack, endpoints, .. } = world;
    drop(runtime);
    let blob = stack.blobs.put("inbound/a", letter("second").into(), Default::default()).await;
    pipeline.handle_trigger(&s3_event("inbound/a", &blob.unwrap())).await.unwrap();
    let batch = stack.webhooks.receive(10).await.unwrap();
    // A POST and its writes take up to 35 s, and the turn is 3 s away.
    let staying = pipeline.deliver(&batch, pipeline.now() + 36 * SECOND).await;
    assert_eq!((endpoints.tried("app"), staying.len()), (vec!["first".to_owned()], 1));
}

#[tokio::test(start_paused = true)]
async fn a_thread_goes_on_after_absorbing_one_whose_last_mail_was_waiting_for_its_turn() {
    let world = World::start().await;
    world.webhook_with("app", json!({ "rate_limit": 0.34, "events": ["message.received"] })).await;
    world.send(letter("older")).await;
    world.send(letter("newer")).await;
    world.send(letter("link").citing(&["older", "newer"])).await;
    world.wait(10 * SECOND).await;
    assert_eq!(world.endpoints.took("app"), ["older", "newer", "link"]);
}

#[tokio::test(start_paused = true)]
async fn the_limiters_items_last_while_they_are_needed_and_then_expire() {
    let world = World::start().await;
    flood(&world).await;
    let count = |prefix: &str| {
        world.stack.table.items().iter().filter(|it| it.key.partition.starts_with(prefix)).count()
    };
    world.stack.table.expire(world.pipeline.now());
    assert_eq!([count("pace#"), count("waiting#")], [1, 99]);
    world.stack.table.expire(world.pipeline.now() + 31 * DAY);
    assert_eq!([count("pace#"), count("waiting#")], [0, 0]);
}

#[tokio::test(start_paused = true)]
async fn a_delivery_that_is_not_on_the_waiting_list_is_not_said_to_wait_for_the_limit() {
    let mut world = World::start().await;
    world.webhook_with("app", json!({ "rate_limit": 1 })).await;
    world.runtime = World::start().await.runtime;
    let id = world.receive(receipt("r", letter("one"))).await;
    let trace = world.api.get(&format!("/messages/{id}/trace")).await.unwrap();
    assert!(trace.to_string().contains(r#""queue""#), "{trace}");
}
