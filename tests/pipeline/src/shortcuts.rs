//! Calls that many tests make.

use std::sync::Arc;

use serde_json::{Value, json};
use threadpost_auth::StaticDns;
use threadpost_formats::Format;
use threadpost_local::FixedKeys;
use threadpost_pipeline::api::Refusal;
use threadpost_pipeline::api_keys::Role;
use threadpost_pipeline::ports::Blobs;
use threadpost_pipeline::{Keyring, TableFormat};

use crate::{Answer, DAY, MINUTE, Posted, SECOND, World, in_sns, letter, text};

/// The text at a JSON pointer in each value.
pub fn column<'a>(values: &'a [Value], pointer: &str) -> Vec<&'a str> {
    values.iter().map(|value| text(value.pointer(pointer).unwrap_or(&Value::Null))).collect()
}

/// Asserts that the call failed with this status, and that its message holds `cause`.
#[track_caller]
pub fn refused(answer: Result<Value, Refusal>, status: u16, cause: &str) {
    let refusal = answer.expect_err(cause);
    assert!(refusal.status == status && refusal.detail.contains(cause), "{cause}: {refusal:?}");
}

impl World {
    /// Registers an endpoint, named as its format, for all that the format can express.
    pub async fn webhook_in(&self, format: Format) -> Value {
        let fields = json!({ "format": format, "events": format.event_types(), "verify": false });
        self.webhook_with(&format.to_string(), fields).await
    }

    /// A stack with one endpoint, `threadpost`, which gets every event.
    pub async fn listening() -> Self {
        let world = Self::start().await;
        world.webhook_in(Format::Threadpost).await;
        world
    }

    /// Like [`Self::listening`], with these TXT records in DNS.
    pub async fn listening_with_dns(records: &str) -> Self {
        let dns: StaticDns = records.parse().unwrap();
        let world = Self::start_with(|_, ports| ports.dns = Arc::new(dns)).await;
        world.webhook_in(Format::Threadpost).await;
        world
    }

    /// A stack with a fixed stack key, so that every release can open its snapshots.
    pub async fn with_known_key() -> Self {
        let key = r#"{"current":"k1","k1":"a stack key for stored-state fixtures"}"#;
        let keys = Arc::new(FixedKeys(Keyring::from_json(key).unwrap().into()));
        Self::start_with(|_, ports| ports.keys = keys).await
    }

    /// Gives the event to the feedback function, and lets a second pass.
    pub async fn publish(&self, event: &Value) {
        self.pipeline.handle_trigger(&in_sns(event)).await.unwrap();
        self.wait(SECOND).await;
    }

    /// The `data` of each event of this type that the endpoint `threadpost` got.
    pub fn heard(&self, event_type: &str) -> Vec<Value> {
        let posts = self.endpoints.posts("threadpost").into_iter();
        let of_type = posts.filter(|post| post.json["type"] == event_type);
        of_type.map(|post| post.json["data"].clone()).collect()
    }

    pub fn last_post(&self, endpoint: impl ToString) -> Posted {
        self.endpoints.posts(&endpoint.to_string()).pop().expect("nothing was posted")
    }

    /// Creates an inbox for one address pattern, and gives its id.
    pub async fn inbox(&self, address: &str) -> String {
        self.inbox_with(address, Value::Null).await
    }

    pub async fn inbox_with(&self, address: &str, policy: Value) -> String {
        let inbox = json!({ "name": address, "addresses": [address], "policy": policy });
        text(&self.api.post("/inboxes", &inbox).await.unwrap()["id"]).into()
    }

    /// Sends a mail to this address, and gives the inbox that it reached first.
    pub async fn inbox_reached_by(&self, address: &str) -> String {
        let id = self.send(letter("probe").without("Message-ID").with("To", address)).await;
        text(&self.audit(&id).await["inbox_id"]).into()
    }

    /// Lets the sweeper migrate the table.
    pub async fn wait_for_migration(&self) {
        for _ in 0..30 {
            if matches!(self.pipeline.table_format().await.unwrap(), TableFormat::Current) {
                return;
            }
            self.wait(MINUTE).await;
        }
        panic!("the migration did not end");
    }

    pub async fn message(&self, id: &str) -> Value {
        self.api.get(&format!("/messages/{id}")).await.unwrap()
    }

    pub async fn audit(&self, message: &str) -> Value {
        self.api.get(&format!("/messages/{message}/trace")).await.unwrap()["audit"].take()
    }

    /// The thread that a message is in now.
    pub async fn thread_of(&self, message: &str) -> String {
        text(&self.message(message).await["thread_id"]).into()
    }

    /// Calls the API as an admin, by any method.
    pub async fn call(&self, line: &str, body: Value) -> Result<Value, Refusal> {
        let (method, path) = line.split_once(' ').unwrap();
        self.api.call(method, path, body.to_string().into()).await
    }

    /// Follows a link from a payload, with no key.
    pub async fn download(&self, url: &str) -> Answer {
        self.request(&format!("GET {url}"), &[], "").await
    }

    /// Every object version, item and queued message, as one text to search.
    pub async fn everything_stored(&self) -> String {
        let stack = &self.stack;
        let mut all = serde_json::to_string(&stack.table.items()).unwrap();
        for place in stack.blobs.versions("", None).await.unwrap() {
            let blob = stack.blobs.get(&place, u64::MAX).await.unwrap().unwrap();
            let bytes = blob.bytes.unwrap();
            all +=
                &format!("\n{} {:?} {}", place.key, blob.metadata, String::from_utf8_lossy(&bytes));
        }
        for queue in [&stack.webhooks, &stack.dead_letters, &stack.failed_triggers] {
            all.extend(queue.messages().into_iter().map(|message| message.body));
        }
        all
    }

    pub async fn assert_gone(&self, texts: &[&str]) {
        let stored = self.everything_stored().await;
        for text in texts {
            let at = stored.find(text).map(|at| &stored[at.saturating_sub(300)..at + text.len()]);
            assert_eq!(at, None, "{text} is still stored");
        }
    }

    /// Gives the number of mails that it erased.
    pub async fn erase_person(&self, address: &str) -> usize {
        let plan = self.pipeline.plan_to_erase_person(address, &|_| ()).await.unwrap();
        assert_eq!(self.pipeline.erase_planned(&plan).await.unwrap(), [""; 0]);
        plan.mails.len()
    }

    pub async fn delete_objects(&self, prefix: &str) {
        for blob in self.stack.blobs.versions(prefix, None).await.unwrap() {
            self.stack.blobs.delete(&blob).await.unwrap();
        }
    }

    /// Lets days pass, with a sweep and the expiry of objects and items in each.
    pub async fn pass_days(&self, days: u32, retention_days: u32) {
        for _ in 0..days {
            self.skip(DAY).await;
            self.wait(3 * MINUTE).await;
            self.stack.table.expire(self.pipeline.now());
            self.stack.blobs.expire(self.pipeline.now() - retention_days * DAY);
        }
    }

    /// Makes a key, and gives its id and its secret.
    pub async fn key(&self, role: Role, inbox: Option<&str>) -> (String, String) {
        let (secret, inbox_ids) =
            (self.pipeline.generate_api_key(), inbox.map(|id| vec![id.parse().unwrap()]));
        let key = self.pipeline.add_api_key(&secret, "test", role, inbox_ids).await.unwrap();
        (key.id, secret.expose().into())
    }
}
