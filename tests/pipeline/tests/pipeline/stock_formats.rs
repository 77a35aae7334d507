//! What the formats of Mailgun, SendGrid, Postmark and Resend, and the raw mail, need of the pipeline.

use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;
use serde_json::{Value, json};
use threadpost_formats::WireFormat;
use threadpost_pipeline::Options;
use threadpost_pipeline::api_keys::Role;
use threadpost_pipeline::ports::{Blobs, Http, NoReply, Post, Reply, ReplyHeaders};
use threadpost_pipeline_tests::*;

const FORMATS: [&str; 8] = [
    "raw",
    "mailgun",
    "mailgun-mime",
    "sendgrid",
    "sendgrid-raw",
    "postmark",
    "postmark-raw",
    "resend",
];

async fn webhook(world: &World, format: &str) -> String {
    text(&world.webhook_with(format, json!({ "format": format })).await["id"]).into()
}

#[tokio::test(start_paused = true)]
async fn each_format_gets_mail_under_its_content_type_and_the_api_shows_that_body() {
    let world = World::start().await;
    for format in FORMATS {
        let hook = webhook(&world, format).await;
        world.send(letter("Needle")).await;
        let post = world.last_post(format);
        let expected = match format {
            "raw" => "message/rfc822",
            "postmark" | "postmark-raw" | "resend" => "application/json",
            _ => "multipart/form-data; boundary=",
        };
        assert!(post.headers["content-type"].starts_with(expected), "{format}");
        assert!(String::from_utf8_lossy(&post.body).contains("Needle"), "{format}");

        let id = text(&world.deliveries(&hook, "delivered").await[0]["id"]).to_owned();
        let line = format!("GET /deliveries/{id}/payload");
        let shown = world.request(&line, &[("x-api-key", ADMIN_KEY)], "").await;
        assert!(shown.headers["content-type"].to_str().unwrap().starts_with(expected), "{format}");
        assert_eq!(shown.bytes.len(), post.body.len(), "{format}");
        let tested = world.call(&format!("POST /webhooks/{hook}/test"), json!({})).await.unwrap();
        assert_eq!(tested["status"], 200, "{format}");
    }
}

#[tokio::test(start_paused = true)]
async fn mail_that_is_unreadable_or_missing_is_announced_in_each_format() {
    let world = World::start().await;
    for format in FORMATS {
        webhook(&world, format).await;
    }
    world.send(Bytes::from_static(b"\0\x01 not mail")).await;
    world.runtime.trigger(ses_notice("never-written", &["help@example.net"]));
    world.wait(SECOND).await;
    assert_eq!(FORMATS.map(|format| world.endpoints.posts(format).len()), [2; 8]);
}

#[tokio::test(start_paused = true)]
async fn raw_is_the_same_bytes_at_each_attempt_and_says_so_if_the_mail_is_gone() {
    let world = World::start().await;
    webhook(&world, "raw").await;
    world.endpoints.answer("raw", |_| 500);
    let blob = put(&world, "inbound/one", letter("one"), &[]).await;
    world.wait(MINUTE).await;
    world.stack.blobs.delete(&blob).await.unwrap();
    world.wait(5 * MINUTE).await;

    let posts = world.endpoints.posts("raw");
    assert_eq!(posts[0].body, posts[1].body);
    assert_ne!(posts[0].headers["webhook-signature"], posts[1].headers["webhook-signature"]);
    assert!(String::from_utf8_lossy(&posts[2].body).contains("X-Threadpost-Error: incomplete"));
}

