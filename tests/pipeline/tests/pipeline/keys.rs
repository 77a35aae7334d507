//! What each kind of key may do, on every route that the API describes.

use serde_json::json;
use threadpost_formats::Format;
use threadpost_pipeline::api;
use threadpost_pipeline::api_keys::Role;
use threadpost_pipeline_tests::*;

/// Written out, so that a route cannot become easier to reach unnoticed.
const OPEN: [&str; 6] = [
    "GET /health",
    "GET /webhook/public-key",
    "GET /downloads/{id}/raw",
    "GET /downloads/{id}/payload.json",
    "GET /downloads/{id}/attachments/{part}",
    "GET /downloads/{id}/attachments.tar.gz",
];
const FOR_CONSUMERS: [&str; 21] = [
    "POST /mcp",
    "GET /inboxes/{id}/messages",
    "POST /emails",
    "GET /emails/receiving",
    "GET /emails/receiving/{id}",
    "GET /emails/receiving/{id}/attachments",
    "GET /emails/receiving/{id}/attachments/{attachment_id}",
    "GET /v1/emails/{id}/raw",
    "GET /v1/emails/{id}/attachments.tar.gz",
    "GET /inboxes/{id}/threads",
    "GET /threads/{id}",
    "GET /threads/{id}/messages",
    "GET /threads/{id}/events",
    "GET /messages/{id}",
    "GET /messages/{id}/attachments/{part}",
    "POST /messages/{id}/reply",
    "POST /send",
    "GET /v1/emails/{id}",
    "POST /v1/emails/{id}/reply",
    "GET /v1/messages/{message_id}/attachments/{id}/url",
    "POST /v1/mailboxes/{id}/messages/{message}/reply",
];

/// A stack with one of each thing, all in one inbox.
struct Scene {
    world: World,
    inbox: String,
    webhook: String,
    message: String,
    thread: String,
    delivery: String,
}

impl Scene {
    async fn set() -> Self {
        let world = World::start().await;
        let inbox = world.inbox("help@example.net").await;
        let webhook = text(&world.webhook_in(Format::Threadpost).await["id"]).to_owned();
        let message = world.send(letter("private").attaching("a", "text/plain", "a")).await;
        let thread = world.thread_of(&message).await;
        let delivery = text(&world.deliveries(&webhook, "delivered").await[0]["id"]).to_owned();
        Self { world, inbox, webhook, message, thread, delivery }
    }

    async fn call(&self, route: &str, key: Option<&str>) -> Answer {
        let attachment = format!("att_{}_1", self.message);
        let like = if route == "POST /emails" { "POST /send" } else { route };
        let (id, body) = match like.replace("/v1", "").split('/').nth(1).unwrap() {
            "messages" if route.contains("/v1/") => (&attachment, json!({})),
            "downloads" if route.ends_with("payload.json") => (&self.delivery, json!({})),
            "messages" | "downloads" => (&self.message, json!({ "text": "Hi" })),
            "emails" => (&self.message, json!({ "body_text": "Hi" })),
            "inboxes" | "mailboxes" => (&self.inbox, json!({ "text_body": "Hi" })),
            "send" => (
                &self.inbox,
                json!({ "from": "help@example.net", "to": "ada@example.com", "subject": "Hi", "text": "Hi" }),
            ),
            "mcp" => (&self.inbox, json!({ "jsonrpc": "2.0", "id": 1, "method": "tools/list" })),
            "threads" => (&self.thread, json!({})),
            "deliveries" => (&self.delivery, json!({})),
            _ => (&self.webhook, json!({})),
        };
        let line = route.replace("{id}", id).replace("{message}", &self.message);
        let line = line.replace("{part}", "1").replace("{message_id}", "private@example.com");
        let files =
            self.world.api.get(&format!("/emails/receiving/{}", self.message)).await.unwrap();
        let line = line.replace("{attachment_id}", text(&files["attachments"][0]["id"]));
        let bearer = key.map(|key| format!("Bearer {key}"));
        let mut headers = Vec::from_iter(bearer.as_deref().map(|bearer| ("authorization", bearer)));
        headers.extend(MCP_HEADERS);
        self.world.request(&line, &headers, body.to_string()).await
    }

