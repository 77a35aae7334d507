//! Erased mail stays erased whatever happens before, during and after the erase, and other mail is
//! untouched.

use serde_json::json;
use threadpost_pipeline::ports::Blobs;
use threadpost_pipeline_tests::*;

async fn reply_to(world: &World, id: &str, words: &str) -> String {
    let sent = world.api.post(&format!("/messages/{id}/reply"), &json!({ "text": words })).await;
    text(&sent.unwrap()["ses_message_id"]).into()
}

#[tokio::test(start_paused = true)]
async fn what_was_made_after_the_plan_is_erased_too() {
    for by in ["message", "person", "inbox"] {
        let world = World::start().await;
        let inbox = world.inbox("help@example.net").await.parse().unwrap();
        let events = json!({ "events": ["message.received", "message.opened"] });
        let hook = world.webhook_with("app", events).await;
        world
            .call(&format!("POST /webhooks/{}/disable", text(&hook["id"])), json!({}))
            .await
            .unwrap();
        let id = world.send(letter("confidential").attaching("a", "text/plain", "in a file")).await;
        let early = reply_to(&world, &id, "an early reply").await;
        let plan = match by {
            "message" => world.pipeline.plan_to_erase(id.parse().unwrap()).await,
            "person" => world.pipeline.plan_to_erase_person("ada@example.com", &|_| ()).await,
            _ => world.pipeline.plan_to_erase_inbox(inbox, &|_| ()).await,
        };

        let link = world.message(&id).await["attachments"][0]["url"].take();
        assert_eq!(world.download(text(&link)).await.bytes, "in a file");
        let late = reply_to(&world, &id, "a late reply").await;
        for ses_id in [early, late] {
            world.publish(&sending_event("Open", &ses_id)).await;
        }
        world.pass_days(3, 30).await;
        assert!(world.everything_stored().await.contains("kept/"));

        assert_eq!(world.pipeline.erase_planned(&plan.unwrap()).await.unwrap(), [""; 0]);
        world.assert_gone(&["confidential", "ada@", "in a file", "late reply", "Reader/3"]).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_copy_that_lands_after_the_erase_is_not_served_and_goes_with_the_next_erase() {
    let world = World::start().await;
    let id = world.send(letter("confidential")).await;
    let link = world.message(&id).await["raw"]["url"].take();
    let mut copies = Vec::new();
    for place in world.stack.blobs.versions("", None).await.unwrap() {
        let bytes = world.stack.blobs.get(&place, u64::MAX).await.unwrap().unwrap().bytes.unwrap();
        let name = if place.key.ends_with(".json") { "event.json" } else { "raw.eml" };
        copies.push((format!("kept/evt_{id}/{name}"), bytes));
    }
    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    for (key, bytes) in copies {
        world.stack.blobs.put(&key, bytes, Default::default()).await.unwrap();
    }
    assert_eq!(world.download(text(&link)).await.status, 410);
    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    world.assert_gone(&["confidential"]).await;
}

#[tokio::test(start_paused = true)]
async fn a_repeated_submission_does_not_bring_erased_mail_back() {
    let world = World::listening().await;
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", "run.1")];
    let submit = async |path: &str| {
        let answer = world.request(&format!("POST {path}"), &headers, letter("confidential")).await;
        world.wait(SECOND).await;
        answer
    };
    assert_eq!(submit("/messages?repeat_only=true").await.status, 404);
    world.assert_gone(&["confidential"]).await;
    let first = submit("/messages").await.json;
    world.pipeline.erase(text(&first["id"]).parse().unwrap()).await.unwrap();
    for days in [0, 40] {
        world.pass_days(days, 30).await;
        for path in ["/messages", "/messages?repeat_only=true"] {
            assert_eq!(submit(path).await.json, first);
        }
        let trace = world.api.get(&format!("/messages/{}/trace", text(&first["id"]))).await;
        assert_eq!(trace.unwrap()["erased"], true);
    }
    assert_eq!(world.endpoints.posts("threadpost").len(), 1);
    world.assert_gone(&["confidential"]).await;
}

#[tokio::test(start_paused = true)]
async fn an_event_about_other_mail_to_the_same_person_stays() {
    let world = World::listening().await;
    let id = world.send(letter("confidential")).await;
    let mut bounce = sending_event("Bounce", "from-the-app");
    bounce["bounce"]["timestamp"] = world.pipeline.now().to_rfc3339().into();
    bounce["mail"]["headers"] =
        json!([{ "name": "References", "value": "<confidential@example.com>" }]);
    world.publish(&bounce).await;
    let events = format!("/threads/{}/events", world.thread_of(&id).await);
    assert_eq!(world.api.list(&events).await.unwrap().len(), 2);

    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    assert_eq!(column(&world.api.list(&events).await.unwrap(), "/type"), ["message.bounced"]);
}

#[tokio::test(start_paused = true)]
async fn a_reply_that_is_under_way_is_refused_or_erased_with_its_mail() {
    // The first write of a reply is its claim, and the second records SES's answer.
    for (writes_made, mails_sent) in [(0, 0), (1, 1)] {
        let (world, table) = Interrupter::in_new_world().await;
        let id = world.send(letter("confidential")).await;
        table.pause(Call::Write("reply#"), writes_made, 20 * SECOND);
        let (path, reply) = (format!("/messages/{id}/reply"), json!({ "text": "in secret" }));
        let erase = async {
            world.wait(SECOND).await;
            world.pipeline.erase(id.parse().unwrap()).await.unwrap();
        };
        let (answer, ()) = tokio::join!(world.api.post(&path, &reply), erase);
        assert!(table.has_struck() && answer.is_err());
        assert_eq!(world.stack.outbox.sent().len(), mails_sent);
        world.assert_gone(&["confidential", "in secret"]).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_reply_that_is_listed_after_the_plan_is_erased_from_its_inboxs_list() {
    let (world, table) = Interrupter::in_new_world().await;
    let id = world.send(letter("confidential")).await;
    table.pause(Call::Write("listed#"), 0, 20 * SECOND);
    let plan = async {
        world.wait(SECOND).await;
        world.pipeline.plan_to_erase(id.parse().unwrap()).await.unwrap()
    };
    let (_, plan) = tokio::join!(reply_to(&world, &id, "in secret"), plan);
    assert!(table.has_struck());
    world.pipeline.erase_planned(&plan).await.unwrap();
    world.assert_gone(&["confidential", "in secret"]).await;
}

#[tokio::test(start_paused = true)]
async fn a_mail_that_is_released_after_the_plan_is_erased_from_its_inboxs_list() {
    let world = World::start().await;
    world.inbox_with("help@example.net", json!({ "defaultAction": "drop" })).await;
    let id = world.send(letter("confidential")).await;
    world.wait(MINUTE).await;
    let plan = world.pipeline.plan_to_erase(id.parse().unwrap()).await.unwrap();
    world.call(&format!("POST /messages/{id}/release"), json!({})).await.unwrap();
    world.pipeline.erase_planned(&plan).await.unwrap();
    world.assert_gone(&["confidential"]).await;
}

#[tokio::test(start_paused = true)]
async fn an_erase_that_is_cut_short_while_it_waits_for_a_reply_can_be_run_again() {
    let (world, table) = Interrupter::in_new_world().await;
    let id = world.send(letter("confidential")).await;
    // With SES's answer unrecorded, the reply counts as under way for a minute.
    table.fail(Call::Write("reply#"), 1);
    let reply = json!({ "text": "in secret" });
    world.api.post(&format!("/messages/{id}/reply"), &reply).await.unwrap_err();
    let stored = world.stack.blobs.versions("events/", None).await.unwrap();
    let copy = stored.into_iter().find(|blob| blob.key.ends_with(".eml")).unwrap();

    let erase = world.pipeline.erase(id.parse().unwrap());
    assert!(tokio::time::timeout(5 * SECOND, erase).await.is_err());
    world.stack.blobs.put(&copy.key, "in secret".into(), Default::default()).await.unwrap();
    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    world.assert_gone(&["confidential", "in secret"]).await;
}

#[tokio::test(start_paused = true)]
async fn an_erase_that_fails_still_leads_to_a_reply_that_was_tried_again_after_its_plan() {
    let (world, table) = Interrupter::in_new_world().await;
    let id = world.send(letter("confidential")).await;
    let line = format!("POST /messages/{id}/reply");
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", "answer-1")];
    let reply = || world.request(&line, &headers, json!({ "text": "in secret" }).to_string());
    table.fail(Call::Read("entry#"), 2);
    assert_eq!(reply().await.status, 503);
    let plan = world.pipeline.plan_to_erase(id.parse().unwrap()).await.unwrap();
    assert_eq!(reply().await.status, 201);

    // The second search starts by reading the endpoints.
    table.fail(Call::Read("config"), 0);
    world.pipeline.erase_planned(&plan).await.unwrap_err();
    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    world.assert_gone(&["confidential", "in secret"]).await;
}

#[tokio::test(start_paused = true)]
async fn a_key_sends_once_if_its_mail_is_sent_and_erased_while_a_repeat_is_under_way() {
    let (world, table) = Interrupter::in_new_world().await;
    let line = format!("POST /messages/{}/reply", world.send(letter("question")).await);
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", "answer-1")];
    let reply = || world.request(&line, &headers, json!({ "text": "in secret" }).to_string());
    table.pause(Call::Write("reply#"), 0, 20 * SECOND);
    let send_and_erase = async {
        world.wait(SECOND).await;
        let sent = reply().await.json;
        world.pipeline.erase(text(&sent["id"]).parse().unwrap()).await.unwrap();
    };
    let (slow, ()) = tokio::join!(reply(), send_and_erase);
    assert_eq!((slow.status, world.stack.outbox.sent().len()), (409, 1));
    world.assert_gone(&["in secret"]).await;
}

#[tokio::test(start_paused = true)]
async fn a_reply_that_fails_between_its_claim_and_ses_frees_its_key() {
    let (world, table) = Interrupter::in_new_world().await;
    let line = format!("POST /messages/{}/reply", world.send(letter("question")).await);
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", "answer-1")];
    let reply = || world.request(&line, &headers, json!({ "text": "Hi" }).to_string());
    // The entries are read for the key's rights, for an earlier request, and after the claim.
    table.fail(Call::Read("entry#"), 2);
    assert_eq!([reply().await.status, reply().await.status], [503, 201]);
    assert_eq!(world.stack.outbox.sent().len(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_file_or_an_event_that_alone_came_after_the_plan_is_erased_too() {
    for is_file in [true, false] {
        let world = World::start().await;
        world.inbox("help@example.net").await;
        let file =
            json!({ "filename": "a", "content_type": "text/plain", "content": "Zm9vdGhvbGQ=" });
        let mail = json!({
            "from": "help@example.net", "to": "ada@example.com", "subject": "Hi", "text": "Hi",
            "attachments": [file],
        });
        let sent = world.api.post("/send", &mail).await.unwrap();
        let plan = world.pipeline.plan_to_erase(text(&sent["id"]).parse().unwrap()).await.unwrap();
        if is_file {
            let link = world.message(text(&sent["id"])).await["attachments"][0]["url"].take();
            assert_eq!(world.download(text(&link)).await.bytes, "foothold");
        } else {
            world.publish(&sending_event("Open", text(&sent["ses_message_id"]))).await;
        }
        assert_eq!(world.pipeline.erase_planned(&plan).await.unwrap(), [""; 0]);
        world.assert_gone(&["ada@", "foothold", "Reader/3"]).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_mail_that_is_erased_between_its_two_inboxes_never_enters_the_second() {
    let (world, table) = Interrupter::in_new_world().await;
    world.webhook("app").await;
    world.inbox("help@example.net").await;
    world.inbox("sales@example.net").await;
    table.pause(Call::Write("entry#"), 1, 20 * SECOND);
    let id = world.send(letter("confidential").with("Cc", "sales@example.net")).await;
    // The erase comes before the parser has stored anything of the second message.
    let mut documents = world.stack.blobs.versions("events/", None).await.unwrap();
    documents.retain(|blob| !blob.key.contains(&id));
    world.stack.blobs.delete(&documents[0]).await.unwrap();

    world.pipeline.erase(id.parse().unwrap()).await.unwrap();
    world.wait(MINUTE).await;
    assert_eq!(world.endpoints.posts("app").len(), 1);
    world.assert_gone(&["confidential"]).await;
}

#[tokio::test(start_paused = true)]
async fn a_retry_that_meets_the_erase_leaves_the_record_that_leads_to_its_earlier_copy() {
    let (world, table) = Interrupter::in_new_world().await;
    let id = world.send(letter("confidential")).await;
    let line = format!("POST /messages/{id}/reply");
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", "answer-1")];
    let reply = || world.request(&line, &headers, json!({ "text": "Hi" }).to_string());
    let plan = world.pipeline.plan_to_erase(id.parse().unwrap()).await.unwrap();
    // A failed read after the claim releases it, as a refusal by SES does.
    table.fail(Call::Read("entry#"), 2);
    assert_eq!(reply().await.status, 503);
    let has_record =
        || world.stack.table.items().iter().any(|it| it.key.partition.starts_with("reply#"));

    // The retry claims while the erase marks the mail, and before the erase searches again.
    table.pause(Call::Write("reply#"), 0, 2 * SECOND);
    let erase = async {
        world.wait(SECOND).await;
        table.pause(Call::Read("reply#"), 0, 5 * SECOND);
        world.pipeline.erase_planned(&plan).await.unwrap()
    };
    let (retried, left) = tokio::join!(async { (reply().await.status, has_record()) }, erase);
    assert_eq!((retried, left, has_record()), ((410, true), vec![], false));
}

#[tokio::test(start_paused = true)]
async fn a_message_that_is_stored_and_not_yet_accepted_is_never_accepted_after_the_erase() {
    for named in 0..2 {
        let (world, table) = Interrupter::in_new_world().await;
        world.inbox("help@example.net").await;
        world.inbox("sales@example.net").await;
        table.pause(Call::Write("entry#"), 1, 20 * SECOND);
        world.send(letter("confidential").with("Cc", "sales@example.net")).await;
        let document = world.stack.blobs.versions("events/", None).await.unwrap().remove(named);
        let id = document.key.trim_start_matches("events/evt_").trim_end_matches(".json");
        world.pipeline.erase(id.parse().unwrap()).await.unwrap();
        world.wait(MINUTE).await;
        world.assert_gone(&["confidential"]).await;
    }
}
