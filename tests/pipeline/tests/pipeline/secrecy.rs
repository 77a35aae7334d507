//! What must not reach the logs, the table or the queues.

use std::time::Duration;

use serde_json::{Value, json};
use threadpost_formats::Format;
use threadpost_pipeline::api_keys::Role;
use threadpost_pipeline::ports::Reply;
use threadpost_pipeline_tests::*;

/// Every piece of the mail holds this word.
const PRIVATE: &str = "xyzzy";

fn private_mail(name: &str) -> Receipt {
    let mail = letter(&format!("{PRIVATE}-{name}"))
        .with("From", &format!("{PRIVATE} <{PRIVATE}@example.com>"))
        .attaching(PRIVATE, "text/plain", PRIVATE);
    receipt(name, mail)
        .from(&format!("{PRIVATE}@example.com"))
        .to(&[&format!("{PRIVATE}@example.net")])
}

/// Registers an endpoint that fails with a page which echoes the request. Gives its secrets.
async fn indiscreet_endpoint(world: &World, format: Format) -> Vec<String> {
    let (name, token) = (format.to_string(), format!("token-of-{format}"));
    let fields = json!({
        "format": format, "events": format.event_types(), "verify": false,
        "headers": { "Authorization": format!("Bearer {token}") },
    });
    let hook = world.webhook_with(&name, fields).await;
    let rotate = format!("POST /webhooks/{}/rotate", text(&hook["id"]));
    let rotated = world.call(&rotate, json!({})).await.unwrap();
    let secret = |key: &Value| text(&key["secret"]).to_owned();
    let own = secret(&hook);
    world.endpoints.script(&name, move |post| {
        let page = format!("{} {own} {}", post.headers["authorization"], post.json);
        (Duration::ZERO, Reply { status: 500, retry_after: None, body: page.into() })
    });
    vec![token, secret(&hook).replace("whsec_", ""), secret(&rotated).replace("whsec_", "")]
}

#[tokio::test(start_paused = true)]
async fn no_secret_is_logged_stored_or_queued_and_no_mail_is_logged() {
    let logs = Logs::capture();
    let world = World::start_with(|settings, _| settings.schedule = "0s,1m".parse().unwrap()).await;
    let mut secrets = vec![ADMIN_KEY.to_owned(), world.key(Role::Consumer, None).await.1];
    for format in Format::ALL {
        secrets.extend(indiscreet_endpoint(&world, format).await);
    }
    let id = world.receive(private_mail("accepted")).await;
    world.receive(private_mail("rejected").verdict("virus", "FAIL")).await;
    world.send(format!("\0{PRIVATE}")).await;
    let mut bounce = sending_event("Bounce", "sent-1");
    bounce["bounce"]["bouncedRecipients"][0]["emailAddress"] =
        format!("{PRIVATE}@example.com").into();
    world.publish(&bounce).await;
    world.publish(&json!({ "eventType": PRIVATE })).await;
    let reply = json!({ "text": PRIVATE }).to_string();
    let line = format!("POST /messages/{id}/reply");
    assert_eq!(world.request(&line, &[("x-api-key", &secrets[1])], reply).await.status, 201);
    let link = text(&world.message(&id).await["attachments"][0]["url"]).to_owned();
    assert_eq!(world.download(&link).await.bytes, PRIVATE);
    let waiting = world.stack.webhooks.messages();
    world.wait(5 * MINUTE).await;

    let (log, dead) = (logs.text(), world.stack.dead_letters.messages());
    for line in ["accepted", "rejected", "unreadable mail", "set aside", "dead"] {
        assert!(log.contains(line), "`{line}` was not logged:\n{log}");
    }
    assert!(!log.contains(PRIVATE) && !log.contains(link.split_once("token=").unwrap().1), "{log}");
    assert!(!waiting.is_empty() && !dead.is_empty());
    let queued: String = waiting.into_iter().chain(dead).map(|message| message.body).collect();
    let table = serde_json::to_string(&world.stack.table.items()).unwrap();
    let shown = json!([
        world.api.list("/webhooks").await.unwrap(),
        world.api.list("/deliveries").await.unwrap()
    ]);
    for (place, all) in
        [("log", log), ("queues", queued), ("table", table), ("API", shown.to_string())]
    {
        assert_eq!(secrets.iter().find(|secret| all.contains(*secret)), None, "in the {place}");
    }
}
