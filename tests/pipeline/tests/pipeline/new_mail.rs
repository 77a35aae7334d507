//! Starting a thread with `POST /send`, and the fields that it shares with a reply.

use base64::prelude::*;
use serde_json::{Value, json};
use threadpost_mail::Mail;
use threadpost_pipeline::api::Refusal;
use threadpost_pipeline::api_keys::Role;
use threadpost_pipeline_tests::*;

async fn start() -> World {
    let world = World::listening().await;
    world.inbox("help@example.net").await;
    world
}

fn request(fields: Value) -> Value {
    let mut body = json!({ "from": "help@example.net", "to": "ada@example.com", "subject": "Your order", "text": "It has left." });
    body.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    body
}

async fn send(world: &World, fields: Value) -> Result<Value, Refusal> {
    world.api.post("/send", &request(fields)).await
}

fn last_sent(world: &World) -> Mail {
    threadpost_mail::parse(&world.stack.outbox.sent().pop().unwrap().raw).unwrap()
}

fn rich_fields() -> Value {
    let file = |name: &str, kind: &str, bytes: &[u8]| json!({ "filename": name, "content_type": kind, "content": BASE64_STANDARD.encode(bytes) });
    let mut logo = file("logo.gif", "image/gif", b"GIF89a");
    logo["content_id"] = "logo".into();
    json!({
        "from": "Büro, Süd <help@example.net>", "cc": ["Bo <bo@example.com>"], "bcc": "cy@example.com",
        "text": "See the file.", "html": "<img src=\"cid:logo\">",
        "attachments": [logo, file("Rechnung €.txt", "text/plain", b"one\ntwo\xff")],
    })
}

#[tokio::test(start_paused = true)]
async fn the_answer_to_a_sent_mail_its_bounce_and_our_reply_join_its_thread() {
    let world = start().await;
    let sent = send(&world, json!({})).await.unwrap();
    let header = text(&sent["message_id"]);
    let answer = letter("answer").with("In-Reply-To", &format!("<{header}>"));
    let answer = world.send(answer).await;
    world
        .api
        .post(&format!("/messages/{answer}/reply"), &json!({ "text": "Good." }))
        .await
        .unwrap();
    world.publish(&sending_event("Bounce", header.split('@').next().unwrap())).await;

    let thread = text(&sent["thread_id"]);
    let messages = world.api.list(&format!("/threads/{thread}/messages")).await.unwrap();
    assert_eq!(column(&messages, "/direction"), ["outbound", "inbound", "outbound"]);
    assert_eq!(world.heard("message.received")[0]["thread_id"], thread);
    assert_eq!(world.heard("message.bounced")[0]["thread_id"], thread);
}

#[tokio::test(start_paused = true)]
async fn both_routes_take_a_name_copies_and_files_and_the_mail_can_be_read_back() {
    for is_reply in [false, true] {
        let world = start().await;
        let sent = match is_reply {
            true => {
                let path = format!("/messages/{}/reply", world.send(letter("a")).await);
                world.api.post(&path, &rich_fields()).await
            }
            false => send(&world, rich_fields()).await,
        };
        let (sent, mail) = (sent.unwrap(), last_sent(&world));
        let envelope = world.stack.outbox.sent().remove(0).to;
        assert_eq!(envelope, ["ada@example.com", "bo@example.com", "cy@example.com"]);
        assert_eq!(mail.from[0].name.as_deref(), Some("Büro, Süd"));
        assert_eq!((mail.cc.len(), mail.bcc.len()), (1, 0));

        let read = world.message(text(&sent["id"])).await;
        assert_eq!([&read["direction"], &read["text"]], ["outbound", "See the file."]);
        assert_eq!(read["message_id"], sent["message_id"]);
        assert_eq!(read["bcc"][0]["address"], "cy@example.com");
        let files = read["attachments"].as_array().unwrap();
        assert_eq!(column(files, "/filename"), ["logo.gif", "Rechnung €.txt"]);
        assert_eq!([&files[0]["embedded"], &files[1]["embedded"]], [true, false]);
        assert_eq!(world.download(text(&files[1]["url"])).await.bytes, b"one\ntwo\xff"[..]);
        let part =
            format!("/messages/{}/attachments/{}", text(&sent["id"]), files[0]["part_index"]);
        assert_eq!(world.api.read_bytes(&part).await.unwrap(), "GIF89a");
    }
}

