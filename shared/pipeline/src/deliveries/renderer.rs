//! Rendering a delivery's event in its endpoint's format.

use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::Rendering;

use super::delivery::Delivery;
use super::sender::{SignedRequest, WebhookSender};
use crate::configuration::Endpoint;
use crate::events::{Document, EventStore, LinkSigner, SignedLinks};
use crate::ports::Clock;
use crate::{Error, Result};

#[derive(Constructor)]
pub(crate) struct Renderer {
    events: Arc<EventStore>,
    link_signer: Arc<LinkSigner>,
    sender: Arc<WebhookSender>,
    clock: Arc<dyn Clock>,
    stack_name: String,
}

impl Renderer {
    pub async fn render(
        &self,
        endpoint: &Endpoint,
        delivery: &Delivery,
        carried: Option<&Document>,
    ) -> Result<SignedRequest> {
        let fetched;
        let document = match carried {
            Some(document) => document,
            None => {
                fetched = self.events.document(delivery.event.id).await?;
                &fetched
            }
        };
        let now = self.clock.now();
        let body = self
            .payload(endpoint, delivery, document, &self.link_signer.links(None).await?)
            .await?;
        self.sender.sign(endpoint, body, Some(&document.event), now).await
    }

    /// The body that the delivery's next attempt would post.
    pub async fn payload(
        &self,
        endpoint: &Endpoint,
        delivery: &Delivery,
        document: &Document,
        links: &SignedLinks,
    ) -> Result<Vec<u8>> {
        let raw = match endpoint.format.embeds_raw_mail(&document.event) {
            true => self.events.raw_mail(document, u64::MAX).await?.1.bytes,
            false => None,
        };
        let rendering = Rendering {
            stack_name: &self.stack_name,
            thread_id: delivery.thread_id,
            endpoint_id: endpoint.id,
            attempt: delivery.attempt_count + 1,
            now: self.clock.now(),
            links,
            raw_mail: raw.as_deref(),
        };
        endpoint.format.body(&document.event, &rendering).map_err(Error::invalid)
    }
}
