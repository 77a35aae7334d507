//! Answering a mail.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use serde_json::{Value, json};
use threadpost_mail::Mail;
use threadpost_pipeline::api::Refusal;
use threadpost_pipeline::ports::{Mailer, OutgoingMail, PortError, SendError, SendFailure};
use threadpost_pipeline_tests::*;

async fn reply(world: &World, id: &str, mut fields: Value) -> Result<Value, Refusal> {
    fields.as_object_mut().unwrap().entry("text").or_insert("Thanks.".into());
    world.api.post(&format!("/messages/{id}/reply"), &fields).await
}

async fn reply_once(world: &World, id: &str, key: &str, text: &str) -> Answer {
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", key)];
    let body = json!({ "text": text }).to_string();
    world.request(&format!("POST /messages/{id}/reply"), &headers, body).await
}

/// What SES is given for the answer to this mail.
async fn answer_to(mail: Letter, fields: Value) -> (OutgoingMail, Mail) {
    let world = World::start().await;
    reply(&world, &world.receive(receipt("m", mail)).await, fields).await.unwrap();
    let sent = world.stack.outbox.sent().remove(0);
    let parsed = threadpost_mail::parse(&sent.raw).unwrap();
    (sent, parsed)
}

#[tokio::test(start_paused = true)]
async fn a_reply_has_the_right_sender_recipient_subject_and_references() {
    let mail = letter("question").citing(&["root", "parent"]).with("Subject", "Café?");
    let (sent, mail) = answer_to(mail, json!({ "text": "Oui ☕", "html": "<p>Oui</p>" })).await;
    assert_eq!([&sent.from, &mail.from[0].address], ["help@example.net"; 2]);
    assert_eq!([&sent.to.concat(), &mail.to[0].address], ["ada@example.com"; 2]);
    assert_eq!(mail.in_reply_to, ["question@example.com"]);
    assert_eq!(mail.references, ["root@example.com", "parent@example.com", "question@example.com"]);
    let texts = [mail.subject, mail.text, mail.html].map(Option::unwrap);
    assert_eq!(texts, ["Re: Café?", "Oui ☕", "<p>Oui</p>"]);

    let (_, mail) = answer_to(letter("a").with("Subject", "AW: Hilfe"), json!({})).await;
    assert_eq!(mail.subject.unwrap(), "AW: Hilfe");
}

#[tokio::test(start_paused = true)]
async fn a_reply_goes_to_reply_to_and_to_the_others_only_when_asked() {
    let mail = letter("a").with("Reply-To", "desk@example.com");
    let mail = mail.with("Cc", "bo@example.com, DESK@example.com").with("Bcc", "cy@example.com");
    assert_eq!(answer_to(mail.clone(), json!({})).await.0.to, ["desk@example.com"]);
    let (sent, _) = answer_to(mail, json!({ "reply_all": true })).await;
    assert_eq!(sent.to, ["desk@example.com", "bo@example.com"]);
}

#[tokio::test(start_paused = true)]
async fn a_mail_cannot_make_an_inbox_answer_itself() {
    let mail = letter("loop").with("Reply-To", "Help+again@example.net");
    assert_eq!(answer_to(mail, json!({})).await.0.to, ["ada@example.com"]);

    let world = World::start().await;
    let id = world.send(letter("echo").with("From", "help@example.net")).await;
    refused(reply(&world, &id, json!({})).await, 409, "no address to answer to");
}

#[tokio::test(start_paused = true)]
async fn no_text_from_the_mail_or_the_caller_adds_a_header() {
    let injected = "=0D=0AX-Evil:_1";
    let mail = letter("a")
        .with("Subject", &format!("=?utf-8?q?Hi{injected}?="))
        .with("From", &format!("=?utf-8?q?Ada{injected}?= <ada@example.com>"))
        .with("Reply-To", "<\"a\rX-Evil: 1\"@example.com>")
        .with("References", "<a\rX-Evil:1@example.com>")
        .with("Message-ID", &format!("=?utf-8?q?<b{injected}@example.com>?="));
    let (sent, mail) = answer_to(mail, json!({ "text": "X-Evil: 1\r\n\r\nHi" })).await;
    let raw = String::from_utf8(sent.raw).unwrap();
    let mut lines = raw.split_once("\r\n\r\n").unwrap().0.split(['\r', '\n']);
    assert!(!lines.any(|line| line.starts_with("X-Evil")), "{raw}");
    assert!(mail.text.unwrap().starts_with("X-Evil: 1"));
    assert!(!sent.to.concat().contains(char::is_control));
}

