//! What a sent mail holds, at each of its limits and past it.

use base64::prelude::*;
use serde_json::{Value, json};
use threadpost_pipeline::Options;
use threadpost_pipeline::api::Refusal;
use threadpost_pipeline_tests::*;

/// Gives the bytes that went to SES.
async fn send(fields: Value) -> Result<Value, Refusal> {
    let mut options = Options::default();
    options.max_body_bytes = Some(usize::MAX);
    let world = World::start_with_options(options, |_, _| ()).await;
    world.inbox("help@example.net").await;
    let mut mail = json!({ "from": "help@example.net", "to": "ada@example.com", "subject": "Hi", "text": "." });
    mail.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    world.api.post("/send", &mail).await?;
    Ok(String::from_utf8_lossy(&world.stack.outbox.sent()[0].raw).into())
}

fn attaching(content_type: &str, bytes: &[u8]) -> Value {
    let content = BASE64_STANDARD.encode(bytes);
    json!({ "attachments": [{ "filename": "a", "content_type": content_type, "content": content }] })
}

fn people(name: &str, count: usize) -> Vec<String> {
    (0..count).map(|n| format!("{name}{n}@example.com")).collect()
}

#[tokio::test(start_paused = true)]
async fn each_limit_can_be_reached_and_not_passed() {
    type Fields = fn(usize) -> Value;
    let limits: [(Fields, _, _); 4] = [
        (|n| json!({ "to": people("p", n) }), 50, "50 recipients"),
        (|n| json!({ "subject": "é".repeat(n) }), 900, "`subject` is over 900"),
        (|n| json!({ "to": format!("{} <ada@example.com>", "é".repeat(n)) }), 200, "name of over"),
        (
            |n| json!({ "attachments": vec![json!({ "filename": "a", "content": "" }); n] }),
            490,
            "490",
        ),
    ];
    for (fields, limit, cause) in limits {
        send(fields(limit)).await.unwrap();
        for count in [limit + 1, limit + 2] {
            refused(send(fields(count)).await, 400, cause);
        }
    }
    refused(send(attaching("a/b", &vec![0; 7_700_000])).await, 400, "SES's 10 MB");
}

#[tokio::test(start_paused = true)]
async fn what_is_not_one_plain_address_or_a_files_type_is_refused() {
    let two = ["a@example.com, B <b@example.com>", r#""A" <a@example.com>, "B" <b@example.com>"#];
    for to in
        two.into_iter().chain([r#""a,b"@example.com"#, "adé@example.com", "all:a@example.com"])
    {
        refused(send(json!({ "to": to })).await, 400, "is not one address");
    }
    for kind in ["text", "multipart/mixed", "te(xt/plain", "text/pl ain", "a/b; c d=e", "a/b; c"] {
        refused(send(attaching(kind, b"x")).await, 400, "content_type");
    }
}

#[tokio::test(start_paused = true)]
async fn an_attached_mail_goes_as_it_is_unless_smtp_cannot_carry_its_lines() {
    let sent = async |body: &str| {
        let mail = format!("Subject: Inner\n\n{body}\n");
        text(&send(attaching("message/rfc822", mail.as_bytes())).await.unwrap()).to_owned()
    };
    for body in ["Hello".into(), "x".repeat(998)] {
        assert!(sent(&body).await.contains(&format!("Subject: Inner\r\n\r\n{body}\r\n")));
    }
    for body in ["x".repeat(999), "a\0b".into(), "a\rb".into()] {
        let raw = sent(&body).await;
        assert!(raw.contains("Encoding: base64") && !raw.contains("Subject: Inner"));
    }
}

#[tokio::test(start_paused = true)]
async fn only_a_part_that_the_html_can_show_goes_beside_it() {
    for (has_id, html, is_related) in
        [(true, true, true), (true, false, false), (false, true, false)]
    {
        let mut fields = attaching("image/gif", b"GIF89a");
        fields["attachments"][0]["content_id"] = has_id.then_some("logo").into();
        fields["html"] = html.then_some("<p>Hi").into();
        let raw = send(fields).await.unwrap();
        assert_eq!(text(&raw).contains("multipart/related"), is_related);
        assert_eq!(text(&raw).contains("multipart/mixed"), !is_related);
    }
}

#[tokio::test(start_paused = true)]
async fn a_new_mail_is_marked_as_automatic_only_if_it_is_that_or_forced() {
    for (fields, is_marked) in
        [(json!({}), false), (json!({ "automatic": true }), true), (json!({ "force": true }), true)]
    {
        let raw = send(fields).await.unwrap();
        assert_eq!(text(&raw).contains("Auto-Submitted: auto-generated"), is_marked);
    }
}

#[tokio::test(start_paused = true)]
async fn a_reply_to_all_writes_once_to_each_of_up_to_fifty_people_and_not_to_the_inbox() {
    let world = World::start().await;
    world.inbox("*@example.net").await;
    for (others, is_sent) in [(48, true), (49, false), (200, false)] {
        let ours = ["ada@example.com", "sales@example.net", "c0@example.com"].map(String::from);
        let mail = letter("a").with("Reply-To", "ada@example.com, bo@example.com");
        let id =
            world.send(mail.with("Cc", &[&ours, &people("c", others)[..]].concat().join(", ")));
        let path = format!("/messages/{}/reply", id.await);
        let answer = world.api.post(&path, &json!({ "text": ".", "reply_all": true })).await;
        match is_sent {
            true => assert_eq!(
                threadpost_mail::parse(&world.stack.outbox.sent()[0].raw).unwrap().cc.len(),
                48
            ),
            false => refused(answer, 409, "at most 50 recipients"),
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_reply_cites_the_start_of_a_long_chain_and_its_last_twenty_mails() {
    let world = World::start().await;
    let names = Vec::from_iter((0..30).map(|n| format!("r{n}")));
    let id = world.send(letter("r30").citing(&Vec::from_iter(names.iter().map(String::as_str))));
    world
        .api
        .post(&format!("/messages/{}/reply", id.await), &json!({ "text": "." }))
        .await
        .unwrap();
    let sent = threadpost_mail::parse(&world.stack.outbox.sent()[0].raw).unwrap();
    let expected = [0].into_iter().chain(11..=30).map(|n| format!("r{n}@example.com"));
    assert_eq!(sent.references, Vec::from_iter(expected));
}