    /// Calls every route that needs a key, and checks the status that `expected` gives for it.
    async fn check(&self, key: Option<&str>, expected: impl Fn(&str) -> u16) {
        for route in routes().iter().filter(|route| !OPEN.contains(&route.as_str())) {
            let answer = self.call(route, key).await;
            let status = if answer.status == 201 { 200 } else { answer.status };
            assert_eq!(status, expected(route), "{route}: {}", answer.json);
        }
    }
}

fn routes() -> Vec<String> {
    let (description, mut routes) = (api::openapi(), Vec::new());
    for (path, methods) in description["paths"].as_object().unwrap() {
        let methods = methods.as_object().unwrap().keys();
        routes.extend(methods.map(|method| format!("{} {path}", method.to_uppercase())));
    }
    assert!(OPEN.iter().chain(&FOR_CONSUMERS).all(|known| routes.iter().any(|one| one == known)));
    routes
}

#[tokio::test(start_paused = true)]
async fn a_missing_unknown_or_revoked_key_opens_nothing() {
    let scene = Scene::set().await;
    let (id, revoked) = scene.world.key(Role::Admin, None).await;
    assert_eq!(scene.call("GET /webhooks", Some(&revoked)).await.status, 200);
    scene.world.pipeline.revoke_api_key(&id).await.unwrap();
    for key in [None, Some(""), Some("guess"), Some(&revoked)] {
        scene.check(key, |_| 401).await;
    }
    assert_eq!(scene.call("GET /webhooks", None).await.headers["www-authenticate"], "Bearer");
}

