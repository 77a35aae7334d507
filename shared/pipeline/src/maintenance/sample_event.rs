//! A sample event, posted to try an endpoint. It is not stored and counts for nothing.

use std::sync::Arc;

use derive_more::Constructor;
use threadpost_auth::StaticDns;
use threadpost_formats::event::{Content, Event, EventType, Merged};
use threadpost_formats::ids::{EventId, ThreadId};
use threadpost_formats::sending;
use threadpost_formats::sending::Sending;

use crate::configuration::{Endpoint, EndpointKind, InboxDirectory};
use crate::deliveries::{AttemptOutcome, Delivery, Lane, Renderer, WebhookSender};
use crate::events::{Document, EventRef, SignedLinks, StoredEvent};
use crate::intake::{Transport, preview};
use crate::ports::{Clock, Entropy};
use crate::support::Result;

const MAIL: &[u8] = b"From: Ada Reed <ada@example.com>\r\nTo: help@example.com\r\n\
    Subject: A test from Threadpost\r\n\r\nYour endpoint works. The links in this test lead nowhere.\r\n";

#[derive(Constructor)]
pub(crate) struct SampleSender {
    directory: Arc<InboxDirectory>,
    renderer: Arc<Renderer>,
    sender: Arc<WebhookSender>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl SampleSender {
    /// Posts a sample of the first event type that the endpoint subscribes to.
    pub async fn post(&self, endpoint: &Endpoint, links: &SignedLinks) -> Result<AttemptOutcome> {
        let (now, entropy) = (self.clock.now(), &self.entropy);
        let thread_id = ThreadId::from_random(entropy.bytes());
        let mail = preview(MAIL, Transport::command_line(now), &StaticDns::off()).await;
        let content =
            endpoint.events.first().and_then(|event_type| other_than_mail(*event_type, thread_id));
        let id = EventId::from_random(entropy.bytes());
        let mut event = Event { id, content: content.unwrap_or(mail.content), ..mail };
        if endpoint.kind() == EndpointKind::Mailbox {
            self.address_to_its_inbox(&mut event, endpoint).await?;
        }
        let stored = StoredEvent { document: Document::new(event, None), bytes: 0 };
        let lane = Lane { thread_id, endpoint_id: endpoint.id };
        let delivery = Delivery::new(EventRef::from(&stored), lane, 0, now);
        let raw = Some(MAIL.into());
        let request = self.renderer.request(endpoint, &delivery, &stored.document, raw, links);
        Ok(self.sender.post(request.await?).await.0)
    }

    /// A forward is sent from the address that its mail reached, which SES must have verified.
    async fn address_to_its_inbox(&self, event: &mut Event, endpoint: &Endpoint) -> Result<()> {
        let first = endpoint.inbox_ids.iter().flatten().take(1).copied().collect();
        let inbox = self.directory.find_all(first).await?.pop();
        if let Content::Received(received) = &mut event.content {
            let patterns = inbox.iter().flat_map(|inbox| &inbox.addresses);
            let with_domain =
                patterns.filter(|it| !it.rsplit('@').take(1).any(|it| it.contains('*')));
            received.envelope.rcpt_to =
                with_domain.map(|it| it.replace('*', "postmaster")).collect();
        }
        event.inbox_id = inbox.map_or(event.inbox_id, |inbox| inbox.id);
        Ok(())
    }
}

fn other_than_mail(event_type: EventType, thread_id: ThreadId) -> Option<Content> {
    use sending::Outcome::*;
    let outcome = match event_type {
        EventType::Received => return None,
        EventType::ThreadMerged => {
            let source_thread_id = ThreadId::derive(&["sample"]);
            return Some(Content::Merged(Merged { source_thread_id, target_thread_id: thread_id }));
        }
        EventType::Sent => Sent,
        EventType::Delivered => Delivered { smtp_response: Some("250 OK".into()) },
        EventType::Delayed => Delayed { delay_type: "general".into(), remote: Default::default() },
        EventType::Bounced => Bounced {
            bounce_type: "permanent".into(),
            bounce_subtype: "general".into(),
            remote: Default::default(),
        },
        EventType::Dropped => Dropped { reason: None },
        EventType::Complained => Complained { complaint_type: Some("abuse".into()) },
        EventType::Opened => Opened(Default::default()),
        EventType::Clicked => {
            Clicked { url: Some("https://example.com/".into()), visit: Default::default() }
        }
        EventType::Unsubscribed => Unsubscribed { list: None },
    };
    Some(Content::Sending(Box::new(Sending {
        message_id: "sample@example.com".into(),
        ses_message_id: "sample".into(),
        sender: Some("help@example.com".into()),
        recipient: Some("ada@example.com".into()),
        campaign: None,
        outcome,
    })))
}
