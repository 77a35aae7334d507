//! The HTTP port as endpoints that fail in various ways, each at `https://appNUMBER.example.com/`.
//! An endpoint may also be a queue, a mail address or a bucket, which fail in the same ways.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use async_trait::async_trait;
use serde_json::json;
use threadpost_formats::ids::EventId;
use threadpost_pipeline::ports::{
    EndpointQueues, EnqueueError, Http, NoReply, Outgoing, Post, Reply,
};
use tokio::time::sleep;

use crate::faults::caller;
use crate::ledger::{Answer, Payload, endpoint_number};
use crate::scenario::{DAY, HOUR, MINUTE, SECOND};
use crate::simulator::{Phase, Simulator, lock};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Behavior {
    Healthy,
    Slow,
    Flapping,
    Hanging,
    Down,
    Limiting,
    Gone,
    /// Never answers.
    Stuck,
    /// Refuses every tenth POST at once, and takes the others after two seconds.
    NineOfTen,
}

/// What the endpoints do in a calm. One that it does not name is healthy.
#[derive(Default)]
pub struct Script {
    pub behaviors: HashMap<usize, Behavior>,
    /// Endpoints, each with the subject of a mail that it refuses.
    pub refusals: HashSet<(usize, String)>,
    posts: usize,
}

impl Script {
    pub fn behavior(&self, endpoint: usize, subject: Option<&str>) -> Behavior {
        match subject.is_some_and(|it| self.refusals.contains(&(endpoint, it.to_owned()))) {
            true => Behavior::Down,
            false => self.behaviors.get(&endpoint).copied().unwrap_or(Behavior::Healthy),
        }
    }
}

pub struct Receivers {
    sim: Arc<Simulator>,
    behaviors: Mutex<HashMap<usize, Behavior>>,
    /// Whether an endpoint refuses an event every time, whatever its current behavior.
    refuses: Mutex<HashMap<(usize, EventId), bool>>,
    script: Mutex<Script>,
}

impl Receivers {
    pub fn new(sim: Arc<Simulator>) -> Self {
        Self {
            sim,
            behaviors: Mutex::default(),
            refuses: Mutex::default(),
            script: Mutex::default(),
        }
    }

    pub fn redraw_behaviors(&self) {
        lock(&self.behaviors).clear();
    }

    pub fn script(&self) -> MutexGuard<'_, Script> {
        lock(&self.script)
    }

    /// For a mail address or a bucket. It may have taken the payload even if this says no.
    pub async fn takes_unsigned(&self, url: &str, payload: Vec<u8>) -> bool {
        let id = serde_json::from_slice::<Payload>(&payload).ok().and_then(|payload| payload.id);
        let post = Post {
            url: url.parse().expect("the operator registered this URL"),
            headers: Vec::from_iter(id.map(|id| ("webhook-id".into(), id.to_string()))),
            body: payload,
            timeout: 30 * SECOND,
        };
        let answer = self.post(post).await;
        if answer.is_err() {
            self.sim.ledger().journal.count(match url.starts_with("s3:") {
                true => "fault: answer to an archive lost",
                false => "fault: answer to a forward lost",
            });
        }
        answer.is_ok_and(|reply| (200..300).contains(&reply.status))
    }

    fn behavior(&self, endpoint: usize, payload: &Payload) -> Behavior {
        use Behavior::*;
        let (chance, rate) = (&self.sim.chance, self.sim.scenario.refusal_rate);
        if self.sim.phase() == Phase::Calm {
            return self.script().behavior(endpoint, payload.subject());
        }
        if let Some(event) = payload.id
            && *lock(&self.refuses).entry((endpoint, event)).or_insert_with(|| chance.happens(rate))
        {
            return Down;
        }
        *lock(&self.behaviors).entry(endpoint).or_insert_with(|| match chance.happens(0.5) {
            true => Healthy,
            false => chance.pick(&[Slow, Slow, Flapping, Flapping, Hanging, Down, Limiting, Gone]),
        })
    }

    fn answer(&self, behavior: Behavior, timeout: Duration) -> Answer {
        let chance = &self.sim.chance;
        let prompt = |status| Answer { status, takes: chance.up_to(SECOND / 5), retry_after: None };
        match behavior {
            Behavior::Slow => Answer { takes: chance.up_to(timeout), ..prompt(Some(200)) },
            Behavior::Flapping => {
                prompt(chance.pick(&[Some(200), Some(204), Some(302), Some(503), None]))
            }
            Behavior::Hanging if chance.happens(0.5) => Answer { takes: timeout, ..prompt(None) },
            Behavior::Stuck => Answer { takes: timeout, ..prompt(None) },
            Behavior::NineOfTen => {
                let mut script = self.script();
                script.posts += 1;
                match script.posts.is_multiple_of(10) {
                    true => prompt(Some(503)),
                    false => Answer { takes: 2 * SECOND, ..prompt(Some(200)) },
                }
            }
            Behavior::Down => prompt(Some(500)),
            Behavior::Limiting if chance.happens(0.3) => {
                let waits = [SECOND, MINUTE, 3 * MINUTE, 3 * MINUTE, 10 * MINUTE, HOUR];
                let wait = if chance.happens(0.03) { 9 * DAY } else { chance.pick(&waits) };
                Answer { retry_after: Some(wait), ..prompt(Some(429)) }
            }
            Behavior::Gone if chance.happens(0.2) => prompt(Some(410)),
            _ => prompt(Some(200)),
        }
    }
}

#[async_trait]
impl Http for Receivers {
    async fn post(&self, post: Post) -> Result<Reply, NoReply> {
        let (sim, endpoint) = (&self.sim, endpoint_number(post.url.as_str()));
        let payload: Payload = serde_json::from_slice(&post.body).expect("a body is JSON");
        sim.may_crash(sim.scenario.crash_rate).await;
        let mut answer = self.answer(self.behavior(endpoint, &payload), post.timeout);
        answer.retry_after.take_if(|_| post.url.scheme() != "https");
        sim.ledger().posted(caller(), endpoint, &post, &payload, answer);
        sim.may_crash(sim.scenario.crash_rate).await;
        sleep(answer.takes).await;
        let echo = payload.challenge.map(|challenge| json!({ "challenge": challenge }).to_string());
        Ok(Reply {
            status: answer.status.ok_or_else(|| NoReply("no answer".into()))?,
            retry_after: answer.retry_after.map(|wait| wait.as_secs().to_string()),
            body: echo.unwrap_or_default().into(),
        })
    }
}

#[async_trait]
impl EndpointQueues for Receivers {
    async fn send(
        &self,
        arn: &str,
        message: Outgoing,
        attributes: &[(&'static str, String)],
    ) -> Result<(), EnqueueError> {
        self.sim.ledger().enqueued(&message);
        let post = Post {
            url: arn.parse().expect("an ARN is a URL"),
            headers: attributes
                .iter()
                .map(|(name, text)| (name.to_string(), text.clone()))
                .collect(),
            body: message.body.into(),
            timeout: 30 * SECOND,
        };
        match self.post(post).await {
            Ok(reply) if (200..300).contains(&reply.status) => Ok(()),
            _ => Err(EnqueueError::Failed("the queue is out of order".into())),
        }
    }
}
