//! The counts behind `threadpost status`, and what a delivery waits for.

use serde_json::json;
use threadpost_pipeline_tests::*;

#[tokio::test(start_paused = true)]
async fn recent_mail_and_each_backlog_are_counted() {
    let world = World::start().await;
    world.inbox_with("closed@example.net", json!({ "defaultAction": "drop" })).await;
    let (failing, held) = (world.webhook("failing").await, world.webhook("held").await);
    world.endpoints.answer("failing", |_| 500);
    world.call(&format!("POST /webhooks/{held}/disable"), json!({})).await.unwrap();
    world.send(letter("dead")).await;
    world.wait(36 * HOUR).await;
    world.send(letter("rejected").with("To", "closed@example.net")).await;
    world.wait(2 * HOUR).await;
    world.send(letter("pending")).await;

    let recent = world.api.get("/recent-mail").await.unwrap();
    assert_eq!(["last_hour", "last_day", "rejected_last_day"].map(|it| &recent[it]), [1, 2, 1]);
    for (webhook, expected) in [(&failing, [1, 0, 1]), (&held, [0, 2, 0])] {
        let backlog = world.api.get(&format!("/webhooks/{webhook}/backlog")).await.unwrap();
        assert_eq!(["pending", "held", "dead"].map(|it| &backlog[it]["count"]), expected);
    }
    let backlog = world.api.get(&format!("/webhooks/{held}/backlog")).await.unwrap();
    assert_eq!(backlog["held"]["oldest_at"], world.deliveries(&held, "held").await[0]["queued_at"]);
}

#[tokio::test(start_paused = true)]
async fn a_trace_names_what_each_delivery_waits_for() {
    let world = World::start().await;
    world.webhook("app").await;
    world.endpoints.answer("app", |_| 500);
    let ids = [world.send(letter("one")).await, world.send(letter("two").citing(&["one"])).await];
    let delivery = async |id| {
        world.api.get(&format!("/messages/{id}/trace")).await.unwrap()["deliveries"][0].take()
    };
    let (first, second) = (delivery(&ids[0]).await, delivery(&ids[1]).await);
    assert_eq!(first["waits_for"]["reason"], "schedule");
    assert_eq!(second["waits_for"]["delivery_id"], first["id"]);
    assert_eq!(second["summary"]["subject"], "two");
}
