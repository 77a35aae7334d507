//! The exact body and headers of each format, and the examples in the manual.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::json;
use threadpost_auth::StaticDns;
use threadpost_formats::Format;
use threadpost_formats::event::EventType;
use threadpost_pipeline::ports::Entropy;
use threadpost_pipeline_tests::*;

/// Keeps ids and signatures the same, however often the pipeline draws.
struct Constant;

impl Entropy for Constant {
    fn fill(&self, bytes: &mut [u8]) {
        bytes.fill(0x5a);
    }
}

async fn world_in(format: Format) -> World {
    let dns: StaticDns = "_dmarc.example.com v=DMARC1; p=reject; adkim=s".parse().unwrap();
    let world = World::start_with(|_, ports| {
        (ports.entropy, ports.dns) = (Arc::new(Constant), Arc::new(dns));
    })
    .await;
    world.webhook_in(format).await;
    world
}

fn formats_with(event_type: EventType) -> impl Iterator<Item = Format> {
    Format::ALL.into_iter().filter(move |format| format.event_types().contains(&event_type))
}

/// A YAML mapping keeps its members in the order in which they were sent.
fn indented(post: &Posted) -> String {
    let in_order: yaml_serde::Value = serde_json::from_slice(&post.body).unwrap();
    serde_json::to_string_pretty(&in_order).unwrap()
}

fn transcript(posts: &[Posted]) -> String {
    let request = |post: &Posted| {
        let mut headers = BTreeMap::from_iter(post.headers.clone());
        assert!(headers.remove("user-agent").unwrap().starts_with("Threadpost/"));
        let head: String =
            headers.iter().map(|(name, value)| format!("{name}: {value}\n")).collect();
        format!("{head}\n{}\n", indented(post))
    };
    posts.iter().map(request).collect::<Vec<_>>().join("\n")
}

fn screened(mail: Receipt) -> Receipt {
    mail.verdict("spf", "PASS").verdict("spam", "PASS").verdict("virus", "PASS")
}

fn rich_mail() -> Receipt {
    let mail = letter("rich")
        .citing(&["root", "parent"])
        .with("From", "\"Reed, Ada\" <Ada@Example.com>")
        .with("To", "Help Desk <help+42@example.net>, bo@example.com")
        .with("Cc", "=?utf-8?q?Zo=C3=AB?= <zoe@example.com>")
        .with("Reply-To", "orders@example.com")
        .with("Subject", "=?utf-8?q?Re:_Caf=C3=A9_order?=")
        .with("Date", "Tue, 14 Jul 2026 09:59:01 +0200")
        .body("Two more, please.\r\n\r\nOn Monday, Bo <bo@example.com> wrote:\r\n> How many?")
        .part("Content-Type: text/html", "<p>Two more, please.</p><img src=\"cid:logo\">")
        .attaching("order 7.csv", "text/csv", "cups,2\n")
        .part(
            "Content-Type: image/png\r\nContent-Disposition: inline\r\nContent-ID: <logo>",
            "png",
        );
    screened(receipt("rich", mail)).to(&["help+42@example.net", "archive@example.net"])
}

#[tokio::test(start_paused = true)]
async fn a_rich_mail_is_sent_as_its_snapshot_shows() {
    for format in formats_with(EventType::Received) {
        let world = world_in(format).await;
        world.receive(rich_mail()).await;
        insta::assert_snapshot!(format!("{format}_rich"), transcript(&[world.last_post(format)]));
    }
}

#[tokio::test(start_paused = true)]
async fn an_unreadable_mail_is_sent_as_its_snapshot_shows() {
    for format in formats_with(EventType::Received) {
        let world = world_in(format).await;
        world.receive(receipt("junk", "\0\x01 not mail")).await;
        let sent = transcript(&[world.last_post(format)]);
        insta::assert_snapshot!(format!("{format}_unreadable"), sent);
    }
}

#[tokio::test(start_paused = true)]
async fn sending_events_are_sent_as_their_snapshot_shows() {
    for format in formats_with(EventType::Bounced) {
        let world = world_in(format).await;
        for event_type in SENDING_EVENTS {
            world.publish(&sending_event(event_type, "sent-1")).await;
        }
        let mut soft = sending_event("Bounce", "sent-1");
        soft["bounce"]["bounceType"] = "Transient".into();
        soft["bounce"]["bounceSubType"] = "MailboxFull".into();
        soft["bounce"]["bouncedRecipients"] = json!([{ "emailAddress": "ada@example.com" }]);
        world.publish(&soft).await;
        let sent = transcript(&world.endpoints.posts(&format.to_string()));
        insta::assert_snapshot!(format!("{format}_sending"), sent);
    }
}

#[tokio::test(start_paused = true)]
async fn a_merge_is_sent_as_its_snapshot_shows() {
    for format in formats_with(EventType::ThreadMerged) {
        let world = world_in(format).await;
        world.receive(receipt("a", letter("a"))).await;
        world.receive(receipt("b", letter("b"))).await;
        world.receive(receipt("both", letter("both").citing(&["a", "b"]))).await;
        let sent = transcript(&world.endpoints.posts(&format.to_string())[2..3]);
        insta::assert_snapshot!(format!("{format}_merged"), sent);
    }
}

#[tokio::test(start_paused = true)]
async fn the_example_on_each_formats_page_is_what_it_sends() {
    for format in Format::ALL {
        let world = world_in(format).await;
        let mail = letter("order-7").with("Subject", "Order 7").body("Two more cups, please.");
        let mail = mail.part("Content-Type: text/csv; name=order.csv", "cups,2\n");
        world.publish(&sending_event("Bounce", "sent-1")).await;
        world.receive(screened(receipt("example", mail))).await;

        let path = format!("{}/../../docs/formats/{format}.md", env!("CARGO_MANIFEST_DIR"));
        let page = std::fs::read_to_string(&path).unwrap();
        let (before, rest) = page.split_once("```json\n").unwrap();
        let (shown, after) = rest.split_once("```\n").unwrap();
        let sent = indented(&world.last_post(format)) + "\n";
        if std::env::var_os("UPDATE_EXAMPLES").is_some() {
            std::fs::write(&path, format!("{before}```json\n{sent}```\n{after}")).unwrap();
        } else {
            assert_eq!(shown, sent, "run this test with UPDATE_EXAMPLES=1");
        }
    }
}
