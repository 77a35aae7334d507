//! Nothing waits that could be posted.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures::future::join_all;
use serde_json::json;
use threadpost_pipeline::ports::{Queue, Reply};
use threadpost_pipeline::{Pipeline, Settings};
use threadpost_pipeline_tests::*;

fn answer(after: Duration, status: u16) -> (Duration, Reply) {
    (after, Reply { status, ..Reply::default() })
}

async fn act(world: &World, path: String) {
    world.api.post(&path, &json!({})).await.unwrap();
    world.wait(SECOND).await;
}

async fn submit_all(world: &World, count: usize) {
    for n in 0..count {
        world.pipeline.submit(letter(&format!("m{n}")).into(), &Default::default()).await.unwrap();
    }
}

fn refuse_bad_mail(world: &World, status: u16) {
    let is_bad = |post: &Posted| post.subject().starts_with("bad");
    world.endpoints.answer("app", move |post| if is_bad(post) { status } else { 200 });
}

/// It fails faster than it succeeds, as a server that sheds load does.
fn take_nine_of_ten(world: &World) {
    let posts = AtomicUsize::new(0);
    world.endpoints.script("app", move |_| match posts.fetch_add(1, Ordering::Relaxed) % 10 {
        0 => answer(SECOND / 10, 503),
        _ => answer(SECOND, 200),
    });
}

#[tokio::test(start_paused = true)]
async fn mail_that_an_endpoint_takes_arrives_within_minutes_however_much_it_refused_before() {
    for (status, verify) in [(413, false), (500, true)] {
        let world = World::start().await;
        let hook = world.webhook_with("app", json!({ "verify": verify })).await;
        refuse_bad_mail(&world, status);
        for n in 0..150 {
            world.send(letter(&format!("bad{n}"))).await;
        }
        assert_eq!(world.status(text(&hook["id"])).await, "disabled");
        for name in ["good0", "good1", "good2", "good3", "good4"] {
            world.send(letter(name)).await;
        }
        world.wait(2 * MINUTE).await;
        let took = world.endpoints.took("app");
        assert_eq!(took.iter().filter(|name| name.starts_with("good")).count(), 5, "{status}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_flood_that_goes_on_does_not_hide_a_smaller_mail_or_another_senders() {
    let large = |name: &str| letter(name).body(&"x".repeat(5000));
    let by_sender = large("good").with("From", "bo@example.org");
    for good in [letter("good"), by_sender] {
        let world = World::start().await;
        world.webhook("app").await;
        refuse_bad_mail(&world, 500);
        for n in 0..125 {
            world.send(if n == 20 { good.clone() } else { large(&format!("bad{n}")) }).await;
        }
        assert_eq!(world.endpoints.took("app"), ["good"]);
    }
}

#[tokio::test(start_paused = true)]
async fn an_endpoint_that_is_down_gets_three_probes_a_minute_however_much_mail_comes() {
    let world = World::start().await;
    world.webhook("app").await;
    world.endpoints.answer("app", |_| 503);
    for n in 0..60 {
        world.send(letter(&format!("m{n}"))).await;
    }
    world.wait(30 * SECOND).await;
    let before = world.endpoints.posts("app").len();
    world.wait(10 * MINUTE).await;
    assert_eq!(world.endpoints.posts("app").len() - before, 30);
}

#[tokio::test(start_paused = true)]
async fn endpoints_whose_probes_hang_keep_no_other_from_its_probe() {
    let world = World::start().await;
    for _ in 0..30 {
        world.webhook("stuck").await;
    }
    world.webhook("app").await;
    world.endpoints.answer("stuck", |_| 500);
    refuse_bad_mail(&world, 500);
    for n in 0..10 {
        world.send(letter(&format!("bad{n}"))).await;
    }
    world.endpoints.script("stuck", |_| answer(HOUR, 200));
    world.send(letter("good")).await;
    world.wait(55 * SECOND).await;
    assert_eq!(world.endpoints.took("app"), ["good"]);
}

#[tokio::test(start_paused = true)]
async fn a_burst_or_a_backlog_does_not_disable_an_endpoint_that_takes_nine_of_ten() {
    for is_backlog in [false, true] {
        let world = World::start().await;
        let hook = world.webhook_with("app", json!({ "auto_resume": false })).await;
        let hook = text(&hook["id"]);
        take_nine_of_ten(&world);
        if is_backlog {
            act(&world, format!("/webhooks/{hook}/disable")).await;
        }
        submit_all(&world, 200).await;
        if is_backlog {
            world.wait(SECOND).await;
            act(&world, format!("/webhooks/{hook}/enable")).await;
        }
        world.wait(20 * SECOND).await;
        assert_eq!(world.status(hook).await, "active");
        assert_eq!(world.endpoints.took("app").len(), 180);
    }
}

/// Gives the endpoint's status after 200 mails, each batch of which had a process to itself.
async fn status_after_separate_processes(batch_size: usize, script: fn(&World)) -> String {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    script(&world);
    let World { stack, runtime, api, pipeline, .. } = world;
    drop(runtime);
    for n in 0..200 {
        pipeline.submit(letter(&format!("m{n}")).into(), &Default::default()).await.unwrap();
    }
    pipeline.reconcile("inbound/", None).await.unwrap();
    let invoke = async |_| {
        let settings =
            Settings { api_url: Some("https://example.net".into()), ..Default::default() };
        let batch = stack.webhooks.receive(batch_size).await.unwrap();
        Pipeline::new(stack.ports(), settings).deliver(&batch, pipeline.now() + MINUTE).await;
    };
    join_all((0..200 / batch_size).map(invoke)).await;
    text(&api.get(&format!("/webhooks/{hook}")).await.unwrap()["status"]).into()
}

#[tokio::test(start_paused = true)]
async fn nor_does_a_burst_that_is_spread_over_many_functions() {
    for batch_size in [1, 10] {
        assert_eq!(status_after_separate_processes(batch_size, take_nine_of_ten).await, "active");
    }
}

#[tokio::test(start_paused = true)]
async fn a_burst_that_fails_whole_disables_the_endpoint_at_once() {
    let fail_all = |world: &World| world.endpoints.script("app", |_| answer(SECOND, 503));
    assert_eq!(status_after_separate_processes(10, fail_all).await, "disabled");
}

#[tokio::test(start_paused = true)]
async fn a_success_ends_a_run_of_failures_that_began_during_its_post() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    world.endpoints.script("app", |post| match post.subject() {
        "slow" => answer(20 * SECOND, 200),
        _ => answer(Duration::ZERO, 500),
    });
    for name in ["slow", "a", "b", "c", "d", "e"] {
        world.send(letter(name)).await;
    }
    assert_eq!(world.status(&hook).await, "warning");
    world.wait(20 * SECOND).await;
    let webhook = world.api.get(&format!("/webhooks/{hook}")).await.unwrap();
    assert_eq!(webhook["consecutive_failures"], 0);
}

#[tokio::test(start_paused = true)]
async fn a_thread_goes_on_at_once_after_a_retry_a_discard_or_a_redrive() {
    for verb in ["retry", "discard", "redrive"] {
        let world = World::start().await;
        let hook = world.webhook("app").await;
        world.endpoints.answer("app", |_| 500);
        world.send(letter("first")).await;
        world.wait(7 * MINUTE).await;
        let id = text(&world.deliveries(&hook, "pending").await[0]["id"]).to_owned();
        for _ in 0..if verb == "redrive" { 4 } else { 0 } {
            act(&world, format!("/deliveries/{id}/retry")).await;
        }
        world.endpoints.answer("app", |_| 200);
        match verb {
            "redrive" => assert_eq!(world.pipeline.redrive_dead_letters().await.unwrap().len(), 1),
            _ => act(&world, format!("/deliveries/{id}/{verb}")).await,
        }
        world.wait(SECOND).await;
        world.send(letter("next").citing(&["first"])).await;
        let expected = if verb == "discard" { &["next"][..] } else { &["first", "next"] };
        assert_eq!(world.endpoints.took("app"), expected, "{verb}");
    }
}

#[tokio::test(start_paused = true)]
async fn mail_behind_a_merge_goes_at_once_when_the_absorbed_thread_is_retried() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    refuse_bad_mail(&world, 500);
    for mail in [letter("old"), letter("bad"), letter("link").citing(&["old", "bad"])] {
        world.send(mail).await;
    }
    let id = text(&world.deliveries(&hook, "pending").await[0]["id"]).to_owned();
    world.endpoints.answer("app", |_| 200);
    act(&world, format!("/deliveries/{id}/retry")).await;
    assert_eq!(world.endpoints.took("app"), ["old", "bad", "link"]);
}

