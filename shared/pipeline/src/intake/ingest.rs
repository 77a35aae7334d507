//! Taking in a mail: from an object in the bucket to one accepted event for each inbox.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use futures::future::try_join;
use threadpost_formats::event::{Content, Envelope, Event, Failure, Reading, Received};
use threadpost_formats::ids::MessageId;

use super::accept::Acceptor;
use super::arrival::{Arrival, Parsing};
use super::gate::evaluate_policy;
use super::reading::MailReader;
use crate::configuration::{Config, ConfigStore, InboxRoute, route_to_inboxes};
use crate::events::{Document, EventStore, MailFacts, StoredEvent};
use crate::ports::Clock;
use crate::support::{Error, Result};
use crate::threads::Entries;

/// What the delivery function can hold in memory, with the body that it renders from it.
const MAX_DOCUMENT_BYTES: usize = 160 * 1024 * 1024;

#[derive(Constructor)]
pub(crate) struct MailIngester {
    config: Arc<ConfigStore>,
    events: Arc<EventStore>,
    entries: Arc<Entries>,
    acceptor: Arc<Acceptor>,
    reader: Arc<MailReader>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl MailIngester {
    pub async fn ingest(&self, arrival: &Arrival, parsing: Parsing) -> Result<()> {
        let (config, (received, at)) =
            try_join(self.config.load_for_routing(), self.reader.read(arrival, parsing)).await?;
        let (first_route, other_routes) =
            route_to_inboxes(&config.inboxes, &received.envelope.rcpt_to);
        let id = arrival.first_message();
        // A repeated trigger must not store the envelope of an erased mail again.
        if received.failure().is_some()
            && self.entries.find(id.event()).await?.is_some_and(|entry| entry.is_erased())
        {
            return Ok(());
        }
        let facts = MailFacts {
            raw: arrival.blob.clone(),
            admission: Default::default(),
            other_routes,
            first: id,
        };
        let first =
            self.store_mail(document(&config, id, &first_route, received, at, facts)).await?;
        self.acceptor.accept_mail(&config, &first).await?;

        let (event, facts) = (&first.document.event, first.document.facts()?);
        for (id, route) in facts.others() {
            let received = first.document.received()?.clone();
            let facts = MailFacts { other_routes: Vec::new(), ..facts.clone() };
            let document = document(&config, id, route, received, event.occurred_at, facts);
            self.acceptor.accept_mail(&config, &self.store_mail(document).await?).await?;
        }
        Ok(())
    }

    async fn store_mail(&self, mut document: Document) -> Result<StoredEvent> {
        let json = document.to_json_within(MAX_DOCUMENT_BYTES).unwrap_or_else(|| {
            if let Content::Received(received) = &mut document.event.content {
                received.reading = Reading::Failed(Failure {
                    code: "text_too_large".into(),
                    message: "the mail's text is over 160 MB as JSON".into(),
                });
            }
            document.to_json()
        });
        // A trigger may be repeated after the first document and the mail have expired. A new
        // document would then say that the mail is missing, and must not replace the accepted one.
        if self.clock.now() - document.event.occurred_at >= self.retention / 2 {
            match self.events.stored_event(document.event.id).await {
                Err(Error::Gone(_)) if self.entries.find(document.event.id).await?.is_some() => {
                    return Ok(StoredEvent { document, bytes: json.len() as u64 });
                }
                Err(Error::Gone(_)) => {}
                kept => return kept,
            }
        }
        self.events.store_json_once(document, json).await
    }
}

/// The mail as one inbox sees it.
fn document(
    config: &Config,
    id: MessageId,
    route: &InboxRoute,
    received: Received,
    occurred_at: DateTime<Utc>,
    facts: MailFacts,
) -> Document {
    let policy = config.inbox(route.inbox_id).and_then(|inbox| inbox.policy.as_ref());
    let (admission, capabilities) = evaluate_policy(policy, &received);
    let envelope = Envelope { rcpt_to: route.recipients.clone(), ..received.envelope };
    let content = Content::Received(Received { envelope, capabilities, ..received }.into());
    let event = Event { id: id.event(), inbox_id: route.inbox_id, occurred_at, content };
    Document::new(event, Some(MailFacts { admission, ..facts }))
}
