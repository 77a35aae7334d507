//! Forwards that SES took, and then reported as bounced or unwanted.

use std::sync::Arc;

use serde_json::{Value, json};
use threadpost_formats::Format;
use threadpost_pipeline::ports::{PortError, SendFailure};
use threadpost_pipeline_tests::*;

fn soft_bounce(ses: &Ses) -> Value {
    as_soft_bounce(ses.event("Bounce"))
}

async fn enable(world: &World, endpoint: &str) {
    world.call(&format!("POST /webhooks/{endpoint}/enable"), json!({})).await.unwrap();
    world.wait(SECOND).await;
}

fn subjects(ses: &Ses) -> Vec<String> {
    let subject = |raw: &[u8]| threadpost_mail::parse(raw).unwrap().subject.unwrap();
    ses.forwards().iter().map(|forward| subject(&forward.raw)).collect()
}

#[tokio::test(start_paused = true)]
async fn a_hard_bounce_disables_the_endpoint_and_holds_the_bounced_mail_too() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.webhook_in(Format::Threadpost).await;
    world.send(letter("a")).await;
    let bounce = ses.event("Bounce");
    world.publish(&ses.event("Delivery")).await;
    world.publish(&bounce).await;
    world.send(letter("b").citing(&["a"])).await;
    world.wait(2 * HOUR).await;

    let webhook = world.api.get(&format!("/webhooks/{endpoint}")).await.unwrap();
    assert!(text(&webhook["disabled_reason"]).contains("550 5.1.1 Nobody here"));
    assert_eq!((world.deliveries(&endpoint, "held").await.len(), subjects(&ses).len()), (2, 1));
    assert_eq!(world.endpoints.tried("threadpost"), ["a", "b"]);

    enable(&world, &endpoint).await;
    world.publish(&bounce).await;
    assert_eq!(subjects(&ses), ["a", "a", "b"]);
    assert_eq!(world.status(&endpoint).await, "active");
}

#[tokio::test(start_paused = true)]
async fn a_mail_that_always_bounces_cannot_keep_the_endpoint_disabled() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.send(letter("a")).await;
    for _ in 0..3 {
        world.publish(&ses.event("Bounce")).await;
        enable(&world, &endpoint).await;
    }
    assert!(ses.last_forward().text.unwrap().contains("could not be forwarded whole"));
    assert_eq!((ses.forwards().len(), world.deliveries(&endpoint, "dead").await.len()), (3, 1));
}

#[tokio::test(start_paused = true)]
async fn a_complaint_disables_the_endpoint_and_the_mail_is_not_sent_again() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.send(letter("a")).await;
    let mut complaint = ses.event("Complaint");
    complaint["complaint"]["complaintFeedbackType"] = "not-spam".into();
    world.publish(&complaint).await;
    assert_eq!(world.status(&endpoint).await, "active");

    world.publish(&ses.event("Complaint")).await;
    assert_eq!(world.status(&endpoint).await, "disabled");
    enable(&world, &endpoint).await;
    assert_eq!(subjects(&ses), ["a"]);
}

#[tokio::test(start_paused = true)]
async fn a_bounce_from_an_earlier_address_sends_the_mail_to_the_new_one() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.send(letter("a")).await;
    let change = json!({ "url": "mailto:sam@example.org" });
    world.call(&format!("PATCH /webhooks/{endpoint}"), change).await.unwrap();
    world.publish(&ses.event("Bounce")).await;
    assert_eq!(ses.forwards()[1].to, "sam@example.org");
}

#[tokio::test(start_paused = true)]
async fn a_soft_bounce_gives_a_notice_and_a_notice_that_bounces_is_dead() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.send(letter("a")).await;
    let first = soft_bounce(&ses);
    world.publish(&first).await;
    assert!(ses.last_forward().text.unwrap().contains("turned it down (smtp; 550"));

    world.publish(&soft_bounce(&ses)).await;
    world.publish(&first).await;
    let dead = world.deliveries(&endpoint, "dead").await.remove(0);
    assert!(text(&dead["last_error"]).starts_with("even a notice did not arrive"));
    assert_eq!((ses.forwards().len(), world.stack.dead_letters.messages().len()), (2, 1));

    world.call(&format!("POST /deliveries/{}/replay", text(&dead["id"])), json!({})).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(ses.last_forward().text.unwrap().trim(), "This is a.");
}

