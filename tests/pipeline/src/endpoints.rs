//! The HTTP port as scripted endpoints, each at `https://NAME.example.com/`.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use chrono::{DateTime, Utc};
use serde_json::{Value, json};
use threadpost_pipeline::ports::{Clock, Http, NoReply, Post, Reply};

type Script = Arc<dyn Fn(&Posted) -> (Duration, Reply) + Send + Sync>;

pub struct Endpoints {
    clock: Arc<dyn Clock>,
    scripts: Mutex<HashMap<String, Script>>,
    posted: Mutex<Vec<Posted>>,
}

#[derive(Debug, Clone)]
pub struct Posted {
    pub endpoint: String,
    pub at: DateTime<Utc>,
    /// Names in lower case.
    pub headers: HashMap<String, String>,
    pub body: Vec<u8>,
    /// `null` if the body is not JSON.
    pub json: Value,
    pub status: u16,
}

impl Posted {
    /// The subject in a `threadpost` or `mailman` body, or the type of an event that is not mail.
    pub fn subject(&self) -> &str {
        self.json["data"]["subject"].as_str().or(self.json["type"].as_str()).unwrap()
    }
}

impl Endpoints {
    pub(crate) fn new(clock: Arc<dyn Clock>) -> Self {
        Self { clock, scripts: Mutex::default(), posted: Mutex::default() }
    }

    /// Sets how long the endpoint takes, and what it replies.
    pub fn script(
        &self,
        name: &str,
        script: impl Fn(&Posted) -> (Duration, Reply) + Send + Sync + 'static,
    ) {
        self.scripts.lock().unwrap().insert(name.into(), Arc::new(script));
    }

    /// Makes the endpoint answer at once with this status, and echo a challenge. The default is
    /// 200.
    pub fn answer(&self, name: &str, status: impl Fn(&Posted) -> u16 + Send + Sync + 'static) {
        self.script(name, move |posted| echo(posted, status(posted)));
    }

    pub fn posts(&self, name: &str) -> Vec<Posted> {
        self.posted
            .lock()
            .unwrap()
            .iter()
            .filter(|posted| posted.endpoint == name)
            .cloned()
            .collect()
    }

    /// The subjects of all that was posted to the endpoint.
    pub fn tried(&self, name: &str) -> Vec<String> {
        self.posts(name).iter().map(|posted| posted.subject().to_owned()).collect()
    }

    /// The subjects of the posts that the endpoint answered with 200.
    pub fn took(&self, name: &str) -> Vec<String> {
        let taken = self.posts(name).into_iter().filter(|posted| posted.status == 200);
        taken.map(|posted| posted.subject().to_owned()).collect()
    }
}

fn echo(posted: &Posted, status: u16) -> (Duration, Reply) {
    let body = json!({ "challenge": posted.json.get("challenge") }).to_string().into();
    (Duration::ZERO, Reply { status, retry_after: None, body })
}

#[async_trait]
impl Http for Endpoints {
    async fn post(&self, post: Post) -> Result<Reply, NoReply> {
        let posted = Posted {
            endpoint: post.url.host_str().unwrap().trim_end_matches(".example.com").into(),
            at: self.clock.now(),
            headers: post
                .headers
                .into_iter()
                .map(|(name, value)| (name.to_lowercase(), value))
                .collect(),
            json: serde_json::from_slice(&post.body).unwrap_or_default(),
            body: post.body,
            status: 0,
        };
        let script = self.scripts.lock().unwrap().get(&posted.endpoint).cloned();
        let (delay, reply) = script.map_or_else(|| echo(&posted, 200), |script| script(&posted));
        let in_time = delay <= post.timeout;
        self.posted
            .lock()
            .unwrap()
            .push(Posted { status: if in_time { reply.status } else { 0 }, ..posted });
        self.clock.sleep(delay.min(post.timeout)).await;
        if in_time { Ok(reply) } else { Err(NoReply("no answer in time".into())) }
    }
}