#[tokio::test(start_paused = true)]
async fn mails_with_large_attachments_are_posted_one_at_a_time_only_where_the_format_carries_them()
{
    for (format, at_once) in [("raw", 1), ("resend", 3)] {
        let world = World::start().await;
        for _ in 0..3 {
            webhook(&world, format).await;
        }
        world
            .endpoints
            .script(format, |_| (SECOND * 3 / 2, Reply { status: 200, ..Reply::default() }));
        world.send(letter("big").attaching("a", "image/png", vec![0; 1_700_000])).await;
        assert_eq!(world.endpoints.posts(format).len(), at_once, "{format}");
        world.wait(5 * SECOND).await;
        assert_eq!(world.endpoints.posts(format).len(), 3, "{format}");
    }
}

#[tokio::test(start_paused = true)]
async fn credentials_in_a_url_become_basic_authentication_and_are_never_kept_in_the_clear() {
    let (world, logs) = (World::start().await, Logs::capture());
    let created = world
        .webhook_with("app", json!({ "url": "https://ad%40a:p%C3%A4ss:1@app.example.com/in" }))
        .await;
    assert_eq!(
        (text(&created["url"]), &created["basic_auth"]),
        ("https://app.example.com/in", &json!(true))
    );
    world.endpoints.script("app", |post| {
        let body = format!("{} is päss:1", post.headers["authorization"]).into();
        (SECOND / 2, Reply { status: 401, retry_after: None, body })
    });
    world.send(letter("one")).await;
    let token = "YWRAYTpww6Rzczox";
    assert_eq!(world.last_post("app").headers["authorization"], format!("Basic {token}"));
    let stored = format!("{:?} {}", world.stack.table.items(), logs.text());
    assert!(
        stored.contains("Basic [secret] is [secret]")
            && !stored.contains(token)
            && !stored.contains("ss:1")
    );

    let change = format!("PATCH /webhooks/{}", text(&created["id"]));
    let headers = json!({ "headers": { "authorization": "Bearer other" } });
    refused(world.call(&change, headers).await, 400, "cannot have Authorization too");
    world.endpoints.answer("app", |_| 200);
    for (url, sent) in
        [("https://a:b@app.example.com/", Some("Basic YTpi")), ("https://app.example.com/", None)]
    {
        world.call(&change, json!({ "url": url })).await.unwrap();
        world.send(letter(&format!("to {url}")).without("Message-ID")).await;
        assert_eq!(world.last_post("app").headers.get("authorization").map(String::as_str), sent);
    }
}

/// Adds Resend's header for refusing a mail to each answer.
struct Aborting(Arc<dyn Http>);

#[async_trait]
impl Http for Aborting {
    async fn post(&self, post: Post) -> Result<Reply, NoReply> {
        self.0.post(post).await
    }

    async fn post_with_headers(&self, post: Post) -> Result<(Reply, ReplyHeaders), NoReply> {
        Ok((self.post(post).await?, [("webhook-delivery".into(), "abort-message".into())].into()))
    }
}

#[tokio::test(start_paused = true)]
async fn a_vendors_refusal_ends_one_delivery_at_once_and_harms_neither_thread_nor_health() {
    for (format, status) in [("mailgun", 406), ("postmark-raw", 403), ("resend", 422)] {
        let world =
            World::start_with(|_, ports| ports.http = Arc::new(Aborting(ports.http.clone()))).await;
        let (hook, other) = (webhook(&world, format).await, webhook(&world, "sendgrid").await);
        let answer =
            move |post: &Posted| match String::from_utf8_lossy(&post.body).contains("Wanted") {
                true => 200,
                false => status,
            };
        for name in [format, "sendgrid"] {
            world.endpoints.answer(name, answer);
        }
        for n in 0..12 {
            world.send(letter(&format!("m{n}")).citing(&["root"])).await;
        }
        assert_eq!(world.status(&hook).await, "active");
        world.send(letter("Wanted").citing(&["root"])).await;

        let dead = world.deliveries(&hook, "dead").await;
        assert_eq!((dead.len(), world.stack.dead_letters.messages().len()), (12, 12), "{format}");
        assert_eq!(dead[0]["attempt_count"], 1);
        assert!(text(&dead[0]["last_error"]).ends_with("to refuse a mail permanently"));
        assert_eq!(world.deliveries(&hook, "delivered").await.len(), 1);
        assert_eq!(world.deliveries(&other, "pending").await.len(), 13, "SendGrid has no refusal");
    }
}

