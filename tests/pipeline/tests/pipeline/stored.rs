//! What each release stored must open, whole, in this one.

use std::assert_matches;
use std::collections::BTreeSet;

use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};
use sha2::Sha256;
use threadpost_local::MemoryStack;
use threadpost_pipeline::TableFormat;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::ports::{Expect, Item, Key, Table, Write};
use threadpost_pipeline_tests::*;

fn snapshots() -> Vec<Snapshot> {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/stored")).unwrap();
    let read = |path| serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let all: Vec<_> = files.map(|file| read(file.unwrap().path())).collect();
    assert!(!all.is_empty());
    all
}

/// A later release may add fields, and nothing else.
fn assert_holds(now: &Value, then: &Value, path: &str) {
    match (now, then) {
        (Value::Object(_), Value::Object(then)) => {
            then.iter()
                .for_each(|(name, then)| assert_holds(&now[name], then, &format!("{path}.{name}")));
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_holds(now, then, path));
        }
        // Version 1 gave the sender's name too, where Resend gives the bare address.
        (_, Value::String(then)) if path == "/emails/receiving.data.from" => {
            assert_eq!(now, then.trim_end_matches('>').rsplit('<').next().unwrap());
        }
        _ => assert_eq!(now, then, "{path}"),
    }
}

#[tokio::test(start_paused = true)]
async fn the_api_tells_all_that_it_told_before() {
    for snapshot in snapshots() {
        let world = snapshot.restore().await;
        for (path, then) in &snapshot.answers {
            assert_holds(&world.api.get(path).await.unwrap(), then, path);
        }
    }
}

/// Only the sweeper runs, so nothing is delivered meanwhile.
async fn restore_and_migrate(snapshot: &Snapshot) -> (Client, MemoryStack) {
    let World { pipeline, api, stack, runtime, .. } = snapshot.restore().await;
    drop(runtime);
    for _ in 0..2 {
        pipeline.sweep(pipeline.now() + MINUTE).await.unwrap();
        tokio::time::advance(5 * MINUTE).await;
    }
    assert_matches!(pipeline.table_format().await.unwrap(), TableFormat::Current);
    (api, stack)
}

#[tokio::test(start_paused = true)]
async fn the_api_tells_the_same_once_the_table_is_migrated() {
    for snapshot in snapshots() {
        let (api, _) = restore_and_migrate(&snapshot).await;
        // A link is signed for the time at which it is asked for.
        for (path, then) in
            snapshot.answers.iter().filter(|(path, _)| !path.starts_with("/messages/"))
        {
            assert_holds(&api.get(path).await.unwrap(), then, path);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_mails_replies_are_found_before_and_after_the_migration() {
    for snapshot in snapshots() {
        let is_reply =
            |item: &&Item| item.data["kind"] == "reply" && !item.data["answers"].is_null();
        let reply = &snapshot.items.iter().find(is_reply).unwrap().data;
        let path = format!("/v1/emails/{}", text(&reply["answers"]).trim_start_matches("evt_"));
        for api in [snapshot.restore().await.api, restore_and_migrate(&snapshot).await.0] {
            let replies = api.get(&path).await.unwrap()["data"]["replies"].take();
            assert_eq!(replies[0]["id"], text(&reply["id"]).trim_start_matches("evt_"));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn the_tests_own_version_1_has_the_keys_and_lists_of_the_real_one() {
    let layout = |items: &[Item]| -> BTreeSet<_> {
        let may_differ = ["timeline#", "retention", "api-keys"];
        let compared = |item: &&Item| {
            item.key.sort != "changed"
                && !may_differ.iter().any(|it| item.key.partition.starts_with(it))
        };
        // Only the first release left its replies out of the index.
        let listing =
            |it: &Item| it.listing.clone().filter(|_| !it.key.partition.starts_with("reply#"));
        items.iter().filter(compared).map(|it| (it.key.clone(), listing(it))).collect()
    };
    for snapshot in snapshots() {
        let (_, stack) = restore_and_migrate(&snapshot).await;
        assert_ne!(layout(&stack.table.items()), layout(&snapshot.items));
        rewrite_as_version_1(&stack.table).await;
        assert_eq!(layout(&stack.table.items()), layout(&snapshot.items));
    }
}

#[tokio::test(start_paused = true)]
async fn unfinished_deliveries_go_on_in_order_under_their_secret() {
    for snapshot in snapshots() {
        let (world, held) = (snapshot.restore().await, &snapshot.held_by_users);
        world.wait(MINUTE).await;
        world.pipeline.redrive_dead_letters().await.unwrap();
        world.call(&format!("POST /webhooks/{}/enable", held["paused"]), json!({})).await.unwrap();
        world.wait(SECOND).await;
        assert_eq!(world.endpoints.tried("app"), ["waiting", "thread.merged", "joining", "dead"]);
        assert_eq!(world.endpoints.tried("paused").len(), 4);

        let Posted { headers, body, .. } = world.last_post("app");
        let key = BASE64_STANDARD.decode(held["secret"].strip_prefix("whsec_").unwrap()).unwrap();
        let signed = format!("{}.{}.", headers["webhook-id"], headers["webhook-timestamp"]);
        let mac =
            Hmac::<Sha256>::new_from_slice(&key).unwrap().chain_update(signed).chain_update(body);
        assert!(
            headers["webhook-signature"]
                .contains(&BASE64_STANDARD.encode(mac.finalize().into_bytes()))
        );
        assert_eq!(headers["x-token"], "abc");
    }
}

#[tokio::test(start_paused = true)]
async fn keys_links_threads_replies_and_rejections_still_work() {
    for (snapshot, is_migrated) in snapshots().iter().flat_map(|one| [(one, false), (one, true)]) {
        let (world, held) = (snapshot.restore().await, &snapshot.held_by_users);
        if is_migrated {
            world.wait_for_migration().await;
        }
        assert_eq!(world.download(&held["link"]).await.bytes, "attached");

        let headers = [("x-api-key", held["consumer_key"].as_str()), ("idempotency-key", "once")];
        let line = format!("POST /messages/{}/reply", held["answered"]);
        assert_eq!(
            world.request(&line, &headers, r#"{"text": "Hello"}"#).await.json["repeated"],
            true
        );

        let by_id = letter("by-id").with("In-Reply-To", &format!("<{}>", held["reply_message_id"]));
        for mail in [by_id, letter("by-subject").with("Subject", "Re: waiting")] {
            assert_eq!(world.thread_of(&world.send(mail).await).await, held["thread"]);
        }
        world
            .call(&format!("POST /messages/{}/release", held["rejected"]), json!({}))
            .await
            .unwrap();
        world.wait(SECOND).await;
        assert!(world.endpoints.took("app").contains(&"stranger".into()));
    }
}

#[tokio::test(start_paused = true)]
async fn what_a_later_release_stored_is_refused_and_left_as_it_is() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    let record = Key::new("config", format!("endpoint#{hook}"));
    let mut items = world.stack.table.items().into_iter();
    let later = Item { format_version: 999, ..items.find(|item| item.key == record).unwrap() };
    world.stack.table.write(vec![Write::Put(later.clone(), Expect::Anything)]).await.unwrap();
    refused(
        world.call(&format!("POST /webhooks/{hook}/disable"), json!({})).await,
        500,
        "format version 999",
    );
    assert!(world.stack.table.items().contains(&later));
}
