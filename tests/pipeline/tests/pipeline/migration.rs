//! The table is migrated from table format 1 by itself, and the stack works at every moment.

use std::assert_matches;

use serde_json::{Value, json};
use threadpost_pipeline::TableFormat;
use threadpost_pipeline::ports::{Expect, Item, Queue, Table, Write};
use threadpost_pipeline_tests::*;

const LISTS: [&str; 17] = [
    "/inboxes",
    "/inboxes?name=*@example.org",
    "/inboxes?address=bot-*@example.net",
    "/webhooks",
    "/webhooks?unhealthy=true",
    "/keys",
    "/messages",
    "/threads",
    "/deliveries",
    "/deliveries?status=pending",
    "/deliveries?status=held",
    "/deliveries?status=delivered",
    "/deliveries?status=dead",
    "/deliveries?status=discarded",
    "/emails/receiving",
    "/recent-mail",
    "/status",
];

/// A stack with something in every list, and its three inboxes.
async fn fill(world: &World) -> [String; 3] {
    let mut inboxes = Vec::new();
    for address in ["help@example.net", "*@example.org", "bot-*@example.net"] {
        inboxes.push(world.inbox(address).await);
    }
    world.webhook("first").await;
    world.webhook_with("own", json!({ "inbox_ids": [inboxes[1]] })).await;
    let held = world.webhook("held").await;
    world.call(&format!("POST /webhooks/{held}/disable"), json!({})).await.unwrap();
    for (name, schedule) in [("dead", "0s"), ("waiting", "0s,7d")] {
        let fields = json!({ "retry_schedule": schedule, "inbox_ids": [inboxes[0]] });
        world.webhook_with(name, fields).await;
        world.endpoints.answer(name, |_| 500);
    }
    world.api.post("/keys", &json!({ "name": "app", "inbox_ids": [inboxes[0]] })).await.unwrap();
    for number in 0..15 {
        let to = [
            "help@example.net",
            "a@example.org",
            "bot-1@example.net",
            "x@example.com",
            "b@example.org",
        ];
        let id = world.send(letter(&format!("m{number}")).with("To", to[number % 5])).await;
        if number == 5 {
            world
                .api
                .post(&format!("/messages/{id}/reply"), &json!({ "text": "." }))
                .await
                .unwrap();
        }
    }
    let discarded = &world.deliveries(&held, "held").await[0]["id"];
    world.call(&format!("POST /deliveries/{}/discard", text(discarded)), json!({})).await.unwrap();
    inboxes.try_into().unwrap()
}

async fn answers(world: &World) -> Vec<Value> {
    let mut all = Vec::new();
    for path in LISTS {
        let answer = world.api.get(path).await.unwrap();
        assert_ne!(answer["items"], json!([]), "{path}");
        all.push(answer);
    }
    all
}

async fn format(world: &World) -> TableFormat {
    world.pipeline.table_format().await.unwrap()
}

#[tokio::test(start_paused = true)]
async fn every_list_is_whole_before_between_and_after_the_crashes_of_a_migration() {
    let (world, table) = Interrupter::in_new_world().await;
    fill(&world).await;
    let expected = answers(&world).await;
    rewrite_as_version_1(&world.stack.table).await;
    assert_matches!(format(&world).await, TableFormat::Version1);

    let mut progress = Vec::new();
    // They are in the order in which the scan meets them.
    let crashes = [
        ("config", 0),
        ("subscription#", 2),
        ("keys#", 1),
        ("audit#", 7),
        ("inboxes#", 1),
        ("delivery#", 30),
        ("activity#", 5),
    ];
    for (kind, skip) in crashes {
        assert_eq!(answers(&world).await, expected, "before the crash at {kind}");
        table.fail(Call::Write(kind), skip);
        while !table.has_struck() {
            assert!(!matches!(format(&world).await, TableFormat::Current), "no write to {kind}");
            world.wait(MINUTE).await;
        }
        if let TableFormat::Migrating(migration) = format(&world).await {
            progress.push(migration.items_done);
        }
    }
    assert_eq!(answers(&world).await, expected);
    world.wait_for_migration().await;
    assert_eq!(answers(&world).await, expected);
    assert!(progress.is_sorted() && progress.last() > Some(&0), "{progress:?}");
}

#[tokio::test(start_paused = true)]
async fn mail_and_changes_are_routed_rightly_at_every_moment() {
    let (world, table) = Interrupter::in_new_world().await;
    let [help, org, bots] = fill(&world).await;
    rewrite_as_version_1(&world.stack.table).await;
    for round in 0..12 {
        let new = world.inbox(&format!("new{round}@example.net")).await;
        let hook = format!("app{round}");
        world.webhook_with(&hook, json!({ "inbox_ids": [new] })).await;
        let moved =
            json!({ "addresses": ["help@example.net", format!("also{round}@example.net")] });
        world.call(&format!("PATCH /inboxes/{help}"), moved).await.unwrap();
        for (address, inbox) in [
            (format!("new{round}+tag@example.net"), &new),
            (format!("also{round}@example.net"), &help),
            ("a@example.org".into(), &org),
            ("bot-2@example.net".into(), &bots),
        ] {
            assert_eq!(world.inbox_reached_by(&address).await, *inbox, "{address}");
        }
        assert_eq!(world.endpoints.took(&hook).len(), 1);
        let number = &world.api.get(&format!("/inboxes/{org}")).await.unwrap()["mailbox_id"];
        let twin = json!({ "name": "twin", "addresses": ["t@example.net"], "mailbox_id": number });
        refused(world.api.post("/inboxes", &twin).await, 409, "another inbox has");

        // The scan stands still in mid-table while the next round runs.
        if round < 7 {
            table.pause(Call::Write("activity"), 0, 2 * MINUTE);
        }
        world.wait(MINUTE).await;
    }
    assert_matches!(format(&world).await, TableFormat::Current);
    assert_eq!(world.endpoints.took("own").len(), 6 + 12);
}

