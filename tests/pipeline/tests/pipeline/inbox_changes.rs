//! A change to an inbox or an endpoint holds for the very next mail, and loses none that is being
//! routed meanwhile.

use serde_json::{Value, json};
use threadpost_pipeline_tests::*;

const CATCH_ALL: &str = "00000000-0000-4000-8000-000000000001";
/// Each is found in another way: by address, by domain, and among the shared routes.
const SHAPES: [&str; 3] = ["help@example.net", "*@example.net", "he*@example.net"];

async fn set_addresses(world: &World, inbox: &str, addresses: impl Into<Value>) {
    let change = json!({ "addresses": addresses.into() });
    world.call(&format!("PATCH /inboxes/{inbox}"), change).await.unwrap();
}

/// Has the process keep its copy of the shared routes.
async fn settle(world: &World) {
    for _ in 0..2 {
        world.inbox_reached_by("warm@example.com").await;
        world.wait(6 * SECOND).await;
    }
}

/// Makes `change` while a mail to help@example.net waits at one of its reads. Gives its audit entry.
async fn routed_during(
    world: &World,
    table: &Interrupter,
    read: &'static str,
    change: impl Future,
) -> Value {
    settle(world).await;
    table.pause(Call::Read(read), 0, 5 * SECOND);
    let id = world.send(letter("racing")).await;
    assert!(table.has_struck());
    change.await;
    world.wait(5 * SECOND).await;
    world.audit(&id).await
}

fn many(count: usize, name: &str) -> Vec<String> {
    (0..count).map(|number| format!("{name}{number}@example.net")).collect()
}

