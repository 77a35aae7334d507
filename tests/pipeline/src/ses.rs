//! SES as it takes forwards and bounces, and as it reports on a forward.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use serde_json::{Value, json};
use threadpost_mail::Mail;
use threadpost_pipeline::Options;
use threadpost_pipeline::ports::*;

use crate::{World, sending_event, text};

pub const PERSON: &str = "pat@example.org";

#[derive(Default)]
pub struct Ses {
    forwards: Mutex<Vec<OutgoingForward>>,
    bounces: Mutex<Vec<OutgoingBounce>>,
    failures: Mutex<VecDeque<SendFailure>>,
    latency: Mutex<Duration>,
}

impl Ses {
    /// A stack that receives for example.net.
    pub async fn in_new_world() -> (World, Arc<Self>) {
        let (mut options, ses) = (Options::default(), Arc::new(Self::default()));
        options.mail_domains = vec!["example.net".into()];
        (World::start_with_options(options, |_, ports| ports.mailer = ses.clone()).await, ses)
    }

    /// The same, with an endpoint that forwards all mail to [`PERSON`]. Gives its id too.
    pub async fn forwarding() -> (World, Arc<Self>, String) {
        let (world, ses) = Self::in_new_world().await;
        let endpoint = world.webhook_with("", json!({ "url": format!("mailto:{PERSON}") })).await;
        (world, ses, text(&endpoint["id"]).into())
    }

    /// The next calls fail so. One that fails as `Unknown` has still sent its mail.
    pub fn fail(&self, failures: impl IntoIterator<Item = SendFailure>) {
        self.failures.lock().unwrap().extend(failures);
    }

    pub fn answer_after(&self, latency: Duration) {
        *self.latency.lock().unwrap() = latency;
    }

    pub fn forwards(&self) -> Vec<OutgoingForward> {
        self.forwards.lock().unwrap().clone()
    }

    pub fn bounces(&self) -> Vec<OutgoingBounce> {
        self.bounces.lock().unwrap().clone()
    }

    pub fn last_forward(&self) -> Mail {
        threadpost_mail::parse(&self.forwards().last().expect("nothing was forwarded").raw).unwrap()
    }

    /// SES's event of this type about the last forward.
    pub fn event(&self, event_type: &str) -> Value {
        let forwards = self.forwards();
        let ses_id = format!("forward-{}", forwards.len());
        event_about_forward(event_type, &ses_id, forwards.last().unwrap())
    }

    async fn take<T>(&self, sent: &Mutex<Vec<T>>, mail: T) -> Result<usize, SendFailure> {
        let failure = self.failures.lock().unwrap().pop_front();
        if matches!(failure, None | Some(SendFailure::Unknown(_))) {
            sent.lock().unwrap().push(mail);
        }
        let (count, latency) = (sent.lock().unwrap().len(), *self.latency.lock().unwrap());
        tokio::time::sleep(latency).await;
        failure.map_or(Ok(count), Err)
    }
}

pub fn event_about_forward(event_type: &str, ses_id: &str, forward: &OutgoingForward) -> Value {
    let mut event = sending_event(event_type, ses_id);
    event["mail"]["destination"] = json!([forward.to]);
    forward.tags.iter().for_each(|(name, value)| event["mail"]["tags"][name] = json!([value]));
    event
}

pub fn as_soft_bounce(mut bounce: Value) -> Value {
    bounce["bounce"]["bounceType"] = "Transient".into();
    bounce
}

#[async_trait]
impl Mailer for Ses {
    async fn send(&self, _: OutgoingMail) -> Result<String, SendError> {
        Ok("sent".into())
    }

    async fn forward(&self, forward: OutgoingForward) -> Result<String, SendFailure> {
        self.take(&self.forwards, forward).await.map(|count| format!("forward-{count}"))
    }

    async fn bounce(&self, bounce: OutgoingBounce) -> Result<(), SendFailure> {
        self.take(&self.bounces, bounce).await.map(drop)
    }
}