#[tokio::test(start_paused = true)]
async fn a_reply_is_sent_only_from_an_address_of_its_inbox() {
    let world = World::start().await;
    world.inbox("*@example.net").await;
    let id = world.send(letter("a")).await;
    for from in ["boss@example.org", "a\r\nX-Evil: 1@example.net", "boss@example.org,a@example.net"]
    {
        refused(reply(&world, &id, json!({ "from": from })).await, 400, "`from`");
    }
    reply(&world, &id, json!({ "from": "desk@example.net" })).await.unwrap();
    assert_eq!(world.stack.outbox.sent()[0].from, "desk@example.net");
}

#[tokio::test(start_paused = true)]
async fn a_bounce_or_an_auto_reply_is_answered_only_by_force() {
    let bounce = letter("bounce").with("From", "MAILER-DAEMON@example.com").part(
        "Content-Type: message/delivery-status",
        "Final-Recipient: rfc822; a@example.com\r\nAction: failed\r\n",
    );
    for mail in [bounce, letter("away").with("Auto-Submitted", "auto-replied")] {
        let world = World::start().await;
        refused(reply(&world, &world.send(mail.clone()).await, json!({})).await, 409, "`force`");
        assert!(world.stack.outbox.sent().is_empty());
        let (_, forced) = answer_to(mail, json!({ "force": true })).await;
        assert_eq!(forced.header("Auto-Submitted"), Some("auto-replied"));
    }
}

#[tokio::test(start_paused = true)]
async fn replies_are_off_until_the_stack_allows_them() {
    let by_default = threadpost_pipeline::Settings::default().allow_replies;
    let world = World::start_with(|settings, _| settings.allow_replies = by_default).await;
    refused(reply(&world, &world.send(letter("a")).await, json!({})).await, 403, "AllowReplies");
    assert!(world.stack.outbox.sent().is_empty());
}

#[tokio::test(start_paused = true)]
async fn an_idempotency_key_of_any_text_sends_one_reply() {
    for key in ["order-7", "commande-n°7"] {
        let world = World::start().await;
        let id = world.send(letter("a")).await;
        let first = reply_once(&world, &id, key, "Yes.").await.json;
        let again = reply_once(&world, &id, key, "Yes.").await.json;
        assert_eq!([&first["repeated"], &again["repeated"]], [false, true], "{key}");
        assert_eq!(first["message_id"], again["message_id"]);
        assert_eq!(reply_once(&world, &id, key, "No.").await.status, 409);
        assert_eq!(world.stack.outbox.sent().len(), 1);
        assert_eq!(reply_once(&world, &id, "another", "Yes.").await.json["repeated"], false);
    }
}

#[tokio::test(start_paused = true)]
async fn requests_that_race_with_one_key_send_one_reply() {
    let world = World::start_with(|_, ports| jitter(ports, 1)).await;
    let id = world.send(letter("a")).await;
    let racing = (0..8).map(|_| reply_once(&world, &id, "key", "Yes."));
    let answers = futures::future::join_all(racing).await;
    assert!(answers.iter().all(|answer| [201, 409].contains(&answer.status)));
    assert_eq!(world.stack.outbox.sent().len(), 1);
}

/// Fails once, and then sends.
struct Flaky(Mutex<Option<SendError>>, Arc<dyn Mailer>);

#[async_trait]
impl Mailer for Flaky {
    async fn send(&self, mail: OutgoingMail) -> Result<String, SendError> {
        let failure = self.0.lock().unwrap().take();
        match failure {
            Some(error) => Err(error),
            None => self.1.send(mail).await,
        }
    }
}

async fn failing_once(error: SendError) -> (World, String) {
    let world = World::start_with(|_, ports| {
        ports.mailer = Arc::new(Flaky(Some(error).into(), ports.mailer.clone()));
    })
    .await;
    let id = world.send(letter("a")).await;
    (world, id)
}

#[tokio::test(start_paused = true)]
async fn a_key_is_free_again_only_if_the_reply_was_certainly_not_sent() {
    for (error, statuses, sent) in [
        (SendError::Refused("not verified".into()), [409, 201], 1),
        (PortError::new("send", "timed out").into(), [503, 409], 0),
    ] {
        let (world, id) = failing_once(error).await;
        for status in statuses {
            assert_eq!(reply_once(&world, &id, "key", "Yes.").await.status, status);
        }
        assert_eq!(world.stack.outbox.sent().len(), sent);
    }
}

/// Fails in the way that it is given, until it has none left.
struct Failing(Mutex<Vec<SendFailure>>, Arc<dyn Mailer>);

#[async_trait]
impl Mailer for Failing {
    async fn send(&self, mail: OutgoingMail) -> Result<String, SendError> {
        self.1.send(mail).await
    }