#[tokio::test(start_paused = true)]
async fn a_new_changed_or_deleted_inbox_of_any_shape_holds_for_the_next_mail() {
    let world = World::start().await;
    for shape in SHAPES {
        settle(&world).await;
        let inbox = world.inbox(shape).await;
        assert_eq!(world.inbox_reached_by("Help+1@example.net").await, inbox, "{shape}");

        settle(&world).await;
        let path = format!("/inboxes/{inbox}");
        let closed = json!({ "policy": { "defaultAction": "drop" } });
        world.call(&format!("PATCH {path}"), closed).await.unwrap();
        let id = world.send(letter("next")).await;
        assert_eq!(world.audit(&id).await["outcome"], "rejected_at_policy", "{shape}");

        world.call(&format!("DELETE {path}"), json!({})).await.unwrap();
        assert_eq!(world.inbox_reached_by("help@example.net").await, CATCH_ALL, "{shape}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_inbox_that_changes_its_shape_in_mid_mail_still_gets_it() {
    for (before, after) in SHAPES.iter().flat_map(|before| SHAPES.map(|after| (before, after))) {
        for read in ["address#", "inbox#"] {
            let (world, table) = Interrupter::in_new_world().await;
            let inbox = world.inbox(before).await;
            let audit =
                routed_during(&world, &table, read, set_addresses(&world, &inbox, [after])).await;
            assert_eq!(audit["inbox_id"], inbox, "{before} to {after} at {read}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn an_address_that_moves_to_another_inbox_in_mid_mail_never_falls_to_the_catch_all() {
    for shape in SHAPES {
        let (world, table) = Interrupter::in_new_world().await;
        let (old, new) =
            (world.inbox("help@example.net").await, world.inbox("new@example.org").await);
        let hand_over = async {
            set_addresses(&world, &new, [shape]).await;
            set_addresses(&world, &old, ["old@example.org"]).await;
        };
        assert_eq!(routed_during(&world, &table, "inbox#", hand_over).await["inbox_id"], new);
    }
}

#[tokio::test(start_paused = true)]
async fn an_endpoint_that_widens_or_narrows_in_mid_mail_gets_it_once() {
    for read in ["address#", "inbox#"] {
        for widens in [true, false] {
            let (world, table) = Interrupter::in_new_world().await;
            let named = json!([world.inbox("help@example.net").await]);
            let (before, after) = if widens { (named, Value::Null) } else { (Value::Null, named) };
            let hook = world.webhook_with("app", json!({ "inbox_ids": before })).await;
            let line = format!("PATCH /webhooks/{}", text(&hook["id"]));
            routed_during(&world, &table, read, world.call(&line, json!({ "inbox_ids": after })))
                .await;
            let took = world.endpoints.took("app");
            assert_eq!(took.iter().filter(|it| *it == "racing").count(), 1, "{read} {widens}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_change_of_500_addresses_that_crashes_at_any_step_is_whole_or_not_made() {
    for crash_at in 0..12 {
        let (world, table) = Interrupter::in_new_world().await;
        let inbox = world.inbox("help@example.net").await;
        set_addresses(&world, &inbox, many(500, "old")).await;
        table.fail(Call::Write("address#"), crash_at);
        let change = json!({ "addresses": many(500, "new") });
        let is_made = world.call(&format!("PATCH /inboxes/{inbox}"), change).await.is_ok();
        assert_eq!(is_made, crash_at > 5);
        let (has, lacks) = if is_made { ("new", "old") } else { ("old", "new") };
        for number in [0, 250, 499] {
            assert_eq!(world.inbox_reached_by(&format!("{has}{number}@example.net")).await, inbox);
            let lacking = format!("{lacks}{number}@example.net");
            assert_eq!(world.inbox_reached_by(&lacking).await, CATCH_ALL);
            assert!(
                world.api.list(&format!("/inboxes?address={lacking}")).await.unwrap().is_empty()
            );
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_slow_change_does_not_retire_what_a_later_one_has_put_back() {
    let (world, table) = Interrupter::in_new_world().await;
    let mut inboxes = Vec::new();
    for address in many(150, "help") {
        inboxes.push(world.inbox(&address).await);
    }
    let hook = world.webhook_with("app", json!({ "inbox_ids": inboxes })).await;
    let line = format!("PATCH /webhooks/{}", text(&hook["id"]));
    // The first write has the endpoint and some of its hints, and the second has the rest.
    table.pause(Call::Write("inbox#"), 1, 5 * SECOND);
    let put_back = async {
        world.wait(SECOND).await;
        world.call(&line, json!({ "inbox_ids": inboxes })).await
    };
    let (narrowed, restored) =
        tokio::join!(world.call(&line, json!({ "inbox_ids": [inboxes[0]] })), put_back);
    assert!(narrowed.is_ok() && restored.is_ok() && table.has_struck());

    world.skip(HOUR).await;
    world.send(letter("all").with("To", &many(150, "help").join(",\r\n "))).await;
    assert_eq!(world.endpoints.took("app").len(), 150);
}

#[tokio::test(start_paused = true)]
async fn a_deleted_inbox_and_its_endpoint_and_key_leave_nothing_behind() {
    let world = World::start().await;
    world
        .call(&format!("DELETE /webhooks/{}", world.webhook("first").await), json!({}))
        .await
        .unwrap();
    let keys = async || {
        world.wait(20 * MINUTE).await;
        world.stack.table.expire(world.pipeline.now());
        Vec::from_iter(world.stack.table.items().into_iter().map(|item| item.key))
    };
    let before = keys().await;
    let inbox = world.inbox("help@example.net").await;
    set_addresses(&world, &inbox, SHAPES).await;
    world.call(&format!("PATCH /inboxes/{inbox}"), json!({ "name": "renamed" })).await.unwrap();
    let hook = world.webhook_with("app", json!({ "inbox_ids": [inbox] })).await;
    let key =
        world.api.post("/keys", &json!({ "name": "app", "inbox_ids": [inbox] })).await.unwrap();
    for (kind, id) in
        [("inboxes", &*inbox), ("webhooks", text(&hook["id"])), ("keys", text(&key["id"]))]
    {
        world.call(&format!("DELETE /{kind}/{id}"), json!({})).await.unwrap();
    }
    assert_eq!(keys().await, before);
}

#[tokio::test(start_paused = true)]
async fn of_two_inboxes_that_are_made_at_once_with_one_mailbox_id_one_is_refused() {
    let (world, table) = Interrupter::in_new_world().await;
    world.inbox("first@example.net").await;
    table.pause(Call::Write("mailbox#"), 0, SECOND);
    let make = async |name: &str| {
        let inbox =
            json!({ "name": name, "addresses": [format!("{name}@example.net")], "mailbox_id": 7 });
        world.api.post("/inboxes", &inbox).await
    };
    let (slow, quick) = tokio::join!(make("slow"), make("quick"));
    refused(slow, 409, "another inbox has `mailbox_id` 7");
    assert_eq!(world.api.get("/inboxes/7").await.unwrap(), quick.unwrap());
}

#[tokio::test(start_paused = true)]
async fn patterns_that_no_key_leads_to_are_limited_and_others_are_not() {
    let world = World::start().await;
    let first = world.inbox("a@example.net").await;
    set_addresses(&world, &first, many(500, "a*")).await;
    set_addresses(&world, &world.inbox("b@example.net").await, many(500, "b*")).await;
    let one_more = json!({ "name": "c", "addresses": ["c-*@example.org"] });
    refused(world.api.post("/inboxes", &one_more).await, 409, "c-*@example.org is neither");

    world.inbox("*@c.example.org").await;
    set_addresses(&world, &first, many(499, "other*")).await;
    world.api.post("/inboxes", &one_more).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn a_subject_that_a_crash_left_unlinked_is_linked_by_the_retry_and_never_taken_back() {
    let (world, table) = Interrupter::in_new_world().await;
    world.webhook("app").await;
    table.fail(Call::Write("topic#"), 0);
    let blob = put(&world, "inbound/first", letter("first").with("Subject", "Order"), &[]).await;
    assert!(table.has_struck());
    assert_eq!(world.endpoints.took("app"), ["Order"]);
    world.wait(MINUTE).await;
    let thread_of = async |name, subject| {
        world.thread_of(&world.send(letter(name).with("Subject", subject)).await).await
    };
    assert_eq!(
        thread_of("answer", "Re: Order").await,
        world.last_post("app").json["data"]["thread_id"]
    );
    assert_eq!(world.api.list("/threads").await.unwrap().len(), 1);

    let newer = thread_of("second", "Order").await;
    world.pipeline.handle_trigger(&s3_event(&blob.key, &blob)).await.unwrap();
    assert_eq!(thread_of("later answer", "Re: Order").await, newer);
}