#[tokio::test(start_paused = true)]
async fn the_open_routes_give_no_mail_without_a_token_whatever_the_key() {
    let scene = Scene::set().await;
    let (_, consumer) = scene.world.key(Role::Consumer, None).await;
    for route in OPEN {
        let expected = if route.contains("/downloads/") { 403 } else { 200 };
        for key in [None, Some("guess"), Some(&consumer), Some(ADMIN_KEY)] {
            assert_eq!(scene.call(route, key).await.status, expected, "{route}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_consumer_key_reads_and_answers_mail_and_does_nothing_else() {
    let scene = Scene::set().await;
    for inbox in [None, Some(scene.inbox.as_str())] {
        let (_, key) = scene.world.key(Role::Consumer, inbox).await;
        scene
            .check(Some(&key), |route| if FOR_CONSUMERS.contains(&route) { 200 } else { 403 })
            .await;
    }
}

#[tokio::test(start_paused = true)]
async fn for_the_key_of_another_inbox_this_ones_mail_does_not_exist() {
    let scene = Scene::set().await;
    let other = scene.world.inbox("sales@example.net").await;
    let (_, key) = scene.world.key(Role::Consumer, Some(&other)).await;
    let expected = |route: &str| match route {
        "GET /emails/receiving" | "POST /mcp" => 200,
        "POST /send" | "POST /emails" => 403,
        _ if FOR_CONSUMERS.contains(&route) => 404,
        _ => 403,
    };
    scene.check(Some(&key), expected).await;
    assert_eq!(scene.call("GET /emails/receiving", Some(&key)).await.json["data"], json!([]));
    let through_its_own = format!("POST /v1/mailboxes/{other}/messages/{{message}}/reply");
    assert_eq!(scene.call(&through_its_own, Some(&key)).await.status, 404);
    assert!(scene.world.stack.outbox.sent().is_empty());
}

/// Makes a consumer key through the API.
async fn scoped_key(world: &World, scopes: &[&str]) -> String {
    let made = world.api.post("/keys", &json!({ "name": "app", "scopes": scopes })).await.unwrap();
    text(&made["key"]).into()
}

#[tokio::test(start_paused = true)]
async fn each_scope_opens_its_own_routes_and_no_others() {
    let scene = Scene::set().await;
    let scope_of = |route: &str| match route {
        _ if !FOR_CONSUMERS.contains(&route) => "none",
        "POST /send" | "POST /emails" => "send",
        _ if route.ends_with("/reply") => "reply",
        _ => "read",
    };
    for scope in ["read", "reply", "send", "force"] {
        let key = scoped_key(&scene.world, &[scope]).await;
        // `mcp.rs` checks which tools each key has there.
        let opens = |route: &str| scope_of(route) == scope || route == "POST /mcp";
        scene.check(Some(&key), |route| if opens(route) { 200 } else { 403 }).await;
    }
}

#[tokio::test(start_paused = true)]
async fn forcing_and_adding_recipients_need_scopes_of_their_own() {
    let Scene { world, inbox, message, .. } = Scene::set().await;
    let new = json!({ "from": "help@example.net", "to": "a@example.com", "subject": "Hi", "text": "Hi", "force": true });
    let reply = format!("/messages/{message}/reply");
    for (path, body, has, needs) in [
        (&*reply, json!({ "text": "Hi", "force": true }), "reply", "force"),
        (&reply, json!({ "text": "Hi", "cc": "eve@example.com" }), "reply", "send"),
        (&reply, json!({ "text": "Hi", "bcc": ["eve@example.com"] }), "reply", "send"),
        ("/send", new, "send", "force"),
        (
            &format!("/v1/emails/{message}/reply"),
            json!({ "body_text": "Hi", "force": true }),
            "reply",
            "force",
        ),
        (
            &format!("/v1/mailboxes/{inbox}/messages/{message}/reply"),
            json!({ "text_body": "Hi", "force": true }),
            "reply",
            "force",
        ),
    ] {
        let post = async |key: String| {
            world.request(&format!("POST {path}"), &[("x-api-key", &key)], body.to_string()).await
        };
        let refusal = post(scoped_key(&world, &[has]).await).await;
        assert_eq!(refusal.status, 403, "{path} {body}");
        assert!(text(&refusal.json["detail"]).ends_with(&format!("the scope `{needs}`")));
        assert!(post(scoped_key(&world, &[has, needs]).await).await.status < 300, "{path} {body}");
    }
    assert_eq!(world.stack.outbox.sent().len(), 6);
}

#[tokio::test(start_paused = true)]
async fn the_api_makes_lists_and_revokes_consumer_keys_and_never_an_admin_key() {
    let Scene { world, inbox, message, .. } = Scene::set().await;
    let made =
        world.api.post("/keys", &json!({ "name": "app", "inbox_ids": [inbox] })).await.unwrap();
    let (line, key) = (format!("GET /messages/{message}"), [("x-api-key", text(&made["key"]))]);
    assert_eq!(world.request(&line, &key, "").await.status, 200);
    let listed = world.api.list("/keys").await.unwrap();
    let expected = json!({
        "id": made["id"], "name": "app", "role": "consumer", "inbox_ids": [inbox],
        "created_at": made["created_at"], "scopes": ["read", "reply", "send", "force"],
    });
    assert_eq!(listed, [expected]);
    assert!(!world.everything_stored().await.contains(text(&made["key"])));

    let admin = world.pipeline.api_keys().await.unwrap().remove(0);
    refused(world.call(&format!("DELETE /keys/{}", admin.id), json!({})).await, 404, &admin.id);
    world.call(&format!("DELETE /keys/{}", text(&made["id"])), json!({})).await.unwrap();
    assert_eq!(world.request(&line, &key, "").await.status, 401);
    assert!(!world.everything_stored().await.contains(text(&made["id"])));

    for (body, cause) in [
        (json!({ "name": "a", "role": "admin" }), "unknown field `role`"),
        (json!({ "name": "a", "scopes": [] }), "at least one scope"),
        (json!({ "name": "a", "scopes": ["write"] }), "`scopes[0]`"),
        (json!({ "name": "a", "inbox_ids": [] }), "`inbox_ids` needs"),
        (json!({ "name": "a", "inbox_ids": [message] }), "there is no inbox"),
        (json!({ "name": " " }), "`name` needs"),
    ] {
        refused(world.api.post("/keys", &body).await, 400, cause);
    }
}
