//! What the dead-letter queue holds, and moving it back.

use serde_json::json;
use threadpost_pipeline::ports::{Order, Outgoing, Queue};
use threadpost_pipeline_tests::*;

/// Its endpoint refuses each mail for good, at the first attempt.
async fn refusing() -> (World, String) {
    let world = World::start().await;
    let hook = world.webhook_with("app", json!({ "format": "mailgun" })).await;
    world.endpoints.answer("app", |_| 406);
    (world, text(&hook["id"]).to_owned())
}

#[tokio::test(start_paused = true)]
async fn a_letter_names_its_delivery_and_holds_its_event_unless_that_is_large() {
    let (world, hook) = refusing().await;
    world.send(letter("small")).await;
    world.send(letter("large").body(&"word ".repeat(200_000))).await;

    let letters = world.pipeline.dead_letters().await.unwrap();
    let dead = world.deliveries(&hook, "dead").await;
    assert_eq!((letters.len(), dead.len()), (2, 2));
    for (letter, dead) in letters.iter().map(|letter| json!(letter)).zip(dead) {
        assert_eq!(letter["delivery_id"], dead["id"]);
        for field in ["event_id", "webhook_id", "last_error"] {
            assert_eq!(letter[field], dead[field], "{field}");
        }
        assert_ne!(letter["message"], "");
    }
    let [small, large] = &world.stack.dead_letters.messages()[..] else { panic!() };
    assert!(small.body.contains("This is small.") && large.body.len() < 2000);
}

#[tokio::test(start_paused = true)]
async fn more_letters_than_one_receive_gives_are_listed_and_moved_back() {
    let (world, hook) = refusing().await;
    for number in 0..25 {
        world.send(letter(&format!("m{number}"))).await;
    }
    assert_eq!(world.pipeline.dead_letters().await.unwrap().len(), 25);
    world.endpoints.answer("app", |_| 200);
    assert_eq!(world.pipeline.redrive_dead_letters().await.unwrap().len(), 25);
    world.wait(SECOND).await;
    let delivered = world.deliveries(&hook, "delivered").await;
    assert_eq!(Vec::from_iter(delivered.iter().map(|one| &one["round"])), [2; 25]);
}

#[tokio::test(start_paused = true)]
async fn an_unreadable_queue_message_is_tried_ten_times_and_then_kept_as_a_letter() {
    let World { stack, pipeline, runtime, .. } = World::start().await;
    drop(runtime);
    let order = Order { group_id: "g".into(), deduplication_id: "d".into() };
    stack.webhooks.send(vec![Outgoing { body: "junk".into(), order: Some(order) }]).await.unwrap();
    let mut batch = stack.webhooks.receive(1).await.unwrap();
    for (receives, stays) in [(1, true), (9, true), (10, false)] {
        batch[0].receive_count = receives;
        let staying = pipeline.deliver(&batch, pipeline.now() + MINUTE).await;
        assert_eq!([!staying.is_empty(), stack.dead_letters.messages().is_empty()], [stays; 2]);
    }
    assert!(pipeline.redrive_dead_letters().await.unwrap().is_empty());
    assert_eq!(stack.dead_letters.messages()[0].body, "junk");
}

#[tokio::test(start_paused = true)]
async fn a_letter_that_died_after_a_redrive_began_stays_so_that_the_redrive_ends() {
    let (world, _) = refusing().await;
    world.send(letter("doomed")).await;
    let mut later = world.stack.dead_letters.messages().remove(0);
    later.body = later.body.replace("2026-07-14", "2026-07-15");
    later.order = Some(Order { group_id: "g".into(), deduplication_id: "d".into() });
    world.stack.dead_letters.send(vec![later]).await.unwrap();

    world.endpoints.answer("app", |_| 200);
    assert_eq!(world.pipeline.redrive_dead_letters().await.unwrap().len(), 1);
    assert_eq!(world.pipeline.dead_letters().await.unwrap().len(), 1);
}
