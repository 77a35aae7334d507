//! Changing the stack's settings under waiting mail.

use chrono::TimeDelta;
use serde_json::json;
use threadpost_pipeline_tests::*;

async fn with_retention(days: i64) -> World {
    World::start_with(|settings, _| settings.retention = TimeDelta::days(days)).await
}

async fn switch(world: &World, webhook: &str, action: &str) {
    world.call(&format!("POST /webhooks/{webhook}/{action}"), json!({})).await.unwrap();
    world.wait(5 * SECOND).await;
}

#[tokio::test(start_paused = true)]
async fn a_shorter_schedule_still_gives_a_waiting_delivery_its_next_attempt() {
    let world = World::start().await;
    world.webhook("app").await;
    world.endpoints.answer("app", |_| 500);
    world.send(letter("one")).await;
    world.wait(10 * MINUTE).await;
    assert_eq!(world.endpoints.tried("app").len(), 3);

    let world = world.redeploy(|settings| settings.schedule = "0s,1s".parse().unwrap());
    world.endpoints.answer("app", |_| 200);
    world.wait(HOUR).await;
    assert_eq!(world.endpoints.took("app"), ["one"]);
}

#[tokio::test(start_paused = true)]
async fn after_the_retention_is_raised_reconciling_delivers_nothing_again() {
    let world = with_retention(7).await;
    world.webhook("app").await;
    world.send(letter("one")).await;
    world.send(letter("two").without("Message-ID")).await;

    let world = world.redeploy(|settings| settings.retention = TimeDelta::days(90));
    for _ in 0..4 {
        world.pass_days(6, 90).await;
        let reconciled = world.pipeline.reconcile("inbound/", None).await.unwrap();
        assert_eq!((reconciled.examined, reconciled.ingested.len()), (2, 0));
    }
    assert_eq!(world.endpoints.tried("app"), ["one", "two"]);
}

#[tokio::test(start_paused = true)]
async fn an_expired_version_that_has_outlived_its_entry_and_its_event_is_not_delivered_again() {
    let world = with_retention(14).await;
    world.webhook("app").await;
    world.send(letter("one")).await;
    world.pass_days(17, 14).await;

    let world = world.redeploy(|settings| settings.retention = TimeDelta::days(90));
    let report = world.pipeline.reconcile_with_report("inbound/", None).await.unwrap();
    assert_eq!((report.uncertain.len(), report.reconciled.ingested.len()), (1, 0));
}

#[tokio::test(start_paused = true)]
async fn after_the_retention_is_lowered_held_mail_is_still_delivered() {
    let world = with_retention(90).await;
    let hook = world.webhook("app").await;
    switch(&world, &hook, "disable").await;
    world.send(letter("held")).await;
    world.pass_days(20, 90).await;

    let world = world.redeploy(|settings| settings.retention = TimeDelta::days(3));
    // The lifecycle rule acts before the sweeper has seen the new setting.
    world.stack.blobs.expire(world.pipeline.now() - 3 * DAY);
    world.pass_days(10, 3).await;
    switch(&world, &hook, "enable").await;
    let raw = world.download(text(&world.last_post("app").json["data"]["raw"]["url"])).await;
    assert_eq!(raw.bytes, bytes::Bytes::from(letter("held")));
}

#[tokio::test(start_paused = true)]
async fn mail_that_was_held_past_the_retention_can_be_read_and_answered() {
    let world = with_retention(30).await;
    let hook = world.webhook("app").await;
    switch(&world, &hook, "disable").await;
    let id = world.send(letter("held").attaching("a.txt", "text/plain", "a")).await;
    world.pass_days(70, 30).await;
    switch(&world, &hook, "enable").await;

    assert_eq!(world.endpoints.took("app"), ["held"]);
    assert_eq!(world.message(&id).await["subject"], "held");
    let link = format!("/v1/messages/held@example.com/attachments/att_{id}_1/url");
    let link = world.api.get(&link).await.unwrap();
    assert_eq!(world.download(text(&link["url"])).await.bytes, "a");
    world.api.post(&format!("/messages/{id}/reply"), &json!({ "text": "Sorry." })).await.unwrap();
    assert_eq!(world.stack.outbox.sent().len(), 1);
}
