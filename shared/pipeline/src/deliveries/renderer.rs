//! Rendering a delivery's event in its endpoint's format.

use std::sync::Arc;

use bytes::Bytes;
use derive_more::Constructor;
use futures::future::try_join;
use threadpost_formats::{Payload, Rendering};
use threadpost_mail::MAX_MAIL_BYTES;

use super::archive_request::ArchiveRequest;
use super::delivery::{Delivery, Resend};
use super::forwarding::{Forwarder, why_withheld};
use super::queue_request::QueueContext;
use super::sender::{PreparedRequest, RequestContent, WebhookSender};
use crate::configuration::{BucketPrefix, Endpoint, EndpointKind};
use crate::events::{Document, EventStore, LinkSigner, SignedLinks};
use crate::ports::Clock;
use crate::support::{Error, Result};

pub(crate) enum Rendered {
    Request(Box<PreparedRequest>),
    /// No retry could succeed, for this reason. The delivery is to be dead.
    Hopeless(String),
    /// The mail must not be forwarded, for this reason. The delivery is to be discarded.
    Withheld(&'static str),
}

#[derive(Constructor)]
pub(crate) struct Renderer {
    events: Arc<EventStore>,
    link_signer: Arc<LinkSigner>,
    sender: Arc<WebhookSender>,
    forwarder: Arc<Forwarder>,
    clock: Arc<dyn Clock>,
    stack_name: String,
}

impl Renderer {
    pub async fn render(
        &self,
        endpoint: &Endpoint,
        delivery: &Delivery,
        carried: Option<&Document>,
    ) -> Result<Rendered> {
        match self.load_and_render(endpoint, delivery, carried).await {
            Err(gone @ Error::Gone(_)) => Ok(Rendered::Hopeless(gone.to_string())),
            rendered => rendered,
        }
    }

    async fn load_and_render(
        &self,
        endpoint: &Endpoint,
        delivery: &Delivery,
        carried: Option<&Document>,
    ) -> Result<Rendered> {
        let fetched;
        let document = match carried {
            Some(document) => document,
            None => {
                fetched = self.events.document(delivery.event.id).await?;
                &fetched
            }
        };
        let (links, raw) =
            try_join(self.link_signer.links(None), self.raw_mail(endpoint, document)).await?;
        if let Some(person) = endpoint.mailbox() {
            // The event may have been queued before the endpoint became a mail address.
            let Some(received) = document.event.received() else {
                return Ok(Rendered::Withheld("the event is not a mail"));
            };
            let bytes = raw.as_deref().unwrap_or_default();
            if let Some(reason) = why_withheld(received, bytes, delivery, &person) {
                return Ok(Rendered::Withheld(reason));
            }
            if let Some((Resend::GiveUp, reason)) = delivery.resend() {
                return Ok(Rendered::Hopeless(format!("even a notice did not arrive: {reason}")));
            }
            if let Some(stop) =
                self.forwarder.count_against_loop(&person, delivery, received).await?
            {
                return Ok(Rendered::Hopeless(stop));
            }
        }
        Ok(Rendered::Request(self.request(endpoint, delivery, document, raw, &links).await?.into()))
    }

    /// For an event that is at hand. It reads no mail, and writes nothing.
    pub async fn request(
        &self,
        endpoint: &Endpoint,
        delivery: &Delivery,
        document: &Document,
        raw: Option<Bytes>,
        links: &SignedLinks,
    ) -> Result<PreparedRequest> {
        let rendering = self.rendering(delivery, links, raw.as_deref());
        let content = if let Some(person) = endpoint.mailbox() {
            let forward =
                self.forwarder.prepare(&person, delivery, document, raw.as_deref(), links);
            RequestContent::Forward(forward?)
        } else if endpoint.kind() == EndpointKind::Bucket {
            let place = BucketPrefix::of(&endpoint.url).map_err(Error::invalid)?;
            let archive = ArchiveRequest::new(place, &document.event, &rendering, raw.clone());
            RequestContent::Archive(archive?)
        } else {
            let context = QueueContext {
                deduplication_id: format!("{}:{}", delivery.id, delivery.round),
                payload_url: links.payload_url(delivery.id),
            };
            return self.sender.sign_event(endpoint, document, &rendering, context).await;
        };
        Ok(PreparedRequest::new(endpoint, content, Vec::new()))
    }

    /// The body that the delivery's next attempt would post, with zeros for a signature inside it.
    pub async fn preview(
        &self,
        endpoint: &Endpoint,
        delivery: &Delivery,
        links: &SignedLinks,
    ) -> Result<Payload> {
        let document = self.events.document(delivery.event.id).await?;
        let raw = self.raw_mail(endpoint, &document).await?;
        let rendering = self.rendering(delivery, links, raw.as_deref());
        if let Some(person) = endpoint.mailbox() {
            let forward =
                self.forwarder.prepare(&person, delivery, &document, raw.as_deref(), links);
            return Ok(Payload::new("message/rfc822", forward?.into_mail()));
        }
        if endpoint.kind() == EndpointKind::Bucket {
            let place = BucketPrefix::of(&endpoint.url).map_err(Error::invalid)?;
            let json =
                ArchiveRequest::new(place, &document.event, &rendering, raw.clone())?.payload;
            return Ok(Payload::new(&json.content_type, json.bytes.into()));
        }
        let details = endpoint.details(document.sent.as_ref());
        endpoint.format.preview_with(&document.event, &rendering, &details).map_err(Error::invalid)
    }

    /// Loads the raw mail if the endpoint needs it. If the mail is gone, an endpoint that takes
    /// whole mail is still sent the event, and is told that the mail is missing.
    async fn raw_mail(&self, endpoint: &Endpoint, document: &Document) -> Result<Option<Bytes>> {
        let is_needed = match endpoint.kind() {
            EndpointKind::Mailbox | EndpointKind::Bucket => document.mail.is_some(),
            _ => endpoint.format.embeds_raw_mail(&document.event),
        };
        if !is_needed {
            return Ok(None);
        }
        match self.events.raw_mail(document, MAX_MAIL_BYTES).await {
            Err(Error::Gone(_)) if endpoint.carries_mail() => Ok(None),
            found => Ok(found?.1.bytes),
        }
    }

    fn rendering<'a>(
        &'a self,
        delivery: &Delivery,
        links: &'a SignedLinks,
        raw_mail: Option<&'a [u8]>,
    ) -> Rendering<'a> {
        Rendering {
            stack_name: &self.stack_name,
            thread_id: delivery.thread_id,
            endpoint_id: delivery.lane.endpoint_id,
            attempt: delivery.attempt_count + 1,
            now: self.clock.now(),
            links,
            raw_mail,
        }
    }
}
