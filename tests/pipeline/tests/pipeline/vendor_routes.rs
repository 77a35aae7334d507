//! The vendors' own routes, called with the ids in their payloads.

use serde_json::json;
use threadpost_formats::Format;
use threadpost_pipeline_tests::*;

const API_KEY: &[(&str, &str)] = &[("x-api-key", ADMIN_KEY)];

#[tokio::test(start_paused = true)]
async fn primitives_email_agrees_with_its_webhook_and_lists_the_replies() {
    let world = World::start().await;
    world.webhook_in(Format::Primitive).await;
    world.send(letter("one")).await;
    let email = &world.last_post("primitive").json["email"];
    let path = format!("/v1/emails/{}", text(&email["id"]));
    let data = &world.api.get(&path).await.unwrap()["data"];
    for field in ["id", "thread_id", "parsed", "auth"] {
        assert_eq!(data[field], email[field], "{field}");
    }
    assert_eq!([&data["status"], &data["awaiting"]], ["completed", "you"]);

    let body = json!({ "body_text": "Thanks." });
    let sent = world.api.post(&format!("{path}/reply"), &body).await.unwrap();
    assert_eq!(sent["data"]["accepted"], json!(["ada@example.com"]));
    let data = &world.api.get(&path).await.unwrap()["data"];
    assert_eq!([&data["replies"][0]["id"], &data["awaiting"]], [text(&sent["data"]["id"]), "them"]);
    let body = json!({ "body_text": "See this.", "attachments": [] });
    refused(world.api.post(&format!("{path}/reply"), &body).await, 400, "`attachments`");
}

#[tokio::test(start_paused = true)]
async fn a_display_name_cannot_pose_as_the_sender_in_primitives_email() {
    let world = World::start().await;
    let from = "=?utf-8?q?Bo_=3Cbo=40example.com=3E=2C?= <eve@example.org>";
    let id = world.send(letter("one").with("From", from)).await;
    let email = world.api.get(&format!("/v1/emails/{id}")).await.unwrap();
    assert_eq!(email["data"]["from_header"], "\"Bo <bo@example.com>,\" <eve@example.org>");
}

#[tokio::test(start_paused = true)]
async fn primitives_replay_repeats_the_event_only_to_endpoints_of_that_format() {
    let world = World::listening().await;
    world.webhook_in(Format::Primitive).await;
    let id = world.send(letter("one")).await;
    let answer = world.call(&format!("POST /v1/emails/{id}/replay"), json!({})).await.unwrap();
    assert_eq!(answer, json!({ "success": true, "data": { "delivered": 1, "failed": 0 } }));
    world.wait(SECOND).await;
    let [first, again] = &world.endpoints.posts("primitive")[..] else { panic!("not replayed") };
    assert_eq!(first.json["id"], again.json["id"]);
    assert_eq!(world.heard("message.received").len(), 1);
}

#[tokio::test(start_paused = true)]
async fn an_error_under_a_vendors_path_has_the_members_that_its_sdk_reads() {
    let world = World::start().await;
    let primitive = world.request("GET /v1/emails/nothing", API_KEY, "").await.json;
    assert_eq!(
        (&primitive["success"], &primitive["error"]["code"]),
        (&json!(false), &json!("not_found"))
    );
    let mailbuttons = world.request("GET /v1/mailboxes/9/policy", API_KEY, "").await.json;
    assert_eq!(mailbuttons["error"], "there is no inbox 9");
}

#[tokio::test(start_paused = true)]
async fn mailwebhooks_attachment_url_tells_apart_mails_with_one_message_id() {
    let world = World::start().await;
    world.webhook_in(Format::MailWebhook).await;
    let contents = ["first", "second"];
    for content in contents {
        world.send(letter("a/b+c").attaching("note", "text/plain", content)).await;
    }
    for (post, content) in world.endpoints.posts("mailwebhook").iter().zip(contents) {
        let id = text(&post.json["body"]["attachments"][0]["id"]);
        let line = |message| format!("GET /v1/messages/{message}/attachments/{id}/url");
        let link = world.request(&line("a%2Fb%2Bc%40example.com"), API_KEY, "").await.json;
        assert_eq!((&link["method"], &link["headers"]), (&json!("GET"), &json!({})));
        assert_eq!(link["expires_at"], "2026-07-15T08:00:02Z");
        assert_eq!(world.download(text(&link["url"])).await.bytes, content);
        assert_eq!(world.request(&line("other%40example.com"), API_KEY, "").await.status, 404);
    }
}

#[tokio::test(start_paused = true)]
async fn a_mailbuttons_webhook_and_reply_belong_to_their_mailbox() {
    let world = World::start().await;
    let inbox = json!({ "name": "help", "addresses": ["help@example.net"], "mailbox_id": 42 });
    world.api.post("/inboxes", &inbox).await.unwrap();
    let url = json!({ "url": "https://bot.example.com/" });
    let hook = world.api.post("/v1/mailboxes/42/webhooks", &url).await.unwrap();
    assert_eq!(hex::decode(text(&hook["secret"])).unwrap().len(), 32);
    let id = world.send(letter("ours")).await;
    world.send(letter("theirs").with("To", "sales@example.net")).await;
    assert_eq!(world.endpoints.tried("bot"), ["ours"]);
    assert_eq!(world.last_post("bot").json["data"]["email_id"], id);

    let reply = async |mailbox: u64| {
        let path = format!("/v1/mailboxes/{mailbox}/messages/{id}/reply");
        world.api.post(&path, &json!({ "text_body": "Noted." })).await
    };
    refused(reply(0).await, 404, "in this mailbox");
    assert_eq!(reply(42).await.unwrap()["success"], true);
    assert_eq!(world.stack.outbox.sent().len(), 1);
}
