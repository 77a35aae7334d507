//! Erasing takes a mail out of the three queues, and leaves all other messages in them.

use std::time::Duration;

use serde_json::{Value, json};
use threadpost_local::Runtime;
use threadpost_pipeline::ports::{Order, Outgoing, Queue};
use threadpost_pipeline_tests::*;

/// Leaves the stack without its functions, so that what is queued stays there.
async fn stop_functions(world: &mut World) {
    let other = World::start().await;
    world.runtime = other.runtime;
}

async fn fail_trigger(world: &World, trigger: Value) {
    let body = json!({ "requestPayload": trigger }).to_string();
    world.stack.failed_triggers.send(vec![Outgoing { body, order: None }]).await.unwrap();
}

fn from_bo(name: &str) -> Letter {
    letter(name).with("From", "bo@example.com")
}

#[tokio::test(start_paused = true)]
async fn a_dead_letter_that_was_out_of_reach_goes_when_the_erase_is_run_again() {
    let world = World::start().await;
    world.webhook_with("app", json!({ "retry_schedule": "0s" })).await;
    world.endpoints.answer("app", |_| 500);
    world.send(letter("confidential")).await;
    let held = world.stack.dead_letters.receive(1).await.unwrap().remove(0);
    let mut plan = world.pipeline.plan_to_erase_person("ada@example.com", &|_| ()).await.unwrap();
    plan.unreachable.push("a message that another reader holds".into());
    assert_eq!(world.pipeline.erase_planned(&plan).await.unwrap().len(), 1);
    assert!(world.everything_stored().await.contains("confidential"));

    world.stack.dead_letters.hide(&held.receipt, Duration::ZERO).await.unwrap();
    assert_eq!(world.erase_person("ada@example.com").await, 0);
    world.assert_gone(&["confidential", "ada@", "erasing"]).await;
}

#[tokio::test(start_paused = true)]
async fn the_dead_letters_of_the_threads_other_mail_stay_in_their_order() {
    let world = World::start().await;
    world.webhook_with("app", json!({ "retry_schedule": "0s" })).await;
    world.endpoints.answer("app", |_| 500);
    let mut ids = Vec::new();
    for name in ["before", "confidential", "after"] {
        ids.push(world.send(letter(name).citing(&["root"])).await);
    }
    world.pipeline.erase(ids[1].parse().unwrap()).await.unwrap();
    world.endpoints.answer("app", |_| 200);
    world.pipeline.redrive_dead_letters().await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(world.endpoints.took("app"), ["before", "after"]);
}

#[tokio::test(start_paused = true)]
async fn the_failed_trigger_of_other_mail_stays() {
    let world = World::listening().await;
    let id = world.send(letter("confidential")).await;
    put(&world, "ses/other", letter("other"), &[]).await;
    let body = json!({ "requestPayload": ses_notice("other", &["help@example.net"]) }).to_string();
    world.stack.failed_triggers.send(vec![Outgoing { body, order: None }]).await.unwrap();
    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    world.wait(2 * MINUTE).await;
    assert_eq!(world.endpoints.took("threadpost"), ["confidential", "other"]);
}

#[tokio::test(start_paused = true)]
async fn a_wake_that_carries_the_mail_goes_from_behind_others_and_they_are_delivered() {
    let mut world = World::listening().await;
    stop_functions(&mut world).await;
    let mut others = Vec::from_iter((0..25).map(|n| format!("other-{n}")));
    let thread = Vec::from_iter((0..12).map(|n| format!("earlier-{n}")));
    for name in &others {
        world.receive(receipt(name, from_bo(name))).await;
    }
    for name in &thread {
        world.receive(receipt(name, from_bo(name).citing(&["root"]))).await;
    }
    let id = world.receive(receipt("r", letter("confidential").citing(&["root"]))).await;
    let queued = |world: &World| world.stack.webhooks.messages().into_iter().map(|it| it.body);
    assert!(queued(&world).any(|body| body.contains("confidential")));
    let untouched = Vec::from_iter(queued(&world).filter(|body| body.contains("other-")));

    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    world.assert_gone(&["confidential"]).await;
    assert!(queued(&world).filter(|body| body.contains("other-")).eq(untouched));
    world.runtime = Runtime::start(&world.stack, &world.pipeline, HOUR);
    world.wait(SECOND).await;
    let mut took = world.endpoints.took("threadpost");
    assert!(took.iter().filter(|it| it.starts_with("earlier-")).eq(&thread));
    others.extend(thread);
    others.sort();
    took.sort();
    assert_eq!(took, others);
}

#[tokio::test(start_paused = true)]
async fn a_wake_behind_a_long_backlog_is_reported_and_goes_with_a_later_erase() {
    let mut world = World::listening().await;
    stop_functions(&mut world).await;
    let filler = |n: usize| Outgoing {
        body: "filler".into(),
        order: Some(Order { group_id: n.to_string(), deduplication_id: n.to_string() }),
    };
    for n in 0..210 {
        world.stack.webhooks.send(vec![filler(n)]).await.unwrap();
    }
    let id = world.receive(receipt("r", letter("confidential"))).await.parse().unwrap();
    let left = world.pipeline.erase(id).await.unwrap_err().to_string();
    assert!(left.contains("webhook queue, which is too long to search"), "{left}");

    for message in world.stack.webhooks.receive(10).await.unwrap() {
        world.stack.webhooks.delete(&message.receipt).await.unwrap();
    }
    world.skip(2 * DAY).await;
    world.stack.table.expire(world.pipeline.now());
    for message in world.stack.webhooks.receive(10).await.unwrap() {
        world.stack.webhooks.delete(&message.receipt).await.unwrap();
    }
    let mut items = world.stack.table.items().into_iter();
    assert!(items.any(|item| item.key.partition == "erasing" && item.expires_at.is_some()));
    assert_eq!(world.erase_person("nobody@example.com").await, 0);
    world.assert_gone(&["confidential"]).await;
}

#[tokio::test(start_paused = true)]
async fn a_dead_letter_that_cannot_be_read_goes_only_if_it_names_the_event() {
    let world = World::start().await;
    let id = world.send(letter("confidential")).await;
    for body in [format!("{{ evt_{id} confidential"), "{ something else".into()] {
        let name = body.len().to_string();
        let order = Some(Order { group_id: name.clone(), deduplication_id: name });
        world.stack.dead_letters.send(vec![Outgoing { body, order }]).await.unwrap();
    }
    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    let [left] = &world.stack.dead_letters.messages()[..] else { panic!("not one") };
    assert_eq!(left.body, "{ something else");
}

#[tokio::test(start_paused = true)]
async fn the_failed_triggers_of_the_mail_and_of_our_reply_go_from_behind_many_others() {
    let mut world = World::start().await;
    stop_functions(&mut world).await;
    let id = world.receive(receipt("confidential", letter("confidential"))).await;
    let reply = world.api.post(&format!("/messages/{id}/reply"), &json!({ "text": "Hi" })).await;
    for n in 0..25 {
        fail_trigger(&world, ses_notice(&format!("other-{n}"), &["help@example.net"])).await;
    }
    fail_trigger(&world, ses_notice("confidential", &["help@example.net"])).await;
    for ses_id in [text(&reply.unwrap()["ses_message_id"]), "from-the-app"] {
        fail_trigger(&world, in_sns(&sending_event("Bounce", ses_id))).await;
    }
    let count = || world.stack.failed_triggers.messages().len();

    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    assert_eq!(count(), 26);
    world.assert_gone(&["confidential"]).await;
    world.erase_person("ada@example.com").await;
    assert_eq!(count(), 25);
}
