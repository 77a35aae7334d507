//! Taking in a mail: from an object in the bucket to one accepted event for each inbox.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use futures::future::{try_join, try_join3};
use threadpost_formats::event::{Content, Envelope, Event, Failure, Reading, Received};
use threadpost_formats::ids::MessageId;

use super::accept::Acceptor;
use super::arrival::{Arrival, Origin, Parsing};
use super::gate::evaluate_policy;
use super::reading::{MailReader, ReadMail};
use crate::configuration::{Inbox, InboxRoute, Lookup, Routing, route_to_inboxes};
use crate::events::{Document, EventStore, MailFacts, StoredEvent};
use crate::matching::CanonicalAddress;
use crate::ports::Clock;
use crate::self_test::TestAddresses;
use crate::store::keys;
use crate::support::{Error, Result};
use crate::threads::{Entries, Entry};

/// What the delivery function can hold in memory, with the body that it renders from it.
const MAX_DOCUMENT_BYTES: usize = 160 * 1024 * 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ingested {
    Mail,
    /// A self-test's mail that was found in the bucket. It was left there.
    TestMail,
}

#[derive(Constructor)]
pub(crate) struct MailIngester {
    routing: Arc<Routing>,
    events: Arc<EventStore>,
    entries: Arc<Entries>,
    acceptor: Arc<Acceptor>,
    reader: Arc<MailReader>,
    test_addresses: Arc<TestAddresses>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl MailIngester {
    pub async fn ingest(&self, arrival: &Arrival, parsing: Parsing) -> Result<Ingested> {
        let (mut lookup, ReadMail { received, at, has_known_recipients }) =
            try_join(self.routing.lookup(), self.reader.read(arrival, parsing)).await?;
        let mut recipients = received.envelope.rcpt_to.clone();
        if matches!(arrival.origin, Origin::SesUnannounced { .. })
            && self.test_addresses.test_of(&recipients).is_some()
        {
            return Ok(Ingested::TestMail);
        }
        let addresses: Vec<_> = recipients.iter().map(|one| CanonicalAddress::new(one)).collect();
        let inboxes = lookup.accepting(&addresses).await?;
        if !has_known_recipients && !inboxes.is_empty() {
            // To and Cc also name outsiders, whose mail this stack never received.
            let is_ours = |address| inboxes.iter().any(|inbox| inbox.accepts(address));
            let mut ours = addresses.iter().map(is_ours);
            recipients.retain(|_| ours.next() == Some(true));
        }
        let routes = route_to_inboxes(&inboxes, &recipients);
        let mut other_routes = split(&mut lookup, routes, received.raw.size).await?;
        let first_route = other_routes.remove(0);
        let id = arrival.first_message();
        // A repeated trigger must not store the envelope of an erased mail again.
        if received.failure().is_some() && self.is_erased(id).await? {
            return Ok(Ingested::Mail);
        }
        let facts = MailFacts {
            raw: arrival.blob.clone(),
            admission: Default::default(),
            other_routes,
            first: id,
        };
        let config = lookup.inbox(first_route.inbox_id).await?;
        let first = document(config.inbox.as_ref(), id, &first_route, received, at, facts);
        let Some(first) = self.store_and_accept(&mut lookup, first).await? else {
            return Ok(Ingested::Mail);
        };

        let (event, facts) = (&first.document.event, first.document.facts()?);
        for (id, route) in facts.others() {
            // An inbox with `per_recipient` can get many messages from one mail, and an erase may
            // reach some of them before this loop does. Do not store an erased message.
            if route.part > 0 && self.is_erased(id).await? {
                continue;
            }
            let received = first.document.received()?.clone();
            let facts = MailFacts { other_routes: Vec::new(), ..facts.clone() };
            let config = lookup.inbox(route.inbox_id).await?;
            let other =
                document(config.inbox.as_ref(), id, route, received, event.occurred_at, facts);
            self.store_and_accept(&mut lookup, other).await?;
        }
        Ok(Ingested::Mail)
    }

    async fn is_erased(&self, id: MessageId) -> Result<bool> {
        Ok(self.entries.find(id.event()).await?.is_some_and(|entry| entry.is_erased()))
    }

    /// Returns `None` if the message was erased. The caller must then stop routing the mail: if its
    /// inbox was erased too, the mail would reappear in the catch-all.
    async fn store_and_accept(
        &self,
        lookup: &mut Lookup<'_>,
        document: Document,
    ) -> Result<Option<StoredEvent>> {
        let (id, inbox_id) = (document.event.id, document.event.inbox_id);
        let mut config = lookup.inbox(inbox_id).await?;
        let read_ahead = self.acceptor.read_ahead(config.inbox.as_ref(), &document)?;
        let (stored, found, mut subscriptions) =
            try_join3(self.store_mail(document), read_ahead, lookup.subscriptions(&config)).await?;
        if found.get::<Entry>(&keys::entry(id))?.is_some_and(|entry| entry.is_erased()) {
            return Ok(None);
        }
        // An earlier try stored the event under another inbox, and the inboxes' addresses may have
        // changed since. The stored inbox wins.
        if stored.document.event.inbox_id != inbox_id {
            config = lookup.inbox(stored.document.event.inbox_id).await?;
            subscriptions = lookup.subscriptions(&config).await?;
        }
        self.acceptor.accept_mail(config.inbox.as_ref(), &subscriptions, &stored, found).await?;
        Ok(Some(stored))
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

/// Gives each recipient a route of its own, in the inboxes that ask for that.
async fn split(
    lookup: &mut Lookup<'_>,
    routes: Vec<InboxRoute>,
    mail_bytes: u64,
) -> Result<Vec<InboxRoute>> {
    let mut all = Vec::new();
    for route in routes {
        let is_split = route.recipients.len() > 1
            && lookup
                .inbox(route.inbox_id)
                .await?
                .inbox
                .as_ref()
                .is_some_and(|inbox| inbox.per_recipient);
        all.extend(if is_split { route.per_recipient(mail_bytes) } else { vec![route] });
    }
    Ok(all)
}

/// The mail as one inbox sees it.
fn document(
    inbox: Option<&Inbox>,
    id: MessageId,
    route: &InboxRoute,
    received: Received,
    occurred_at: DateTime<Utc>,
    facts: MailFacts,
) -> Document {
    let policy = inbox.and_then(|inbox| inbox.policy.as_ref());
    let (admission, capabilities) = evaluate_policy(policy, &received);
    let envelope = Envelope { rcpt_to: route.recipients.clone(), ..received.envelope };
    let content = Content::Received(Received { envelope, capabilities, ..received }.into());
    let event = Event { id: id.event(), inbox_id: route.inbox_id, occurred_at, content };
    Document::new(event, Some(MailFacts { admission, ..facts }))
}
