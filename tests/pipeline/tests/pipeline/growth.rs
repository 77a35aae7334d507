//! What is stored, and what a call reads, stay in proportion to the mail.

use serde_json::{Value, json};
use threadpost_pipeline::api_keys::Role;
use threadpost_pipeline::ports::{Expect, Item, Table, Write};
use threadpost_pipeline_tests::*;

fn items(world: &World, prefix: &str) -> Vec<Item> {
    let mut items = world.stack.table.items();
    items.retain(|item| item.key.partition.starts_with(prefix));
    items
}

/// Lets time pass, in steps between which the sweeper runs, and deletes what has expired.
async fn let_days_pass(world: &World, days: u32) {
    for _ in 0..days {
        world.skip(DAY).await;
        world.wait(SECOND).await;
    }
    world.stack.table.expire(world.pipeline.now());
}

async fn report(world: &World, event_type: &str, ses_id: &str) {
    world.pipeline.handle_trigger(&sending_event(event_type, ses_id)).await.unwrap();
    world.wait(SECOND).await;
}

#[tokio::test(start_paused = true)]
async fn a_merge_costs_nothing_for_the_endpoints_that_have_no_part_in_it() {
    let mut bills = Vec::new();
    for others in [0, 50] {
        let (world, meter) = World::metered().await;
        world.webhook("app").await;
        let elsewhere = world.inbox("sales@example.net").await;
        for _ in 0..others {
            world.webhook_with("other", json!({ "inbox_ids": [elsewhere] })).await;
        }
        for name in ["a", "b", "c"] {
            world.send(letter(name)).await;
            world.wait(6 * SECOND).await;
        }
        meter.take_bill();
        world.send(letter("link").citing(&["a", "b", "c"])).await;
        let bill = meter.take_bill();
        bills.push((bill.table_calls, bill.write_units));
        assert_eq!((world.endpoints.took("app").len(), items(&world, "lane#").len()), (4, 0));
    }
    assert_eq!(bills[0], bills[1]);
}

#[tokio::test(start_paused = true)]
async fn a_merge_orders_an_endpoint_that_has_left_the_inbox_and_its_slots_go_when_it_drains() {
    // With many endpoints, the thread no longer lists them.
    for endpoints in [1, 101] {
        let world = World::start().await;
        let elsewhere = world.inbox("sales@example.net").await;
        let hook = world.webhook("app").await;
        for _ in 1..endpoints {
            world.webhook("other").await;
        }
        world.send(letter("old")).await;
        world.endpoints.answer("app", |_| 500);
        world.send(letter("young")).await;
        let change = format!("PATCH /webhooks/{hook}");
        world.call(&change, json!({ "inbox_ids": [elsewhere] })).await.unwrap();
        world.send(letter("link").citing(&["old", "young"])).await;
        world.endpoints.answer("app", |_| 200);
        world.call(&change, json!({ "inbox_ids": null })).await.unwrap();
        world.send(letter("last").citing(&["old"])).await;
        world.wait(MINUTE).await;

        assert_eq!(world.endpoints.took("app"), ["old", "young", "last"]);
        assert_eq!(items(&world, "lane#"), []);
    }
}

#[tokio::test(start_paused = true)]
async fn a_chain_of_merges_is_walked_once() {
    let (world, meter) = World::metered().await;
    let names: Vec<_> = (0..10).map(|n| format!("t{n}")).collect();
    let mut threads = Vec::new();
    for name in &names {
        threads.push(world.thread_of(&world.send(letter(name)).await).await);
    }
    for pair in names.windows(2).rev() {
        world.send(letter(&format!("link-{}", pair[0])).citing(&[&pair[0], &pair[1]])).await;
    }
    let calls_to_find = async |id: &str| {
        meter.take_bill();
        assert_eq!(world.api.get(&format!("/threads/{id}")).await.unwrap()["id"], threads[0]);
        meter.take_bill().table_calls
    };
    calls_to_find(&threads[9]).await;
    assert_eq!(calls_to_find(&threads[9]).await, calls_to_find(&threads[1]).await);
    assert_eq!(
        world.api.list(&format!("/threads/{}/messages", threads[9])).await.unwrap().len(),
        19
    );
}

