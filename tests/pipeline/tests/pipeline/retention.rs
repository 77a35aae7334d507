//! Retention takes only the mail that nothing needs.

use chrono::TimeDelta;
use serde_json::json;
use threadpost_pipeline_tests::*;

const RETENTION: TimeDelta = TimeDelta::days(3);

#[tokio::test(start_paused = true)]
async fn held_and_dead_mail_outlives_the_retention_and_delivered_mail_does_not() {
    let world = World::start_with(|settings, _| settings.retention = RETENTION).await;
    let hook =
        text(&world.webhook_with("app", json!({ "format": "primitive" })).await["id"]).to_owned();
    let act = async |path: String| world.api.post(&path, &json!({})).await;
    world.send(letter("delivered")).await;
    world.endpoints.answer("app", |_| 500);
    world.send(letter("dead")).await;
    world.wait(36 * HOUR).await;
    act(format!("/webhooks/{hook}/disable")).await.unwrap();
    world.send(letter("held")).await;
    for _ in 0..7 {
        world.wait(DAY).await;
        world.stack.blobs.expire(world.pipeline.now() - RETENTION);
    }

    world.endpoints.answer("app", |_| 200);
    act(format!("/webhooks/{hook}/enable")).await.unwrap();
    world.wait(SECOND).await;
    let dead = world.deliveries(&hook, "dead").await.remove(0);
    act(format!("/deliveries/{}/replay", text(&dead["id"]))).await.unwrap();
    world.wait(SECOND).await;

    let posts = world.endpoints.posts("app");
    for (post, name) in posts[8..].iter().zip(["held", "dead"]) {
        let link = text(&post.json["email"]["content"]["download"]["url"]);
        let download = world.request(&format!("GET {link}"), &[], "").await;
        assert_eq!(download.bytes, bytes::Bytes::from(letter(name)));
    }
    assert_eq!(posts.len(), 10);
    let expired =
        world.api.get(&format!("/messages/{}", text(&posts[0].json["email"]["id"]))).await;
    assert_eq!(expired.unwrap_err().status, 410);
}

#[tokio::test(start_paused = true)]
async fn an_event_that_was_deleted_from_the_bucket_dies_and_frees_its_thread() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    world.api.post(&format!("/webhooks/{hook}/disable"), &json!({})).await.unwrap();
    world.send(letter("lost")).await;
    world.stack.blobs.expire(world.pipeline.now());
    world.send(letter("next").citing(&["lost"])).await;
    world.api.post(&format!("/webhooks/{hook}/enable"), &json!({})).await.unwrap();
    world.wait(SECOND).await;

    assert_eq!(world.endpoints.tried("app"), ["next"]);
    let dead = world.deliveries(&hook, "dead").await;
    assert!(text(&dead[0]["last_error"]).contains("past its retention"));
}