#[tokio::test(start_paused = true)]
async fn a_report_that_is_repeated_at_once_still_gives_one_notice() {
    let (world, ses, _) = Ses::forwarding().await;
    world.send(letter("a")).await;
    let report = soft_bounce(&ses);
    world.pipeline.handle_trigger(&in_sns(&report)).await.unwrap();
    world.publish(&report).await;
    assert_eq!(ses.forwards().len(), 2);
    assert!(ses.last_forward().text.unwrap().contains("could not be forwarded whole"));
}

#[tokio::test(start_paused = true)]
async fn an_auto_reply_that_ses_calls_a_bounce_changes_nothing_and_a_virus_shows_in_the_trace() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.send(letter("a")).await;
    let mut away = soft_bounce(&ses);
    away["bounce"]["bounceSubType"] = "General".into();
    away["bounce"]["bouncedRecipients"] = json!([{ "emailAddress": PERSON }]);
    world.publish(&away).await;
    assert_eq!(ses.forwards().len(), 1);

    world.publish(&ses.event("Reject")).await;
    assert!(
        text(&world.deliveries(&endpoint, "discarded").await[0]["last_error"]).contains("virus")
    );
}

#[tokio::test(start_paused = true)]
async fn a_bounce_that_comes_before_the_answer_or_in_place_of_it_is_not_lost() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    ses.answer_after(2 * SECOND);
    world.send(letter("a")).await;
    world.publish(&ses.event("Bounce")).await;
    world.wait(5 * SECOND).await;
    assert_eq!(world.deliveries(&endpoint, "held").await.len(), 1);

    let (world, ses, _) = Ses::forwarding().await;
    ses.fail([SendFailure::Unknown(PortError::new("a call", "no answer"))]);
    world.send(letter("a")).await;
    world.publish(&soft_bounce(&ses)).await;
    world.wait(2 * MINUTE).await;
    assert!(ses.last_forward().text.unwrap().contains("could not be forwarded whole"));
}

#[tokio::test(start_paused = true)]
async fn a_worker_that_outlasts_its_lease_does_not_mark_a_bounced_mail_as_delivered() {
    let (ses, mut table) = (Arc::new(Ses::default()), None);
    let world = World::start_with(|_, ports| {
        (ports.mailer, table) = (ses.clone(), Some(Interrupter::wrap(ports)));
    })
    .await;
    world.webhook_with("", json!({ "url": format!("mailto:{PERSON}") })).await;
    let accepting_and_claiming = 2;
    table.unwrap().pause(Call::Write("delivery#"), accepting_and_claiming, 50 * SECOND);
    world.send(letter("a")).await;
    world.wait(46 * SECOND).await;
    world.publish(&soft_bounce(&ses)).await;
    world.wait(5 * MINUTE).await;
    assert!(ses.last_forward().text.unwrap().contains("could not be forwarded whole"));
}

#[tokio::test(start_paused = true)]
async fn the_bounces_of_two_copies_give_one_notice() {
    let (world, ses, _) = Ses::forwarding().await;
    ses.fail([SendFailure::Unknown(PortError::new("a call", "no answer"))]);
    world.send(letter("a")).await;
    let first = soft_bounce(&ses);
    world.wait(2 * MINUTE).await;
    world.pipeline.handle_trigger(&in_sns(&first)).await.unwrap();
    world.publish(&soft_bounce(&ses)).await;
    assert_eq!(ses.forwards().len(), 3);
    assert!(ses.last_forward().text.unwrap().contains("could not be forwarded whole"));
}

#[tokio::test(start_paused = true)]
async fn a_replay_that_comes_before_the_notice_sends_the_whole_mail() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.send(letter("a")).await;
    let delivery = world.deliveries(&endpoint, "delivered").await.remove(0);
    world.pipeline.handle_trigger(&in_sns(&soft_bounce(&ses))).await.unwrap();
    let replay = format!("POST /deliveries/{}/replay", text(&delivery["id"]));
    world.call(&replay, json!({})).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(ses.forwards().len(), 2);
    assert_eq!(ses.last_forward().text.unwrap().trim(), "This is a.");
}

#[tokio::test(start_paused = true)]
async fn no_caller_can_pass_a_mail_off_as_a_forward() {
    let world = World::start().await;
    world.inbox("help@example.net").await;
    let mail = json!({
        "from": "help@example.net", "to": "ada@example.com", "subject": "a", "text": "a",
        "tags": [{ "name": "threadpost-endpoint", "value": "a" }],
    });
    let refusal = world.api.post("/emails", &mail).await.unwrap_err();
    assert!(refusal.status == 422 && world.stack.outbox.sent().is_empty(), "{refusal:?}");
}