#[tokio::test(start_paused = true)]
async fn a_sent_mail_that_nobody_answers_leaves_nothing_behind() {
    for is_ours in [false, true] {
        let world = World::listening().await;
        let threads = format!("/inboxes/{}/threads", world.inbox("help@example.net").await);
        let ses_id = if is_ours { send_new(&world).await.0 } else { "unanswered".into() };
        report(&world, "Send", &ses_id).await;
        report(&world, "Delivery", &ses_id).await;
        assert_eq!(world.api.list(&threads).await.unwrap().len(), 1);

        world.skip(32 * DAY).await;
        assert_eq!(world.api.list(&threads).await.unwrap(), [Value::Null; 0]);
        let_days_pass(&world, 1).await;
        for prefix in [
            "thread#",
            "reference#",
            "topic#",
            "entry#",
            "reply#",
            "sent#",
            "activity#",
            "send-key#",
            "replies#",
        ] {
            assert_eq!(items(&world, prefix), [], "{prefix}");
        }
    }
}

/// Gives SES's id for the mail, and its thread.
async fn send_new(world: &World) -> (String, String) {
    let mail = json!({ "from": "help@example.net", "to": "ada@example.com", "subject": "Hi", "text": "." });
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", "order-7")];
    let sent = world.request("POST /send", &headers, mail.to_string()).await.json;
    (text(&sent["ses_message_id"]).into(), text(&sent["thread_id"]).into())
}

#[tokio::test(start_paused = true)]
async fn an_answer_keeps_the_thread_that_we_started_for_good() {
    let world = World::start().await;
    world.inbox("help@example.net").await;
    let (ses_id, thread) = send_new(&world).await;
    let answer =
        |name| letter(name).with("In-Reply-To", &format!("<{ses_id}@email.amazonses.com>"));
    world.send(answer("first")).await;
    let_days_pass(&world, 40).await;
    assert_eq!(world.thread_of(&world.send(answer("late")).await).await, thread);
}

/// Each thread is merged into the one before it, and all wait for one refused mail in the last.
/// Gives the calls that this and ten minutes of sweeps take, and then those that read one mail.
async fn calls_behind_a_refused_mail(links: usize, events: &[&str]) -> [u32; 2] {
    let (world, meter) = World::metered().await;
    world.webhook_with("app", json!({ "events": events, "retry_schedule": "0s,1h" })).await;
    let names: Vec<_> = (0..links).map(|n| format!("t{n}")).collect();
    let first = world.send(letter(&names[0])).await;
    for name in &names[1..] {
        world.send(letter(name)).await;
    }
    world.endpoints.answer("app", |post| if post.subject() == "refused" { 500 } else { 200 });
    world.send(letter("refused").citing(&[&names[links - 1]])).await;
    meter.take_bill();
    for pair in names.windows(2).rev() {
        world.send(letter(&format!("link-{}", pair[0])).citing(&[&pair[0], &pair[1]])).await;
    }
    world.wait(10 * MINUTE).await;
    let blocked = meter.take_bill().table_calls;
    world.api.get(&format!("/v1/emails/{first}")).await.unwrap();
    let reading = meter.take_bill().table_calls;

    assert_eq!(world.endpoints.took("app").len(), links);
    world.endpoints.answer("app", |_| 200);
    world.wait(HOUR).await;
    let took = world.endpoints.took("app").into_iter().filter(|it| it.starts_with("link-"));
    assert!(took.eq((0..links - 1).rev().map(|n| format!("link-t{n}"))));
    [blocked, reading]
}

