//! Ports that only remember what they are given.

use std::collections::VecDeque;
use std::sync::Mutex;

use async_trait::async_trait;
use threadpost_pipeline::metrics::Metric;
use threadpost_pipeline::ports::{
    Mailer, Metrics, OutgoingBounce, OutgoingMail, SendError, SendFailure,
};
use tokio::sync::broadcast;

use crate::lock;

const REMEMBERED_METRICS: usize = 1000;

/// A mailer that records mail instead of sending it.
pub struct Outbox {
    sent: Mutex<Vec<OutgoingMail>>,
    watchers: broadcast::Sender<(String, OutgoingMail)>,
}

impl Default for Outbox {
    fn default() -> Self {
        Self { sent: Mutex::default(), watchers: broadcast::Sender::new(256) }
    }
}

impl Outbox {
    pub fn sent(&self) -> Vec<OutgoingMail> {
        lock(&self.sent).clone()
    }

    /// Subscribes to the mail that is sent from now on, each with the id that it was given.
    pub fn watch(&self) -> broadcast::Receiver<(String, OutgoingMail)> {
        self.watchers.subscribe()
    }
}

#[async_trait]
impl Mailer for Outbox {
    async fn send(&self, mail: OutgoingMail) -> Result<String, SendError> {
        let mut sent = lock(&self.sent);
        sent.push(mail.clone());
        let id = format!("local-{:06}", sent.len());
        // The broadcast fails only when nobody watches.
        self.watchers.send((id.clone(), mail)).ok();
        Ok(id)
    }

    /// Records a mail like the one that SES would write, from the null sender.
    async fn bounce(&self, bounce: OutgoingBounce) -> Result<(), SendFailure> {
        let OutgoingBounce { from, to, recipients, explanation, .. } = bounce;
        let raw = format!(
            "From: {from}\r\nTo: {to}\r\nSubject: Delivery Status Notification (Failure)\r\n\
             Auto-Submitted: auto-replied\r\nX-Failed-Recipients: {}\r\n\r\n{explanation}\r\n",
            recipients.join(", ")
        );
        self.try_send(OutgoingMail { from: String::new(), to: vec![to], raw: raw.into() }).await?;
        Ok(())
    }
}

#[derive(Default)]
pub struct RecordedMetrics {
    recent: Mutex<VecDeque<Metric>>,
    canary_has_failed: Mutex<Option<bool>>,
}

impl RecordedMetrics {
    /// The most recent metrics, oldest first.
    pub fn recent(&self) -> Vec<Metric> {
        lock(&self.recent).iter().cloned().collect()
    }

    /// What the canary published last.
    pub fn canary_has_failed(&self) -> Option<bool> {
        *lock(&self.canary_has_failed)
    }
}

impl Metrics for RecordedMetrics {
    fn record(&self, metric: Metric) {
        let mut recent = lock(&self.recent);
        if recent.len() == REMEMBERED_METRICS {
            recent.pop_front();
        }
        recent.push_back(metric);
    }

    fn record_canary(&self, has_failed: bool) {
        *lock(&self.canary_has_failed) = Some(has_failed);
    }
}
