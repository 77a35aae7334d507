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
    let other = world.send(letter("other")).await;
    let mut id = String::new();
    for n in 0..50 {
        id = world.send(letter(&format!("m{n}")).citing(&["root"])).await;
        reply(&world, &id, json!({})).await.unwrap();
    }
    refused(reply(&world, &id, json!({})).await, 429, "within an hour look like a loop");
    assert_eq!(world.stack.outbox.sent().len(), 50);
    reply(&world, &id, json!({ "force": true })).await.unwrap();
    reply(&world, &other, json!({})).await.unwrap();
    world.skip(HOUR).await;
    reply(&world, &id, json!({})).await.unwrap();
}