#[tokio::test(start_paused = true)]
async fn an_earlier_release_is_shut_out_and_its_functions_end_before_the_scan_begins() {
    let world = World::start().await;
    fill(&world).await;
    rewrite_as_version_1(&world.stack.table).await;
    world.pipeline.sweep(world.pipeline.now() + MINUTE).await.unwrap();

    // Both releases open each `config` item whose sort key starts with `changed#`, and their own
    // changes overwrite only `changed`.
    let is_fence = |item: &Item| {
        item.key.partition == "config"
            && item.key.sort.starts_with("changed#")
            && item.format_version > 1
    };
    assert!(world.stack.table.items().iter().any(is_fence));
    world.wait(3 * MINUTE).await;
    assert_matches!(format(&world).await, TableFormat::Migrating(it) if it.items_done == 0);
}

#[tokio::test(start_paused = true)]
async fn a_change_by_an_earlier_release_that_lands_late_is_routed_to_and_migrated() {
    // It lands during the scan, behind it, or after its end.
    for lands_after in [30 * SECOND, 10 * MINUTE] {
        let (world, table) = Interrupter::in_new_world().await;
        fill(&world).await;
        rewrite_as_version_1(&world.stack.table).await;
        table.pause(Call::Write("activity"), 0, MINUTE);
        while !table.has_struck() {
            world.wait(SECOND).await;
        }
        world.wait(lands_after).await;
        let late = create_inbox_as_version_1(&world.stack.table, "late", "late@example.net").await;
        for _ in 0..8 {
            assert_eq!(world.inbox_reached_by("late@example.net").await, late.to_string());
            assert_eq!(world.api.list("/inboxes?name=late").await.unwrap().len(), 1);
            world.wait(MINUTE).await;
        }
        assert_matches!(format(&world).await, TableFormat::Current);
        assert_eq!(world.api.get("/status").await.unwrap()["webhook_count"], 5);
    }
}

#[tokio::test(start_paused = true)]
async fn a_lane_whose_wake_is_lost_is_woken_before_and_after_the_migration() {
    for migrates_first in [false, true] {
        let world = World::start().await;
        let hook = world.webhook("app").await;
        world.call(&format!("POST /webhooks/{hook}/disable"), json!({})).await.unwrap();
        world.send(letter("held")).await;
        rewrite_as_version_1(&world.stack.table).await;
        if migrates_first {
            world.wait_for_migration().await;
        }
        let World { runtime, api, pipeline, stack, endpoints } = world;
        drop(runtime);
        api.post(&format!("/webhooks/{hook}/enable"), &json!({})).await.unwrap();
        let lost = stack.webhooks.receive(10).await.unwrap().remove(0);
        stack.webhooks.delete(&lost.receipt).await.unwrap();

        tokio::time::advance(2 * MINUTE).await;
        pipeline.sweep(pipeline.now() + MINUTE).await.unwrap();
        pipeline.deliver(&stack.webhooks.receive(10).await.unwrap(), pipeline.now() + MINUTE).await;
        assert_eq!(endpoints.took("app"), ["held"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_new_stack_needs_no_migration_and_an_old_one_with_only_mail_does() {
    for is_old in [false, true] {
        let world = World::start().await;
        world.send(letter("early")).await;
        if is_old {
            rewrite_as_version_1(&world.stack.table).await;
            let stamps =
                world.stack.table.items().into_iter().filter(|it| it.key.sort == "changed");
            let deletes = stamps.map(|stamp| Write::Delete(stamp.key, Expect::Anything)).collect();
            world.stack.table.write(deletes).await.unwrap();
        }
        world.wait(10 * MINUTE).await;
        assert_matches!(format(&world).await, TableFormat::Unused);
        world.inbox("sales@example.net").await;
        assert_eq!(matches!(format(&world).await, TableFormat::Current), !is_old);
        world.wait_for_migration().await;
        assert_eq!(column(&world.api.list("/messages").await.unwrap(), "/subject"), ["early"]);
    }
}

#[tokio::test(start_paused = true)]
async fn an_inbox_that_is_made_during_the_migration_holds_for_a_process_with_a_settled_copy() {
    let world = World::start().await;
    let help = world.inbox("help@example.net").await;
    rewrite_as_version_1(&world.stack.table).await;
    world.wait(MINUTE).await;
    for _ in 0..3 {
        assert_eq!(world.inbox_reached_by("help@example.net").await, help);
        world.wait(10 * SECOND).await;
    }
    assert_matches!(format(&world).await, TableFormat::Migrating(_));
    let sales = world.inbox("sales@example.net").await;
    assert_eq!(world.inbox_reached_by("sales@example.net").await, sales);
}
