//! Nothing passes a limit of AWS. The in-memory ports refuse what would, so all that is
//! delivered has fitted.

use serde_json::json;
use threadpost_pipeline::ports::{Blobs, Item};
use threadpost_pipeline_tests::*;

fn largest_item(world: &World) -> usize {
    world.stack.table.items().iter().map(Item::bytes).max().unwrap_or(0)
}

fn names(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|n| format!("{prefix}{n}")).collect()
}

fn citing(name: &str, cited: &[String]) -> Letter {
    letter(name).citing(&cited.iter().map(String::as_str).collect::<Vec<_>>())
}

#[tokio::test(start_paused = true)]
async fn a_thread_of_ten_thousand_mails_makes_no_item_grow() {
    let world = World::start().await;
    let hook = world.webhook("app").await;
    let mut subjects = names("m", 10_000);
    world.send(letter(&subjects[0])).await;
    let at_first = largest_item(&world);
    world.api.post(&format!("/webhooks/{hook}/disable"), &json!({})).await.unwrap();
    for pair in subjects.windows(2) {
        world.send(citing(&pair[1], &pair[..1])).await;
    }
    world.send(citing("last", &subjects)).await;
    subjects.push("last".into());
    world.api.post(&format!("/webhooks/{hook}/enable"), &json!({})).await.unwrap();
    world.wait(SECOND).await;

    let posts = world.endpoints.posts("app");
    assert!(posts.iter().map(Posted::subject).eq(&subjects));
    let thread_id = &posts[0].json["data"]["thread_id"];
    assert!(posts.iter().all(|post| post.json["data"]["thread_id"] == *thread_id));
    assert!(largest_item(&world) < at_first + 100);
}

#[tokio::test(start_paused = true)]
async fn five_hundred_endpoints_each_get_a_merge_and_a_mail_with_the_most_clues() {
    let world = World::start().await;
    let apps = names("app", 500);
    for app in &apps {
        world.webhook_with(app, json!({ "events": ["message.received", "thread.merged"] })).await;
    }
    world.send(letter("left")).await;
    world.send(letter("right")).await;
    // Each unknown id and each participant is one more write in the mail's transaction.
    let cited = [names("unknown", 100), vec!["left".into(), "right".into()]].concat();
    let parents = names("<parent", 10).join("@example.com> ") + "@example.com>";
    let copied = names("cc", 20).join("@example.com, ") + "@example.com";
    world.send(citing("both", &cited).with("In-Reply-To", &parents).with("Cc", &copied)).await;

    for app in &apps {
        assert_eq!(world.endpoints.tried(app), ["left", "right", "thread.merged", "both"], "{app}");
    }
}

#[tokio::test(start_paused = true)]
async fn mail_to_a_thousand_long_addresses_is_posted_whole_and_dead_lettered() {
    let world = World::start().await;
    world.webhook("app").await;
    world.endpoints.answer("app", |_| 500);
    let recipients: Vec<_> = (0..1000).map(|n| format!("{n:0>308}@example.net")).collect();
    let mail = letter("crowd").with("To", &recipients.join(",\r\n "));
    world.stack.blobs.put("ses/crowd", mail.into(), Default::default()).await.unwrap();
    world.runtime.trigger(json!({
        "notificationType": "Received",
        "mail": { "messageId": "crowd", "source": "ada@example.com" },
        "receipt": { "recipients": recipients, "action": { "objectKey": "ses/crowd" } },
    }));
    world.wait(35 * HOUR).await;

    let posts = world.endpoints.posts("app");
    let envelope = posts[0].json["data"]["envelope"]["rcpt_to"].as_array().unwrap();
    assert!(envelope.iter().map(|recipient| text(&recipient["address"])).eq(&recipients));
    assert_eq!((posts.len(), world.stack.dead_letters.messages().len()), (7, 1));
}

#[tokio::test(start_paused = true)]
async fn a_bounce_for_a_thousand_recipients_is_an_event_for_each() {
    let world = World::start().await;
    world.webhook_with("app", json!({ "events": ["message.bounced"] })).await;
    let recipients: Vec<_> = (0..1000).map(|n| format!("reader{n}@example.com")).collect();
    let mail = json!({ "messageId": "sent", "destination": recipients });
    world.runtime.trigger(json!({ "eventType": "Bounce", "mail": mail }));
    world.wait(SECOND).await;

    let posts = world.endpoints.posts("app");
    assert!(posts.iter().map(|post| text(&post.json["data"]["recipient"])).eq(&recipients));
}
