//! Erasing a mail removes all that came of it.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use serde_json::json;
use threadpost_pipeline::ports::{Blobs, Mailer, OutgoingMail, Queue, SendError};
use threadpost_pipeline_tests::*;

#[tokio::test(start_paused = true)]
async fn erasing_leaves_no_trace_of_the_mail_and_no_trigger_brings_it_back() {
    let world = World::start().await;
    world.webhook("app").await;
    world.inbox("help@example.net").await;
    world.inbox("sales@example.net").await;
    world.endpoints.answer("app", |_| 500);
    let blob =
        put(&world, "inbound/x", letter("confidential").with("Cc", "sales@example.net"), &[]).await;
    let posts = world.endpoints.posts("app");
    let ids: Vec<_> = posts.iter().map(|post| text(&post.json["data"]["id"])).collect();

    assert_eq!(world.pipeline.erase(ids[1].parse().unwrap()).await.unwrap().len(), 2);
    assert!(world.stack.blobs.versions("", None).await.unwrap().is_empty());
    let table = serde_json::to_string(&world.stack.table.items()).unwrap();
    assert!(!table.contains("confidential") && !table.contains("ada@"));

    world.pipeline.handle_trigger(&s3_event(&blob.key, &blob)).await.unwrap();
    world.wait(HOUR).await;
    assert_eq!(world.endpoints.posts("app").len(), 2);
    assert_eq!(
        world.api.get(&format!("/messages/{}/trace", ids[0])).await.unwrap()["erased"],
        true
    );
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_an_audit_entry_that_has_outlived_its_mail() {
    let world = World::start().await;
    let policy = json!({ "defaultAction": "drop", "auditLog": { "retentionDays": 365 } });
    world.inbox_with("help@example.net", policy).await;
    let id = world.send(letter("confidential")).await.parse().unwrap();
    world.skip(40 * DAY).await;
    world.stack.table.expire(world.pipeline.now());
    world.stack.blobs.expire(world.pipeline.now());

    assert_eq!(world.api.list("/messages").await.unwrap().len(), 1);
    assert_eq!(world.pipeline.erase(id).await.unwrap(), [id]);
    assert!(world.api.list("/messages").await.unwrap().is_empty());
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_our_replies_to_the_mail() {
    let world = World::start().await;
    let id = world.send(letter("confidential")).await;
    world.api.post(&format!("/messages/{id}/reply"), &json!({ "text": "Noted." })).await.unwrap();

    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    let table = serde_json::to_string(&world.stack.table.items()).unwrap();
    assert!(!table.contains("confidential") && !table.contains("ada@"));
}

#[track_caller]
fn assert_gone(stored: &str, texts: &[&str]) {
    for text in texts {
        let at = stored.find(text).map(|at| &stored[at.saturating_sub(300)..at + text.len()]);
        assert_eq!(at, None, "{text} is still stored");
    }
}

async fn erase_person(world: &World, address: &str) -> usize {
    let plan = world.pipeline.plan_to_erase_person(address, &|_| ()).await.unwrap();
    assert_eq!(world.pipeline.erase_planned(&plan).await.unwrap(), [""; 0]);
    plan.mails.len()
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_the_old_version_that_outlasts_its_event() {
    for by_address in [false, true] {
        let world = World::start().await;
        let id = world.send(letter("confidential")).await;
        world.pass_days(35, 30).await;
        assert!(world.everything_stored().await.contains("confidential"));
        match by_address {
            true => assert_eq!(erase_person(&world, "ada@example.com").await, 1),
            false => drop(world.pipeline.erase(id.parse().unwrap()).await.unwrap()),
        }
        assert_gone(&world.everything_stored().await, &["confidential", "ada@"]);
    }
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_the_copy_that_is_kept_for_another_inbox() {
    let world = World::start().await;
    let (help, sales) =
        (world.inbox("help@example.net").await, world.inbox("sales@example.net").await);
    world.webhook_with("help", json!({ "inbox_ids": [help] })).await;
    let held = world.webhook_with("sales", json!({ "inbox_ids": [sales] })).await;
    world.call(&format!("POST /webhooks/{}/disable", text(&held["id"])), json!({})).await.unwrap();
    world.send(letter("confidential").with("Cc", "sales@example.net")).await;
    let delivered = world.last_post("help").json["data"]["id"].clone();
    world.pass_days(65, 30).await;
    assert!(world.everything_stored().await.contains("kept/"));

    world.pipeline.erase(text(&delivered).parse().unwrap()).await.unwrap();
    world.pass_days(3, 30).await;
    assert_gone(&world.everything_stored().await, &["confidential", "ada@"]);
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_dead_letters_and_ses_events_about_our_reply_even_late_ones() {
    let world = World::start().await;
    let events = ["message.received", "message.delivered", "message.opened"];
    world.webhook_with("app", json!({ "events": events, "retry_schedule": "0s" })).await;
    world.endpoints.answer("app", |_| 500);
    let id = world.send(letter("confidential")).await;
    world.send(letter("unrelated").with("From", "bo@example.com")).await;
    let reply = json!({ "text": "Noted, in private." });
    let reply = world.api.post(&format!("/messages/{id}/reply"), &reply).await.unwrap();
    let ses_id = text(&reply["message_id"]).split('@').next().unwrap();
    world.publish(&sending_event("Delivery", ses_id)).await;
    assert_eq!(world.stack.dead_letters.messages().len(), 3);

    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    world.publish(&sending_event("Open", ses_id)).await;
    assert_eq!(world.stack.dead_letters.messages().len(), 1);
    let stored = world.everything_stored().await;
    assert_gone(&stored, &["confidential", "ada@", "in private"]);
    assert!(stored.contains("This is unrelated."));
}

#[tokio::test(start_paused = true)]
async fn erasing_a_person_takes_all_from_and_to_them_and_nothing_else() {
    let world = World::listening().await;
    let policy = json!({ "defaultAction": "drop", "auditLog": { "retentionDays": 1 } });
    world.inbox_with("closed@example.net", policy).await;
    world.inbox("help@example.net").await;
    world.send(letter("secret-1").with("From", "ADA+shop@example.com")).await;
    world.send(letter("secret-2").with("To", "closed@example.net")).await;
    let mail = json!({ "from": "help@example.net", "to": "ada@example.com", "subject": "secret-3", "text": "Hi" });
    world.api.post("/send", &mail).await.unwrap();
    let other = world.send(letter("other").with("From", "bo@example.com")).await;
    world.pass_days(3, 30).await;

    let before = world.everything_stored().await;
    let plan = world.pipeline.plan_to_erase_person("ada@example.com", &|_| ()).await.unwrap();
    assert_eq!((plan.mails.len(), world.everything_stored().await), (3, before));
    erase_person(&world, "Ada@Example.com").await;
    assert_gone(&world.everything_stored().await.to_lowercase(), &["secret-", "ada@", "ada+"]);
    assert_eq!(world.message(&other).await["subject"], "other");
    assert_eq!(erase_person(&world, "ada@example.com").await, 0);
}

#[tokio::test(start_paused = true)]
async fn what_cannot_be_searched_is_listed() {
    let world = World::start().await;
    world.stack.blobs.put("events/damaged.json", "{".into(), Default::default()).await.unwrap();
    let plan = world.pipeline.plan_to_erase_person("ada@example.com", &|_| ()).await.unwrap();
    let left = world.pipeline.erase_planned(&plan).await.unwrap();
    assert!(left.len() == 1 && left[0].contains("events/damaged.json"), "{left:?}");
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
    assert_eq!(erase_person(&world, "ada@example.com").await, 0);
    assert_gone(&world.everything_stored().await, &["confidential", "ada@", "erasing"]);
}

#[tokio::test(start_paused = true)]
async fn a_mail_that_is_erased_before_it_is_taken_in_is_never_announced() {
    let world = World::listening().await;
    put(&world, "ses/late", letter("confidential"), &[]).await;
    assert_eq!(erase_person(&world, "ada@example.com").await, 1);
    world.pipeline.handle_trigger(&ses_notice("late", &["help@example.net"])).await.unwrap();
    world.wait(MINUTE).await;
    assert!(world.endpoints.posts("threadpost").is_empty());
    assert_gone(&world.everything_stored().await, &["confidential", "bounces@"]);
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_a_held_bounce_that_has_outlived_our_reply() {
    let world = World::start().await;
    let hook = json!({ "events": ["message.received", "message.bounced"] });
    let hook = world.webhook_with("app", hook).await;
    world.call(&format!("POST /webhooks/{}/disable", text(&hook["id"])), json!({})).await.unwrap();
    let id = world.send(letter("confidential")).await;
    let reply = world.api.post(&format!("/messages/{id}/reply"), &json!({ "text": "Hi" })).await;
    let mut bounce = sending_event("Bounce", text(&reply.unwrap()["ses_message_id"]));
    bounce["bounce"]["timestamp"] = world.pipeline.now().to_rfc3339().into();
    world.publish(&bounce).await;
    world.pass_days(40, 30).await;

    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    assert_gone(&world.everything_stored().await, &["confidential", "ada@"]);
}

struct RefusingMailer;

#[async_trait]
impl Mailer for RefusingMailer {
    async fn send(&self, _: OutgoingMail) -> Result<String, SendError> {
        Err(SendError::Refused("the address is not verified".into()))
    }
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_a_reply_that_ses_refused() {
    let world = World::start_with(|_, ports| ports.mailer = Arc::new(RefusingMailer)).await;
    let id = world.send(letter("confidential")).await;
    let reply = world.api.post(&format!("/messages/{id}/reply"), &json!({ "text": "Hi" })).await;
    refused(reply, 409, "not verified");
    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    assert_gone(&world.everything_stored().await, &["confidential", "ada@"]);
}
