//! A bot that answers all mail does not end up answering itself, or another bot.

use serde_json::{Value, json};
use threadpost_local::{FixedKeys, SeededEntropy};
use threadpost_pipeline::api::Refusal;
use threadpost_pipeline::ports::Entropy;
use threadpost_pipeline_tests::*;

async fn reply(world: &World, id: &str, mut fields: Value) -> Result<Value, Refusal> {
    fields["text"] = "Thanks.".into();
    world.api.post(&format!("/messages/{id}/reply"), &fields).await
}

fn last_sent(world: &World) -> Vec<u8> {
    world.stack.outbox.sent().pop().unwrap().raw
}

#[tokio::test(start_paused = true)]
async fn a_reply_to_that_leads_back_to_the_stack_is_passed_over_unless_forced() {
    for inboxes in [&["*@example.net"][..], &["help@example.net", "sales@example.net"]] {
        let world = World::start().await;
        for pattern in inboxes {
            world.inbox(pattern).await;
        }
        let id = world.send(letter("one").with("Reply-To", "sales@example.net")).await;
        assert_eq!(reply(&world, &id, json!({})).await.unwrap()["to"], json!(["ada@example.com"]));
        let forced = reply(&world, &id, json!({ "force": true })).await.unwrap();
        assert_eq!(forced["to"], json!(["sales@example.net"]));
    }
}