#[tokio::test(start_paused = true)]
async fn no_text_from_a_caller_adds_a_header() {
    let world = start().await;
    for line_break in ["\r\n", "\n", "\r"] {
        let evil = format!("{line_break}X-Evil: 1");
        for field in ["from", "to", "cc", "bcc", "reply_to"] {
            for value in [format!("A{evil} <help@example.net>"), format!("help@example.net{evil}")]
            {
                refused(send(&world, json!({ field: value })).await, 400, field);
            }
        }
        refused(send(&world, json!({ "subject": format!("Hi{evil}") })).await, 400, "subject");
        for field in ["filename", "content_type", "content_id"] {
            let mut file = json!({ "filename": "a", "content": "" });
            file[field] = format!("text/plain; a=b{evil}").into();
            refused(send(&world, json!({ "attachments": [file] })).await, 400, field);
        }
    }
    assert!(world.stack.outbox.sent().is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_mail_that_cannot_be_sent_is_refused_with_its_cause() {
    let world = start().await;
    let crowd: Vec<_> = (0..51).map(|n| format!("p{n}@example.com")).collect();
    for (fields, status, cause) in [
        (json!({ "from": "boss@example.org" }), 400, "not an address of an inbox"),
        (json!({ "to": [] }), 400, "`to` needs an address"),
        (json!({ "to": crowd }), 400, "50 recipients"),
        (json!({ "text": null }), 400, "`text` or `html`"),
        (json!({ "attachments": [{ "filename": "a", "content": "!" }] }), 400, "not base64"),
        (json!({ "to": "Help+x@example.net" }), 409, "loop"),
    ] {
        refused(send(&world, fields).await, status, cause);
    }
    assert!(world.stack.outbox.sent().is_empty());

    let closed = World::start_with(|settings, _| settings.allow_replies = false).await;
    closed.inbox("help@example.net").await;
    refused(send(&closed, json!({})).await, 403, "AllowReplies");
}

#[tokio::test(start_paused = true)]
async fn one_idempotency_key_sends_one_mail() {
    let world = start().await;
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", "order-7")];
    let call =
        async |fields| world.request("POST /send", &headers, request(fields).to_string()).await;
    let (first, again) = (call(json!({})).await, call(json!({})).await);
    assert_eq!(text(&first.json["id"]), text(&again.json["id"]));
    assert_eq!(call(json!({ "text": "Another." })).await.status, 409);
    assert_eq!(world.stack.outbox.sent().len(), 1);
}

#[tokio::test(start_paused = true)]
async fn one_address_gets_fifty_new_mails_an_hour() {
    let world = start().await;
    for _ in 0..50 {
        send(&world, json!({})).await.unwrap();
    }
    refused(send(&world, json!({})).await, 429, "loop");
    send(&world, json!({ "to": "bo@example.com" })).await.unwrap();
    world.wait(HOUR).await;
    send(&world, json!({})).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn sent_mail_ends_with_the_retention() {
    let world = start().await;
    let sent = send(&world, json!({})).await.unwrap();
    world.skip(33 * DAY).await;
    world.stack.table.expire(world.pipeline.now());
    world.stack.blobs.expire(world.pipeline.now() - 30 * DAY);
    assert_eq!(
        world.api.get(&format!("/messages/{}", text(&sent["id"]))).await.unwrap_err().status,
        404
    );
    assert!(!world.everything_stored().await.contains("Your order"));
}

#[tokio::test(start_paused = true)]
async fn an_answer_may_cite_the_message_id_that_ses_would_have_replaced() {
    let world = start().await;
    let sent = send(&world, json!({})).await.unwrap();
    let cited = format!("<{}>", last_sent(&world).message_id.unwrap());
    let answer = world.send(letter("answer").with("In-Reply-To", &cited)).await;
    assert_eq!(world.thread_of(&answer).await, sent["thread_id"]);
}

#[tokio::test(start_paused = true)]
async fn a_retry_does_not_send_an_erased_mail_again() {
    let world = start().await;
    let headers = [("x-api-key", ADMIN_KEY), ("idempotency-key", "order-7")];
    let call = async || world.request("POST /send", &headers, request(json!({})).to_string()).await;
    world.pipeline.erase(text(&call().await.json["id"]).parse().unwrap()).await.unwrap();
    assert_eq!((call().await.status, world.stack.outbox.sent().len()), (409, 1));
    assert!(!world.everything_stored().await.contains("Your order"));
}

async fn send_with_key(world: &World, api_key: &str, fields: Value) -> Answer {
    let headers = [("x-api-key", api_key), ("idempotency-key", "order-7")];
    world.request("POST /send", &headers, request(fields).to_string()).await
}

#[tokio::test(start_paused = true)]
async fn a_key_sends_once_however_the_inboxes_change() {
    // An earlier release wrote no item that leads from the sender to the key.
    for is_of_earlier_release in [false, true] {
        let world = World::start().await;
        let help = world.inbox("help@example.net").await;
        let first = send_with_key(&world, ADMIN_KEY, json!({})).await.json;
        if is_of_earlier_release {
            rewrite_as_version_1(&world.stack.table).await;
        }
        // The inbox with the lowest id sends.
        while world.inbox("*@example.net").await > help {}
        if !is_of_earlier_release {
            world.call(&format!("DELETE /inboxes/{help}"), json!({})).await.unwrap();
        }
        let again = send_with_key(&world, ADMIN_KEY, json!({})).await.json;
        assert_eq!([&again["id"], &again["repeated"]], [&first["id"], &json!(true)]);
        assert_eq!(world.stack.outbox.sent().len(), 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_key_sends_once_if_the_erase_of_its_mail_stops_before_it_marks_the_entry() {
    for moves_inbox in [false, true] {
        let (world, table) = Interrupter::in_new_world().await;
        let help = world.inbox("help@example.net").await;
        let sent = send_with_key(&world, ADMIN_KEY, json!({})).await.json;
        table.fail(Call::Write("entry#"), 0);
        world.pipeline.erase(text(&sent["id"]).parse().unwrap()).await.unwrap_err();
        // The inbox with the lowest id sends.
        while moves_inbox && world.inbox("*@example.net").await > help {}

        let again = send_with_key(&world, ADMIN_KEY, json!({})).await;
        assert_eq!((again.status, world.stack.outbox.sent().len()), (409, 1));
    }
}

#[tokio::test(start_paused = true)]
async fn a_key_sends_once_if_an_inbox_is_added_while_its_first_request_is_under_way() {
    let (world, table) = Interrupter::in_new_world().await;
    let help = world.inbox("help@example.net").await;
    table.pause(Call::Write("reply#"), 0, MINUTE);
    let second = async {
        world.wait(SECOND).await;
        while world.inbox("*@example.net").await > help {}
        send_with_key(&world, ADMIN_KEY, json!({})).await
    };
    let (first, second) = tokio::join!(send_with_key(&world, ADMIN_KEY, json!({})), second);
    assert_eq!((first.status, second.status, world.stack.outbox.sent().len()), (409, 201, 1));
}

#[tokio::test(start_paused = true)]
async fn customers_may_use_the_same_key_and_none_learns_of_anothers_mail() {
    let world = World::start().await;
    let mut statuses = Vec::new();
    for address in ["help@example.net", "sales@example.net", "help@example.net"] {
        let (_, key) = world.key(Role::Consumer, Some(&world.inbox(address).await)).await;
        statuses.push(send_with_key(&world, &key, json!({ "from": address })).await.status);
    }
    assert_eq!((statuses, world.stack.outbox.sent().len()), (vec![201, 201, 409], 2));
}

#[tokio::test(start_paused = true)]
async fn reply_to_picks_the_threads_inbox_only_among_those_of_the_key() {
    let world = World::start().await;
    let (help, sales) =
        (world.inbox("help@example.net").await, world.inbox("sales@example.net").await);
    let (_, key) = world.key(Role::Consumer, Some(&help)).await;
    let fields = json!({ "reply_to": "sales@example.net" });
    let by_key = send_with_key(&world, &key, fields.clone()).await.json;
    let by_admin = send(&world, fields).await.unwrap();
    for (sent, inbox) in [(by_key, help), (by_admin, sales)] {
        assert_eq!(world.message(text(&sent["id"])).await["inbox_id"], inbox);
    }
}

#[tokio::test(start_paused = true)]
async fn a_sent_mail_is_not_taken_for_a_received_one() {
    let world = start().await;
    let sent = send(&world, json!({})).await.unwrap();
    let path = format!("/v1/emails/{}", text(&sent["id"]));
    refused(world.api.get(&path).await, 404, "a mail that we sent");
}