    async fn try_send(&self, mail: OutgoingMail) -> Result<String, SendFailure> {
        let failure = self.0.lock().unwrap().pop();
        match failure {
            Some(failure) => Err(failure),
            None => self.1.try_send(mail).await,
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_reply_that_was_not_sent_keeps_neither_its_key_nor_its_share_of_the_threads_limit() {
    let kinds: [(fn() -> SendFailure, _, _); 3] = [
        (|| SendFailure::Throttled("Maximum sending rate".into()), 429, "sending rate"),
        (|| SendFailure::NotSent(PortError::new("send", "no route")), 503, "try again"),
        (|| SendFailure::Refused("Email address is not verified.".into()), 409, "sandbox"),
    ];
    for (failure, status, cause) in kinds {
        let failures = Mutex::new(std::iter::repeat_with(failure).take(60).collect());
        let world = World::start_with(|_, ports| {
            ports.mailer = Arc::new(Failing(failures, ports.mailer.clone()));
        })
        .await;
        let id = world.send(letter("a")).await;
        for _ in 0..60 {
            let answer = reply_once(&world, &id, "key", "Yes.").await;
            assert_eq!(answer.status, status);
            assert!(text(&answer.json["detail"]).contains(cause), "{}", answer.json);
        }
        assert_eq!(reply_once(&world, &id, "key", "Yes.").await.status, 201);
        assert_eq!(world.stack.outbox.sent().len(), 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_refusal_by_ses_gives_its_cause_but_not_the_account() {
    let cause = "AccessDenied: `arn:aws:sts::111122223333:assumed-role/api' may not send";
    let (world, id) = failing_once(SendError::Refused(cause.into())).await;
    let answer = reply_once(&world, &id, "key", "Yes.").await.json;
    let detail = text(&answer["detail"]);
    assert!(detail.contains("may not send") && !detail.contains("111122223333"), "{detail}");
}

#[tokio::test(start_paused = true)]
async fn a_mail_its_reply_the_bounce_and_the_next_mail_share_a_thread() {
    let world = World::listening().await;
    let inbox = world.inbox("help@example.net").await;
    let id = world.send(letter("question")).await;
    let sent = reply(&world, &id, json!({})).await.unwrap();
    let ses_id = text(&sent["ses_message_id"]);
    assert_eq!(sent["message_id"], format!("{ses_id}@email.amazonses.com"));
    let mut bounce = sending_event("Bounce", ses_id);
    bounce["mail"] = json!({ "messageId": ses_id });
    world.publish(&bounce).await;
    let cited = format!("<{ses_id}@eu-west-1.amazonses.com>");
    let next = world.send(letter("next").with("In-Reply-To", &cited)).await;

    let (thread, bounce) = (world.thread_of(&id).await, &world.heard("message.bounced")[0]);
    assert_eq!([&sent["thread_id"], &bounce["thread_id"]], [&thread; 2]);
    assert_eq!(bounce["inbox_id"], inbox);
    let messages = world.api.list(&format!("/threads/{thread}/messages")).await.unwrap();
    assert_eq!(column(&messages, "/id"), [&id, text(&sent["id"]), &next]);
    assert_eq!(column(&messages, "/direction"), ["inbound", "outbound", "inbound"]);
    assert_eq!(messages[1]["message_id"], sent["message_id"]);
    let events = world.api.list(&format!("/threads/{thread}/events")).await.unwrap();
    assert_eq!(
        column(&events, "/type"),
        ["message.received", "message.bounced", "message.received"]
    );
}

#[tokio::test(start_paused = true)]
async fn an_event_that_comes_before_its_reply_is_recorded_ends_in_the_mails_thread() {
    let world = World::listening().await;
    let id = world.send(letter("question")).await;
    let thread = world.thread_of(&id).await;
    let mut early = sending_event("Send", "local-000001");
    early["mail"]["timestamp"] = json!(world.pipeline.now());
    world.publish(&early).await;
    assert_eq!(reply(&world, &id, json!({})).await.unwrap()["thread_id"], thread);
    let events = world.api.list(&format!("/threads/{thread}/events")).await.unwrap();
    assert_eq!(column(&events, "/type"), ["message.received", "message.sent", "thread.merged"]);
}

#[tokio::test(start_paused = true)]
async fn a_reply_that_was_not_sent_frees_only_its_own_share_of_the_limit() {
    let mailer = std::cell::OnceCell::new();
    let world = World::start_with(|_, ports| {
        let failing = Arc::new(Failing(Mutex::default(), ports.mailer.clone()));
        ports.mailer = mailer.get_or_init(|| failing).clone();
    })
    .await;
    let id = world.send(letter("a")).await;
    for _ in 0..49 {
        reply(&world, &id, json!({})).await.unwrap();
    }
    mailer.get().unwrap().0.lock().unwrap().push(SendFailure::Refused("not verified".into()));
    refused(reply(&world, &id, json!({})).await, 409, "not verified");
    reply(&world, &id, json!({})).await.unwrap();
    refused(reply(&world, &id, json!({})).await, 429, "loop");
}
