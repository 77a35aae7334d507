//! The HTTP port as endpoints with moods, each at `https://appNUMBER.example.com/`.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use serde_json::json;
use threadpost_formats::ids::EventId;
use threadpost_pipeline::ports::{Http, NoReply, Post, Reply};
use tokio::time::sleep;

use crate::faults::caller;
use crate::ledger::{Answer, Payload, endpoint_number};
use crate::scenario::{DAY, HOUR, MINUTE, SECOND};
use crate::world::{Stage, Weather, lock};

#[derive(Debug, Clone, Copy)]
enum Mood {
    Healthy,
    Slow,
    Flapping,
    Hanging,
    Down,
    Limiting,
    Gone,
}

pub struct Receivers {
    stage: Arc<Stage>,
    moods: Mutex<HashMap<usize, Mood>>,
    /// Whether an endpoint refuses an event whatever its mood.
    refuses: Mutex<HashMap<(usize, EventId), bool>>,
}

impl Receivers {
    pub fn new(stage: Arc<Stage>) -> Self {
        Self { stage, moods: Mutex::default(), refuses: Mutex::default() }
    }

    pub fn change_moods(&self) {
        lock(&self.moods).clear();
    }

    fn mood(&self, endpoint: usize, event: Option<EventId>) -> Mood {
        use Mood::*;
        let (chance, rate) = (&self.stage.chance, self.stage.scenario.refusal_rate);
        if self.stage.weather() == Weather::Calm {
            return Healthy;
        }
        if let Some(event) = event
            && *lock(&self.refuses).entry((endpoint, event)).or_insert_with(|| chance.happens(rate))
        {
            return Down;
        }
        *lock(&self.moods).entry(endpoint).or_insert_with(|| match chance.happens(0.5) {
            true => Healthy,
            false => chance.pick(&[Slow, Slow, Flapping, Flapping, Hanging, Down, Limiting, Gone]),
        })
    }

    fn answer(&self, mood: Mood, timeout: Duration) -> Answer {
        let chance = &self.stage.chance;
        let prompt = |status| Answer { status, takes: chance.up_to(SECOND / 5), retry_after: None };
        match mood {
            Mood::Slow => Answer { takes: chance.up_to(timeout), ..prompt(Some(200)) },
            Mood::Flapping => {
                prompt(chance.pick(&[Some(200), Some(204), Some(302), Some(503), None]))
            }
            Mood::Hanging if chance.happens(0.5) => Answer { takes: timeout, ..prompt(None) },
            Mood::Down => prompt(Some(500)),
            Mood::Limiting if chance.happens(0.3) => {
                let waits = [SECOND, MINUTE, 3 * MINUTE, 3 * MINUTE, 10 * MINUTE, HOUR];
                let wait = if chance.happens(0.03) { 9 * DAY } else { chance.pick(&waits) };
                Answer { retry_after: Some(wait), ..prompt(Some(429)) }
            }
            Mood::Gone if chance.happens(0.2) => prompt(Some(410)),
            _ => prompt(Some(200)),
        }
    }
}

#[async_trait]
impl Http for Receivers {
    async fn post(&self, post: Post) -> Result<Reply, NoReply> {
        let (stage, endpoint) = (&self.stage, endpoint_number(post.url.as_str()));
        let payload: Payload = serde_json::from_slice(&post.body).expect("a body is JSON");
        stage.may_die(stage.scenario.death_rate).await;
        let answer = self.answer(self.mood(endpoint, payload.id), post.timeout);
        stage.ledger().posted(caller(), endpoint, &post, &payload, answer);
        stage.may_die(stage.scenario.death_rate).await;
        sleep(answer.takes).await;
        let echo = payload.challenge.map(|challenge| json!({ "challenge": challenge }).to_string());
        Ok(Reply {
            status: answer.status.ok_or_else(|| NoReply("no answer".into()))?,
            retry_after: answer.retry_after.map(|wait| wait.as_secs().to_string()),
            body: echo.unwrap_or_default().into(),
        })
    }
}
