//! Order within a thread, and independence between lanes.

use std::time::Duration;

use serde_json::json;
use threadpost_pipeline::ports::{Queue, Reply};
use threadpost_pipeline_tests::*;

#[tokio::test(start_paused = true)]
async fn a_failing_mail_holds_up_only_its_own_thread_on_its_own_endpoint() {
    let world = World::start().await;
    let (picky, _) = (world.webhook("picky").await, world.webhook("easy").await);
    world.endpoints.answer("picky", |post| if post.subject() == "first" { 500 } else { 200 });
    world.send(letter("first")).await;
    world.send(letter("second").citing(&["first"])).await;
    world.send(letter("third").citing(&["first", "second"])).await;
    world.send(letter("other")).await;
    world.wait(10 * MINUTE).await;

    assert_eq!(world.endpoints.tried("easy"), ["first", "second", "third", "other"]);
    assert_eq!(world.endpoints.tried("picky"), ["first", "other", "first", "first"]);
    let waiting = world.deliveries(&picky, "pending").await;
    assert_eq!(waiting.iter().map(|one| &one["attempt_count"]).collect::<Vec<_>>(), [3, 0, 0]);
    assert_eq!(world.stack.webhooks.messages().len(), 1, "a waiting lane keeps one message");

    world.wait(35 * HOUR).await;
    assert_eq!(world.endpoints.took("picky"), ["other", "second", "third"]);
}

#[tokio::test(start_paused = true)]
async fn the_sweeper_wakes_a_lane_whose_message_was_lost() {
    let world = World::start().await;
    world.webhook("app").await;
    world.endpoints.answer("app", |_| 500);
    world.send(letter("one")).await;
    world.endpoints.answer("app", |_| 200);
    // The receipt of the lane's only message, its timer.
    world.stack.webhooks.delete("2:1").await.unwrap();
    assert!(world.stack.webhooks.messages().is_empty());

    world.wait(3 * MINUTE).await;
    assert_eq!(world.endpoints.took("app"), ["one"]);
}

#[tokio::test(start_paused = true)]
async fn a_long_backlog_on_a_slow_endpoint_is_sent_one_at_a_time_in_order() {
    let world = World::start().await;
    world.webhook("app").await;
    world
        .endpoints
        .script("app", |_| (Duration::from_secs(20), Reply { status: 200, ..Reply::default() }));
    let names: Vec<_> = (0..25).map(|n| format!("m{n}")).collect();
    for name in &names {
        world.send(letter(name).citing(&["root"])).await;
    }
    world.wait(10 * MINUTE).await;

    assert_eq!(world.endpoints.tried("app"), names);
    let posts = world.endpoints.posts("app");
    assert!(posts.windows(2).all(|pair| (pair[1].at - pair[0].at).num_seconds() >= 20));
}

#[tokio::test(start_paused = true)]
async fn more_endpoints_than_one_transaction_holds_each_get_the_thread_in_order() {
    let world = World::start().await;
    let names: Vec<_> = (0..130).map(|n| format!("app{n}")).collect();
    for name in &names {
        world.webhook(name).await;
    }
    world.send(letter("first")).await;
    world.send(letter("second").citing(&["first"])).await;
    for name in &names {
        assert_eq!(world.endpoints.tried(name), ["first", "second"], "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_delivery_that_is_discarded_in_mid_post_holds_its_thread_until_the_post_is_over() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    world.endpoints.script("app", |_| (20 * SECOND, Reply { status: 200, ..Reply::default() }));
    world.send(letter("first")).await;
    world.send(letter("second").citing(&["first"])).await;
    let first = world.deliveries(&hook, "pending").await.remove(0);
    let discard = format!("/deliveries/{}/discard", text(&first["id"]));
    world.api.post(&discard, &json!({})).await.unwrap();
    world.wait(MINUTE).await;

    let [first, second] = &world.endpoints.posts("app")[..] else { panic!("two posts") };
    assert!((second.at - first.at).num_seconds() >= 20);
}