#[tokio::test(start_paused = true)]
async fn the_stacks_default_format_may_be_any_and_an_error_that_it_causes_names_it() {
    let mut options = Options::default();
    options.default_format = Some(WireFormat::MailgunMime);
    let world = World::start_with_options(options, |_, _| ()).await;
    assert_eq!(world.webhook_with("app", json!({})).await["format"], "mailgun-mime");

    let secret = "a secret of the kind that Mailman's own example has";
    let body = json!({ "url": "https://app.example.com/", "events": ["message.received"], "secret": secret });
    refused(
        World::start().await.call("POST /webhooks", body).await,
        400,
        "DefaultFormat, threadpost",
    );
}

#[tokio::test(start_paused = true)]
async fn resends_routes_page_both_ways_through_the_mail_that_a_key_may_read() {
    let world = World::start().await;
    let inbox = world.inbox("help@example.net").await;
    let mut ids = Vec::new();
    for n in 0..4 {
        ids.push(
            world.send(letter(&format!("m{n}")).attaching("a.txt", "text/plain", "attached")).await,
        );
        world.send(letter(&format!("other{n}")).with("To", "sales@example.net")).await;
    }
    let (_, key) = world.key(Role::Consumer, Some(&inbox)).await;
    let get = async |path: String| {
        world
            .request(&format!("GET /emails/receiving{path}"), &[("x-api-key", &key)], "")
            .await
            .json
    };
    let page = async |query: String| {
        let page = get(query).await;
        (column(page["data"].as_array().unwrap(), "/subject").join(" "), page["has_more"] == true)
    };
    assert_eq!(page("?limit=3".into()).await, ("m3 m2 m1".into(), true));
    assert_eq!(page(format!("?after={}", ids[1])).await, ("m0".into(), false));
    assert_eq!(page(format!("?limit=2&before={}", ids[0])).await, ("m2 m1".into(), true));

    let files = get(format!("/{}/attachments", ids[0])).await;
    let file = get(format!("/{}/attachments/{}", ids[0], text(&files["data"][0]["id"]))).await;
    assert_eq!(world.download(text(&file["download_url"])).await.bytes, "attached");
    let missing = get(format!("/{}/attachments/none", ids[0])).await;
    assert_eq!((&missing["statusCode"], &missing["name"]), (&json!(404), &json!("not_found")));
}

#[tokio::test(start_paused = true)]
async fn primitives_downloads_take_a_key_or_the_token_of_that_download() {
    let world = World::start().await;
    let mail = Bytes::from(letter("one").attaching("a.txt", "text/plain", "attached"));
    let id = world.send(mail.clone()).await;
    let message: Value = world.message(&id).await;
    let token = text(&message["raw"]["url"]).split_once('?').unwrap().1;

    let by_key =
        world.request(&format!("GET /v1/emails/{id}/raw"), &[("x-api-key", ADMIN_KEY)], "").await;
    let by_token = world.download(&format!("/v1/emails/{id}/raw?{token}")).await;
    assert_eq!([by_key.bytes, by_token.bytes], [mail.clone(), mail]);
    assert_eq!(world.download("/v1/emails/not-an-id/raw").await.status, 401);
    let archive = format!("/v1/emails/{id}/attachments.tar.gz");
    assert_eq!(world.download(&format!("{archive}?{token}")).await.status, 403);
    assert_eq!(world.download(&format!("{archive}?not_token=1")).await.status, 401);
    let by_key = world.request(&format!("GET {archive}"), &[("x-api-key", ADMIN_KEY)], "").await;
    assert_eq!(by_key.bytes, world.download(text(&message["attachments_url"])).await.bytes);
}