#[tokio::test(start_paused = true)]
async fn a_chain_of_merges_behind_a_refused_mail_costs_in_proportion_to_its_length() {
    for events in [&["message.received"][..], &["message.received", "thread.merged"]] {
        let short = calls_behind_a_refused_mail(30, events).await;
        let long = calls_behind_a_refused_mail(120, events).await;
        assert!(long[0] < 4 * short[0] && long[1] == short[1], "{short:?} {long:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_long_run_of_discarded_mail_is_cleared_in_steps_and_its_thread_goes_on() {
    let (world, meter) = World::metered().await;
    let hook = world.webhook("app").await;
    world.call(&format!("POST /webhooks/{hook}/disable"), json!({})).await.unwrap();
    for n in 0..450 {
        world.send(letter(&format!("m{n}")).citing(&["root"])).await;
    }
    let held = world.deliveries(&hook, "held").await;
    for delivery in held[1..449].iter().chain(&held[..1]) {
        meter.take_bill();
        let line = format!("POST /deliveries/{}/discard", text(&delivery["id"]));
        world.call(&line, json!({})).await.unwrap();
        assert!(meter.take_bill().table_calls < 700);
    }
    world.wait(20 * SECOND).await;
    assert_eq!(items(&world, "lane#").len(), 1);
}

#[tokio::test(start_paused = true)]
async fn no_amount_of_rejected_mail_hides_accepted_mail_or_makes_its_list_dearer() {
    let (world, meter) = World::metered().await;
    let policy =
        json!({ "defaultAction": "drop", "senders": [{ "match": { "domain": "example.com" } }] });
    let inbox = world.inbox_with("help@example.net", policy).await;
    let (_, key) = world.key(Role::Consumer, Some(&inbox)).await;
    world.send(letter("wanted")).await;
    let list = async |key| {
        meter.take_bill();
        let page = world.request("GET /emails/receiving", &[("x-api-key", key)], "").await.json;
        assert_eq!(column(page["data"].as_array().unwrap(), "/subject"), ["wanted"]);
        assert_eq!(page["has_more"], false);
        meter.take_bill().read_units
    };
    let before = [list(ADMIN_KEY).await, list(&key).await];
    for n in 0..100 {
        world.send(letter(&format!("spam{n}")).with("From", "eve@example.org")).await;
    }
    world.wait(10 * SECOND).await;
    assert_eq!([list(ADMIN_KEY).await, list(&key).await], before);

    // Version 1 listed both kinds together.
    rewrite_as_version_1(&world.stack.table).await;
    list(&key).await;
    world.wait_for_migration().await;
    world.wait(10 * SECOND).await;
    assert_eq!([list(ADMIN_KEY).await, list(&key).await], before);
    assert_eq!(world.api.list("/messages").await.unwrap().len(), 101);
}

#[tokio::test(start_paused = true)]
async fn an_answer_keeps_the_thread_of_a_sent_mail_for_good() {
    let world = World::listening().await;
    report(&world, "Send", "answered").await;
    let answer = |name| letter(name).with("In-Reply-To", "<answered@email.amazonses.com>");
    let thread = world.thread_of(&world.send(answer("first")).await).await;
    assert_eq!(world.heard("message.sent")[0]["thread_id"], thread);
    report(&world, "Open", "answered").await;

    let_days_pass(&world, 40).await;
    assert_eq!(world.thread_of(&world.send(answer("late")).await).await, thread);
}

#[tokio::test(start_paused = true)]
async fn a_reference_that_outlives_its_thread_stops_no_mail_and_no_search() {
    let world = World::listening().await;
    report(&world, "Send", "old").await;
    let thread = items(&world, "thread#").remove(0).key;
    world.stack.table.write(vec![Write::Delete(thread, Expect::Anything)]).await.unwrap();
    assert!(
        world.api.list("/messages?message_id=old@email.amazonses.com").await.unwrap().is_empty()
    );
    report(&world, "Send", "old").await;
    world.send(letter("late").with("In-Reply-To", "<old@email.amazonses.com>")).await;
    assert_eq!(world.endpoints.took("threadpost"), ["message.sent", "late"]);
}

#[tokio::test(start_paused = true)]
async fn a_dead_sending_event_is_replayed_after_its_thread_has_expired() {
    let schedule = "0s".parse().unwrap();
    let world = World::start_with(|settings, _| settings.schedule = schedule).await;
    let hook = world.webhook_with("app", json!({ "events": ["message.bounced"] })).await;
    world.endpoints.answer("app", |_| 500);
    report(&world, "Bounce", "sent").await;
    let_days_pass(&world, 33).await;
    assert_eq!(items(&world, "thread#"), []);

    world.endpoints.answer("app", |_| 200);
    let dead = world.deliveries(text(&hook["id"]), "dead").await.remove(0);
    world.call(&format!("POST /deliveries/{}/replay", text(&dead["id"])), json!({})).await.unwrap();
    world.wait(SECOND).await;
    let posts = world.endpoints.posts("app");
    assert_eq!((posts[1].status, &posts[1].json), (200, &posts[0].json));
}

/// Pages through all deliveries, and compares them with each endpoint's own.
async fn assert_all_are_listed(world: &World, count: usize) {
    let mut expected = Vec::new();
    for hook in world.api.list("/webhooks").await.unwrap() {
        let path = format!("/deliveries?webhook_id={}", text(&hook["id"]));
        expected.extend(world.api.list(&path).await.unwrap());
    }
    let queued_at =
        |one: &Value| text(&one["queued_at"]).parse::<chrono::DateTime<chrono::Utc>>().unwrap();
    expected.sort_by_key(|one| (queued_at(one), one["id"].to_string()));
    assert_eq!(expected.len(), count);
    for newest_first in [false, true] {
        let (mut listed, mut cursor) = (Vec::new(), String::new());
        loop {
            let path = format!("/deliveries?limit=4&newest_first={newest_first}&cursor={cursor}");
            let page = world.api.get(&path).await.unwrap();
            listed.extend(page["items"].as_array().unwrap().clone());
            let Some(next) = page["next_cursor"].as_str() else { break };
            cursor = next.into();
        }
        assert_eq!(column(&listed, "/id"), column(&expected, "/id"));
        expected.reverse();
    }
}

#[tokio::test(start_paused = true)]
async fn a_page_of_all_deliveries_costs_the_same_for_any_number_of_endpoints() {
    let mut calls = Vec::new();
    for endpoints in [2, 20] {
        let (world, meter) = World::metered().await;
        for _ in 0..endpoints {
            world.webhook("app").await;
        }
        world.send(letter("one")).await;
        meter.take_bill();
        let page = world.api.get("/deliveries").await.unwrap();
        assert_eq!(page["items"].as_array().unwrap().len(), endpoints);
        calls.push(meter.take_bill().table_calls);
    }
    // A list that fills its share of the page is asked again.
    assert_eq!(calls, [87, 88]);
}

#[tokio::test(start_paused = true)]
async fn all_deliveries_are_listed_once_and_in_order_through_replays_and_past_the_retention() {
    let world = World::start().await;
    let hooks = [world.webhook("a").await, world.webhook("b").await, world.webhook("c").await];
    world.call(&format!("POST /webhooks/{}/disable", hooks[2]), json!({})).await.unwrap();
    for n in 0..7 {
        world.send(letter(&format!("m{n}"))).await;
    }
    for delivery in &world.deliveries(&hooks[1], "delivered").await[..5] {
        world
            .call(&format!("POST /deliveries/{}/replay", text(&delivery["id"])), json!({}))
            .await
            .unwrap();
        world.wait(SECOND).await;
    }
    assert_all_are_listed(&world, 21).await;
    let_days_pass(&world, 70).await;
    assert_all_are_listed(&world, 7).await;
}

#[tokio::test(start_paused = true)]
async fn a_delivered_mail_leaves_no_delivery_row_or_pace_behind() {
    let world = World::start().await;
    world.webhook("first").await;
    world.webhook_with("second", json!({ "rate_limit": 1 })).await;
    world.send(letter("one")).await;
    let counts = || ["delivery#", "closed#", "pace#"].map(|prefix| items(&world, prefix).len());
    world.stack.table.expire(world.pipeline.now());
    assert_eq!(counts(), [2, 1, 1]);

    let_days_pass(&world, 29).await;
    assert_eq!(world.api.list("/deliveries").await.unwrap().len(), 2);
    // The table keeps an expired item for days.
    world.skip(2 * DAY).await;
    assert_eq!(world.api.list("/deliveries").await.unwrap(), [Value::Null; 0]);
    let_days_pass(&world, 31).await;
    assert_eq!(counts(), [0; 3]);
}

#[tokio::test(start_paused = true)]
async fn the_threads_of_sent_mails_that_merge_resolve_for_good() {
    let world = World::listening().await;
    report(&world, "Send", "a").await;
    report(&world, "Send", "b").await;
    let both = "<a@email.amazonses.com> <b@email.amazonses.com>";
    let thread = world.thread_of(&world.send(letter("c").with("References", both)).await).await;
    let_days_pass(&world, 40).await;
    for sent in world.heard("message.sent") {
        let path = format!("/threads/{}", text(&sent["thread_id"]));
        assert_eq!(world.api.get(&path).await.unwrap()["id"], thread);
    }
}