#[tokio::test(start_paused = true)]
async fn the_stacks_own_reply_is_not_answered_when_it_comes_back() {
    let world = World::start().await;
    world.inbox("*@example.net").await;
    let first = world.send(letter("one").with("From", "sales@example.net")).await;
    reply(&world, &first, json!({})).await.unwrap();
    let second = world.send(last_sent(&world)).await;
    refused(reply(&world, &second, json!({})).await, 409, "was sent by this stack");
    reply(&world, &second, json!({ "force": true })).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn two_stacks_stop_answering_each_other_however_slowly_they_do() {
    let entropy: std::sync::Arc<dyn Entropy> = std::sync::Arc::new(SeededEntropy::new(2));
    let keys = std::sync::Arc::new(FixedKeys::generate(&entropy));
    let stacks = [World::start().await, World::start_with(|_, ports| ports.keys = keys).await];
    let mut id = stacks[0].send(letter("one")).await;
    for hop in 0..10 {
        let (from, to) = (&stacks[hop % 2], &stacks[(hop + 1) % 2]);
        from.skip(HOUR).await;
        reply(from, &id, json!({})).await.unwrap();
        id = to.send(last_sent(from)).await;
    }
    refused(reply(&stacks[0], &id, json!({})).await, 409, "a run of 10 replies");
}

#[tokio::test(start_paused = true)]
async fn an_automatic_reply_says_so_and_goes_to_no_list() {
    let world = World::start().await;
    let id = world.send(letter("one")).await;
    for (automatic, header) in [(false, None), (true, Some("auto-replied"))] {
        reply(&world, &id, json!({ "automatic": automatic })).await.unwrap();
        let sent = threadpost_mail::parse(&last_sent(&world)).unwrap();
        assert_eq!(sent.header("Auto-Submitted"), header);
    }
    let post = world
        .send(letter("post").with("List-Id", "<news.example.com>").with("Precedence", "list"))
        .await;
    refused(reply(&world, &post, json!({ "automatic": true })).await, 409, "list or bulk");
    reply(&world, &post, json!({})).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn a_thread_gets_fifty_replies_an_hour_and_more_only_by_force() {
    let world = World::start().await;
    world.send(letter("root")).await;
    let from_anyone = |n| letter(&format!("m{n}")).with("From", &format!("p{n}@example.com"));
    let other = world.send(letter("other")).await;
    let mut id = String::new();
    for n in 0..50 {
        id = world.send(from_anyone(n).citing(&["root"])).await;
        reply(&world, &id, json!({})).await.unwrap();
    }
    refused(reply(&world, &id, json!({})).await, 429, "50 replies in one thread within an hour");
    assert_eq!(world.stack.outbox.sent().len(), 50);
    reply(&world, &id, json!({ "force": true })).await.unwrap();
    reply(&world, &other, json!({})).await.unwrap();
    world.skip(HOUR).await;
    reply(&world, &id, json!({})).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn a_machine_that_marks_and_cites_nothing_is_answered_50_times_an_hour_and_200_a_day() {
    let world = World::start().await;
    let answer = async |n: usize, fields: Value| {
        let ticket = letter(&format!("t{n}")).with("From", &format!("desk+{n}@example.com"));
        reply(&world, &world.send(ticket).await, fields).await
    };
    for n in 0..200 {
        answer(n, json!({})).await.unwrap();
        if n % 50 == 49 {
            let cause = "50 mails to desk@example.com within an hour";
            refused(answer(1000 + n, json!({})).await, 429, cause);
            world.skip(HOUR).await;
        }
    }
    world.stack.table.expire(world.pipeline.now());
    refused(answer(200, json!({})).await, 429, "200 mails to desk@example.com within a day");
    answer(201, json!({ "force": true })).await.unwrap();
    world.skip(19 * HOUR).await;
    world.stack.table.expire(world.pipeline.now());
    refused(answer(202, json!({})).await, 429, "within a day");
    world.skip(2 * HOUR).await;
    answer(203, json!({})).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn every_recipient_is_counted_on_both_routes_and_by_each_inbox_alone() {
    let world = World::start().await;
    for address in ["help@example.net", "sales@example.net"] {
        world.inbox(address).await;
    }
    let send = async |from: &str, field: &str, n: usize| {
        let mut mail = json!({ "from": from, "to": [format!("p{n}@example.com")], "subject": "Hi", "text": "." });
        mail[field] = json!([format!("p{n}@example.com"), "Ada@example.com"]);
        world.api.post("/send", &mail).await
    };
    let id = world.send(letter("one")).await;
    for (n, field) in ["to", "cc", "bcc"].into_iter().cycle().take(49).enumerate() {
        send("help@example.net", field, n).await.unwrap();
    }
    reply(&world, &id, json!({})).await.unwrap();
    refused(reply(&world, &id, json!({})).await, 429, "50 mails to ada@example.com");
    refused(send("help@example.net", "bcc", 50).await, 429, "50 mails to ada@example.com");
    send("sales@example.net", "to", 51).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn a_sender_cannot_have_us_write_to_a_crowd() {
    let world = World::start().await;
    let crowd: Vec<_> = (0..40).map(|n| format!("p{n}@example.com")).collect();
    for header in ["Reply-To", "From"] {
        let id = world.send(letter(header).with(header, &crowd.join(",\r\n "))).await;
        assert_eq!(reply(&world, &id, json!({})).await.unwrap()["to"], json!(crowd[..5]));
        for asked in ["reply_all", "force"] {
            assert_eq!(
                reply(&world, &id, json!({ asked: true })).await.unwrap()["to"],
                json!(crowd)
            );
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_bot_leaves_a_mailbox_that_nobody_reads_alone_but_answers_a_contact_form() {
    let world = World::start().await;
    for (n, (from, reply_to, kind)) in [
        ("noreply@example.com", None, "bulk"),
        ("Do-Not-Reply@example.com", None, "bulk"),
        ("billing.no_reply+7@example.com", Some("noreply@example.org"), "bulk"),
        ("autoresponder@example.com", None, "auto_reply"),
        ("noreply@example.com", Some("ada@example.com"), "human"),
        ("autoresponder@example.com", Some("ada@example.com"), "human"),
        ("bruno.reply@example.com", None, "human"),
        ("no.replying@example.com", None, "human"),
        ("ada+noreply@example.com", None, "human"),
        ("ada@noreply.example.com", None, "human"),
    ]
    .into_iter()
    .enumerate()
    {
        let mail = letter(&format!("m{n}")).with("From", from);
        let id = world.send(reply_to.iter().fold(mail, |mail, to| mail.with("Reply-To", to))).await;
        assert_eq!(world.message(&id).await["kind"], kind, "{from}");
        let answered = reply(&world, &id, json!({ "automatic": true })).await;
        assert_eq!(answered.is_ok(), kind == "human", "{from}");
    }
}

#[tokio::test(start_paused = true)]
async fn the_stacks_own_new_mail_is_not_answered_when_it_comes_back() {
    let world = World::start().await;
    world.inbox("help@example.net").await;
    let mail =
        json!({ "from": "help@example.net", "to": "bo@example.com", "subject": "Hi", "text": "." });
    world.api.post("/send", &mail).await.unwrap();
    let id = world.send(world.stack.outbox.sent().remove(0).raw).await;
    refused(reply(&world, &id, json!({})).await, 409, "sent by this stack");
}