#[tokio::test(start_paused = true)]
async fn an_endpoint_that_hangs_holds_up_no_other_of_its_batch() {
    // Large events are posted one at a time, so one that hangs is in the way of another.
    for bytes in [10, 1_100_000] {
        let world = World::start().await;
        for name in ["stuck", "stuck", "stuck", "app"] {
            world.webhook(name).await;
        }
        world.endpoints.script("stuck", |_| answer(HOUR, 200));
        world.send(letter("first").body(&"x".repeat(bytes))).await;
        world.send(letter("next").citing(&["first"])).await;
        world.wait(7 * SECOND).await;
        assert_eq!(world.endpoints.took("app"), ["first", "next"], "{bytes}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_wait_that_wears_out_its_timer_still_ends_on_time() {
    let schedule = "0s,7d".parse().unwrap();
    let world = World::start_with(|settings, _| settings.schedule = schedule).await;
    world.webhook("app").await;
    world.endpoints.answer("app", |_| 500);
    world.send(letter("one")).await;
    for _ in 0..7 * 24 * 4 - 1 {
        world.skip(15 * MINUTE).await;
        world.wait(Duration::from_millis(1)).await;
    }
    assert_eq!(world.stack.webhooks.messages().len(), 1);
    world.wait(15 * MINUTE).await;
    let posts = world.endpoints.posts("app");
    assert_eq!((posts[1].at - posts[0].at).num_seconds(), 7 * 86_400);
}
