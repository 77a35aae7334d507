//! Erasing a mail removes all that came of it.

use std::assert_matches;
use std::sync::Arc;

use async_trait::async_trait;
use serde_json::json;
use threadpost_pipeline::Error;
use threadpost_pipeline::ports::{Blobs, Mailer, OutgoingMail, SendError};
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

    let before = world.pipeline.now();
    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    assert!(world.pipeline.now() < before + SECOND, "the erase waited for a reply that was over");
    let table = serde_json::to_string(&world.stack.table.items()).unwrap();
    assert!(!table.contains("confidential") && !table.contains("ada@"));
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_the_old_version_that_outlasts_its_event() {
    for by_address in [false, true] {
        let world = World::start().await;
        let id = world.send(letter("confidential")).await;
        world.pass_days(35, 30).await;
        assert!(world.everything_stored().await.contains("confidential"));
        match by_address {
            true => assert_eq!(world.erase_person("ada@example.com").await, 1),
            false => drop(world.pipeline.erase(id.parse().unwrap()).await.unwrap()),
        }
        world.assert_gone(&["confidential", "ada@"]).await;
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
    world.assert_gone(&["confidential", "ada@"]).await;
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
    world.assert_gone(&["confidential", "ada@", "in private"]).await;
    assert!(stored.contains("This is unrelated."));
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
    world.assert_gone(&["confidential", "ada@"]).await;
}

struct RefusingMailer;

#[async_trait]
impl Mailer for RefusingMailer {
    async fn send(&self, _: OutgoingMail) -> Result<String, SendError> {
        Err(SendError::Refused("the address is not verified".into()))
    }
}

#[tokio::test(start_paused = true)]
async fn erasing_reaches_a_reply_that_ses_refused_even_if_the_bucket_first_refuses_to_delete_it() {
    for locked in [None, Some("events/")] {
        let (world, bucket) =
            Bucket::in_new_world(|ports| ports.mailer = Arc::new(RefusingMailer)).await;
        let id = world.send(letter("confidential")).await;
        let reply =
            world.api.post(&format!("/messages/{id}/reply"), &json!({ "text": "Hi" })).await;
        refused(reply, 409, "not verified");
        if locked.is_some() {
            *bucket.locked.lock().unwrap() = locked;
            let left = world.pipeline.erase(id.parse().unwrap()).await.unwrap_err().to_string();
            assert!(left.contains(&format!("the object events/evt_{id}.json")), "{left}");
            *bucket.locked.lock().unwrap() = None;
        }
        world.pipeline.erase(id.parse().unwrap()).await.unwrap();
        world.assert_gone(&["confidential", "ada@"]).await;
    }
}

#[tokio::test(start_paused = true)]
async fn any_message_of_a_mail_leads_to_the_rest_whatever_has_expired() {
    for lost in ["first document", "documents", "documents and entries"] {
        for named in ["help", "sales"] {
            let world = World::start().await;
            for name in ["help", "sales"] {
                let inbox = world.inbox(&format!("{name}@example.net")).await;
                world.webhook_with(name, json!({ "inbox_ids": [inbox] })).await;
            }
            let first = world.send(letter("confidential").with("Cc", "sales@example.net")).await;
            let id = text(&world.last_post(named).json["data"]["id"]).parse().unwrap();
            world.send(letter("unrelated").with("From", "bo@example.com")).await;
            match lost {
                "first document" => world.delete_objects(&format!("events/evt_{first}")).await,
                "documents" => world.delete_objects("events/").await,
                _ => world.pass_days(35, 30).await,
            }
            world.pipeline.erase(id).await.unwrap();
            world.assert_gone(&["confidential", "ada@"]).await;
            assert!(world.everything_stored().await.contains("This is unrelated."), "{lost}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn another_mail_under_the_same_key_or_a_longer_one_stays() {
    let world = World::listening().await;
    for (key, name) in [("inbound/x", "confidential"), ("inbound/x", "two"), ("inbound/xy", "3")] {
        put(&world, key, letter(name), &[]).await;
    }
    let id = text(&world.heard("message.received")[0]["id"]).parse().unwrap();
    world.pipeline.erase(id).await.unwrap();
    world.assert_gone(&["confidential"]).await;
    assert_eq!(world.stack.blobs.versions("inbound/", None).await.unwrap().len(), 2);
}

#[tokio::test(start_paused = true)]
async fn erasing_a_failing_mail_lets_its_thread_go_on_at_once() {
    let world = World::listening().await;
    world.endpoints.answer("threadpost", |post| if post.subject() == "next" { 200 } else { 500 });
    let id = world.send(letter("confidential")).await;
    world.send(letter("next").citing(&["confidential"])).await;
    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(world.endpoints.took("threadpost"), ["next"]);
}

#[tokio::test(start_paused = true)]
async fn a_plan_tells_received_mail_from_sent_mail_and_an_unknown_id_has_none() {
    let world = World::listening().await;
    let id = world.send(letter("confidential")).await;
    let reply = world.api.post(&format!("/messages/{id}/reply"), &json!({ "text": "Hi" })).await;
    let reply = reply.unwrap();
    world.publish(&sending_event("Open", text(&reply["ses_message_id"]))).await;
    let (id, reply_id) = (id.parse().unwrap(), text(&reply["id"]).parse().unwrap());

    let plan = world.pipeline.plan_to_erase(id).await.unwrap();
    let mails = Vec::from_iter(plan.mails.iter().map(|mail| (mail.id, mail.is_sent)));
    assert_eq!(mails, [(id, false), (reply_id, true)]);
    assert_eq!(world.pipeline.erase(reply_id).await.unwrap(), [reply_id]);
    let unknown = "00000000-0000-4000-8000-000000000000".parse().unwrap();
    assert_matches!(world.pipeline.erase(unknown).await, Err(Error::Gone(_)));
}

#[tokio::test(start_paused = true)]
async fn an_erase_that_fails_at_any_write_is_finished_by_the_next() {
    for fail_at in 0.. {
        let (world, table) = Interrupter::in_new_world().await;
        world.inbox("help@example.net").await;
        world.inbox("sales@example.net").await;
        let id = world.send(letter("confidential").with("Cc", "sales@example.net")).await;
        world.api.post(&format!("/messages/{id}/reply"), &json!({ "text": "Hi" })).await.unwrap();
        table.fail(Call::Write(""), fail_at);
        if world.pipeline.erase(id.parse().unwrap()).await.is_ok() {
            return assert!(fail_at > 8);
        }
        world.pipeline.erase(id.parse().unwrap()).await.unwrap();
        world.assert_gone(&["confidential", "ada@"]).await;
    }
}
