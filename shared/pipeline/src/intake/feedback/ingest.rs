//! Taking in a sending event, as one event for each recipient.

use std::sync::Arc;

use derive_more::Constructor;
use futures::future::try_join;
use threadpost_formats::event::{Content, Event};
use threadpost_formats::ids::EventId;
use threadpost_formats::sending::{Sending, SendingOutcome};

use super::notification::Notification;
use crate::configuration::{Routing, route_to_inboxes};
use crate::deliveries::ForwardReturns;
use crate::events::{Document, EventStore};
use crate::intake::accept::Acceptor;
use crate::matching::CanonicalAddress;
use crate::ports::Clock;
use crate::sending::{SentMailIndex, ses_message_id};
use crate::support::Result;
use crate::threads::{Entries, ThreadingKeys};

#[derive(Constructor)]
pub(crate) struct FeedbackIngester {
    routing: Arc<Routing>,
    events: Arc<EventStore>,
    entries: Arc<Entries>,
    sent_mail: Arc<SentMailIndex>,
    acceptor: Arc<Acceptor>,
    forward_returns: Arc<ForwardReturns>,
    clock: Arc<dyn Clock>,
    region: String,
}

impl FeedbackIngester {
    pub async fn ingest(&self, notification: &Notification) -> Result<()> {
        let mail = &notification.mail;
        // A forward is itself a delivery, so SES's notifications about a forward do not become
        // events for other endpoints.
        if let Some(tags) = mail.forward_tags() {
            let Some(setback) = notification.setback() else { return Ok(()) };
            let (id, recipients) = (&mail.message_id, &mail.destination);
            return self.forward_returns.record(tags, id, recipients, &setback).await;
        }
        let (mut lookup, ours) =
            try_join(self.routing.lookup(), self.sent_mail.find(&mail.message_id)).await?;
        let message_id = ses_message_id(mail.region().unwrap_or(&self.region), &mail.message_id);
        // The event goes to the inbox that an answer to the mail would reach, so that both share a
        // thread.
        let answers = ours.as_ref().and_then(|sent| sent.answers);
        let mut details = mail.details(ours.as_ref().and_then(|sent| sent.id));
        let inbox_id = match ours {
            Some(sent) if sent.is_erased => return Ok(()),
            Some(sent) => sent.inbox_id,
            None => {
                let answer_to = Vec::from_iter(mail.answer_address());
                let address = Vec::from_iter(answer_to.iter().map(|it| CanonicalAddress::new(it)));
                route_to_inboxes(&lookup.accepting(&address).await?, &answer_to)[0].inbox_id
            }
        };
        // Notifications from an SES identity include headers only if the operator turns that on, so
        // a missing subject is taken from the sent mail's entry.
        if let Some(id) = details.id.filter(|_| details.subject.is_empty()) {
            let entry = self.entries.find(id.event()).await?;
            details.subject = entry.and_then(|entry| entry.summary.subject).unwrap_or_default();
        }
        let (in_reply_to, references) = (mail.cited("In-Reply-To"), mail.cited("References"));

        for result in notification.outcomes() {
            let occurred_at = result.at.or(mail.timestamp);
            let id = EventId::derive(&[
                &mail.message_id,
                &result.recipient.as_deref().unwrap_or_default().to_lowercase(),
                &occurred_at.map(|at| at.to_rfc3339()).unwrap_or_default(),
                &result.identity(),
            ]);
            let addressee =
                result.recipient.clone().filter(|_| result.outcome == SendingOutcome::Sent);
            let sending = Sending {
                message_id: message_id.clone(),
                ses_message_id: mail.message_id.clone(),
                sender: mail.sender(),
                recipient: result.recipient,
                campaign: mail.campaign(),
                outcome: result.outcome,
            };
            let (occurred_at, content) =
                (occurred_at.unwrap_or(self.clock.now()), Content::Sending(sending.into()));
            let event = Event { id, inbox_id, occurred_at, content };
            let document = Document { sent: Some(details.clone()), ..Document::new(event, None) };
            let stored = self.events.store_once(document).await?;
            let inbox_id = stored.document.event.inbox_id;
            let mut threading_keys =
                ThreadingKeys::citing(inbox_id, [&message_id], &in_reply_to, &references);
            if let Some(addressee) = addressee {
                threading_keys.add_recipient(
                    inbox_id,
                    &mail.subject(),
                    &addressee,
                    self.clock.now(),
                );
            }
            let config = lookup.inbox(inbox_id).await?;
            let subscriptions = lookup.subscriptions(&config).await?;
            self.acceptor.accept_ungated(&subscriptions, &stored, &threading_keys, answers).await?;
        }
        Ok(())
    }
}
