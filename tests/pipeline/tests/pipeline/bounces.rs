//! `defaultAction: "bounce"`: who is told of a rejection, and how often.

use std::sync::Arc;

use serde_json::{Value, json};
use threadpost_auth::StaticDns;
use threadpost_pipeline::ports::{PortError, SendFailure};
use threadpost_pipeline_tests::*;

fn policy() -> Value {
    json!({ "defaultAction": "bounce", "senders": [{ "match": { "domain": "example.edu" } }] })
}

async fn start() -> (World, Arc<Ses>) {
    let (world, ses) = Ses::in_new_world().await;
    world.inbox_with("help@example.net", policy()).await;
    (world, ses)
}

/// SPF passes for the domain in From.
fn proven(id: &str, mail: Letter) -> Receipt {
    receipt(id, mail).verdict("spf", "PASS")
}

async fn reason(world: &World, receipt: Receipt) -> String {
    let id = world.receive(receipt).await;
    text(&world.audit(&id).await["reason"]).into()
}

#[tokio::test(start_paused = true)]
async fn an_authenticated_sender_gets_one_bounce_for_a_mail_that_two_inboxes_reject() {
    let (world, ses) = start().await;
    world.inbox_with("sales@example.net", policy()).await;
    let mail = proven("ses-1", letter("a")).to(&["help@example.net", "sales@example.net"]);
    assert_eq!(reason(&world, mail.clone()).await, "no sender rule matches; a bounce was sent");
    let id = world.receive(mail).await;

    let [bounce] = &ses.bounces()[..] else { panic!("one bounce") };
    assert_eq!((&*bounce.receipt_id, &*bounce.from), ("ses-1", "mailer-daemon@example.net"));
    assert_eq!(bounce.recipients.len(), 1);
    world.call(&format!("POST /messages/{id}/release"), json!({})).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn what_must_not_be_bounced_is_dropped_and_the_audit_log_says_why() {
    let (world, ses) = start().await;
    for (mail, why) in [
        (receipt("forged", letter("a")), "not authenticated"),
        (proven("unaligned", letter("a")).from("a@example.org"), "not authenticated"),
        (proven("list", letter("a").with("List-Id", "<a.example.com>")), "list or bulk"),
        (proven("away", letter("a").with("Auto-Submitted", "auto-replied")), "itself a bounce"),
        (proven("null", letter("a")).from(""), "itself a bounce"),
        (proven("spam", letter("a")).verdict("spam", "FAIL"), "flagged as spam"),
    ] {
        let reason = reason(&world, mail).await;
        assert!(reason.contains("dropped without a bounce") && reason.contains(why), "{reason}");
    }
    let imported = world.send(letter("a")).await;
    assert!(text(&world.audit(&imported).await["reason"]).contains("imported"));
    let envelope = Default::default();
    let by_smtp = world.pipeline.submit_from_smtp(letter("a").into(), &envelope).await.unwrap();
    world.wait(SECOND).await;
    assert!(text(&world.audit(&by_smtp.id.to_string()).await["reason"]).contains("imported"));
    assert!(ses.bounces().is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_signed_mail_cannot_aim_a_bounce_at_another_address() {
    let dns: StaticDns = dkim_record("example.com").parse().unwrap();
    let world = World::start_with(|_, ports| ports.dns = Arc::new(dns)).await;
    world.inbox_with("help@example.net", policy()).await;
    let signed = |id| receipt(id, letter("a").signed_by("example.com"));
    world.receive(signed("replayed").from("victim@example.com")).await;
    world.receive(signed("failed").from("ada@example.com").verdict("spf", "FAIL")).await;
    world.receive(signed("own").from("ada@example.com")).await;
    let sent = world.stack.outbox.sent();
    assert_eq!(Vec::from_iter(sent.iter().map(|mail| &*mail.to[0])), ["ada@example.com"]);
}

#[tokio::test(start_paused = true)]
async fn a_crash_after_the_bounce_does_not_send_a_second() {
    let (world, table) = Interrupter::in_new_world().await;
    world.inbox_with("help@example.net", policy()).await;
    let mail = proven("a", letter("a"));
    table.fail(Call::Write("entry#"), 0);
    assert!(world.try_to_receive(mail.clone()).await.is_err());
    assert!(reason(&world, mail).await.contains("may have been sent"));
    assert_eq!(world.stack.outbox.sent().len(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_bounce_that_fails_still_leaves_the_rejection_on_record() {
    let (world, ses) = start().await;
    ses.fail([SendFailure::Refused("arn:aws:iam::1:role/a".into())]);
    let refused = reason(&world, proven("a", letter("a"))).await;
    assert!(refused.contains("SES did not take") && !refused.contains("arn:"));
    ses.fail([
        SendFailure::Throttled("wait".into()),
        SendFailure::Unknown(PortError::new("a", "b")),
    ]);
    assert!(reason(&world, proven("b", letter("b"))).await.contains("may have been sent"));
    assert_eq!(ses.bounces().len(), 1);
}

#[tokio::test(start_paused = true)]
async fn bounces_are_bounded_for_each_sender_and_in_all() {
    let (world, ses) = start().await;
    let from = |sender: String| proven(&sender, letter("a")).from(&sender);
    for number in 0..3 {
        world.receive(from(format!("eve+{number}@example.com"))).await;
    }
    let fourth = reason(&world, from("eve@example.com".into())).await;
    assert!(fourth.ends_with("the sender's limit of 3 an hour"), "{fourth}");
    for number in 0..97 {
        world.receive(from(format!("eve{number}@example.com"))).await;
    }
    let last = reason(&world, from("ada@example.com".into())).await;
    assert!(last.ends_with("the stack's limit of 100 an hour") && ses.bounces().len() == 100);
}

#[tokio::test(start_paused = true)]
async fn a_virus_that_the_policy_lets_through_is_not_bounced() {
    let (world, ses) = Ses::in_new_world().await;
    let policy = json!({ "defaultAction": "bounce", "allowViruses": true });
    world.inbox_with("help@example.net", policy).await;
    let virus = proven("a", letter("a")).verdict("virus", "FAIL");
    assert!(reason(&world, virus).await.ends_with("or a virus") && ses.bounces().is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_bounce_names_no_more_recipients_than_ses_takes() {
    let (world, ses) = start().await;
    let crowd = Vec::from_iter((0..60).map(|number| format!("help+{number}@example.net")));
    let crowd = Vec::from_iter(crowd.iter().map(String::as_str));
    world.receive(proven("a", letter("a")).to(&crowd)).await;
    assert_eq!(ses.bounces()[0].recipients.len(), 50);
}

#[tokio::test(start_paused = true)]
async fn mail_of_over_a_day_is_not_bounced() {
    let (world, ses) = start().await;
    let old = proven("a", letter("a")).at(world.pipeline.now() - DAY);
    assert!(reason(&world, old).await.contains("over a day old") && ses.bounces().is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_stack_that_may_not_send_refuses_the_policy_and_drops_for_one_that_it_has() {
    let (world, _) = start().await;
    let world = world.redeploy(|settings| settings.allow_replies = false);
    assert!(reason(&world, proven("a", letter("a"))).await.contains("AllowReplies is false"));
    let inbox = json!({ "name": "b", "addresses": ["b@example.net"], "policy": policy() });
    refused(world.api.post("/inboxes", &inbox).await, 400, "AllowReplies=true");
    refused(
        world.call("PATCH /inboxes/0", json!({ "policy": policy() })).await,
        400,
        "AllowReplies=true",
    );
}
