//! The parser's part of a self-test, and SES's events about a test's mail.

use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::event::{Content, Event};

use super::arrival::{Arrival, Origin, Parsing};
use super::feedback::Notification;
use super::reading::MailReader;
use crate::configuration::CATCH_ALL;
use crate::events::{Document, EventStore};
use crate::ports::{Clock, Queue};
use crate::self_test::{SelfTestId, SelfTests, TestAddresses, TestMessage, TestRecord, TestStep};
use crate::support::{Error, Result};

#[derive(Constructor)]
pub(crate) struct TestMailIngester {
    test_addresses: Arc<TestAddresses>,
    self_tests: Arc<SelfTests>,
    events: Arc<EventStore>,
    reader: Arc<MailReader>,
    queue: Arc<dyn Queue>,
    clock: Arc<dyn Clock>,
}

impl TestMailIngester {
    /// The self-test that this mail belongs to. Only the envelope recipients that SES reported are
    /// checked, never the mail's headers.
    pub fn test_of_mail(&self, arrival: &Arrival) -> Option<SelfTestId> {
        let Origin::Ses { rcpt_to, .. } = &arrival.origin else { return None };
        self.test_addresses.test_of(rcpt_to)
    }

    pub fn test_of_event(&self, notification: &Notification) -> Option<SelfTestId> {
        self.test_addresses.test_of(notification.recipients())
    }

    pub async fn ingest(&self, id: &SelfTestId, arrival: &Arrival, parsing: Parsing) -> Result<()> {
        let stored_at = arrival.at.unwrap_or(self.clock.now());
        let note_arrival = |test: &mut TestRecord| {
            test.mail.get_or_insert(arrival.blob.clone());
            test.pass(TestStep::Rule, stored_at);
        };
        if self.self_tests.update(id, note_arrival).await?.is_none() {
            tracing::info!(self_test = %id, "the mail of a self-test came after the test's end");
            return Ok(());
        }
        self.note(id, TestStep::Parser, self.store_event(id, arrival, parsing).await).await?;
        let message = TestMessage { self_test: id.clone() }.outgoing();
        self.note(id, TestStep::Queue, self.queue.send(vec![message]).await.map_err(Error::from))
            .await
    }

    /// A bounce ends the test, with the mail server's own words for the cause.
    pub async fn ingest_event(&self, id: &SelfTestId, notification: &Notification) -> Result<()> {
        if let Some(answer) = notification.bounce_diagnostic() {
            let cause = format!("the mail bounced: {answer}");
            self.self_tests.update(id, |test| test.fail(TestStep::Rule, cause.clone())).await?;
        }
        Ok(())
    }

    async fn store_event(
        &self,
        id: &SelfTestId,
        arrival: &Arrival,
        parsing: Parsing,
    ) -> Result<()> {
        let read = self.reader.read(arrival, parsing).await?;
        if let Some(failure) = read.received.failure() {
            let cause = format!("the mail could not be read: {}", failure.message);
            return Err(Error::WrongState(cause));
        }
        let content = Content::Received(read.received.into());
        let event = Event { id: id.event(), inbox_id: CATCH_ALL, occurred_at: read.at, content };
        self.events.store_once(Document::new(event, None)).await.map(drop)
    }

    async fn note(&self, id: &SelfTestId, step: TestStep, outcome: Result<()>) -> Result<()> {
        self.self_tests.noting_fault(id, step, outcome).await?;
        let now = self.clock.now();
        self.self_tests.update(id, |test| test.pass(step, now)).await.map(drop)
    }
}
