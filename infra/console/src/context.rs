//! What every page's handler is given: the API, and the stack's name for the layout.

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::extract::State;
use threadpost_formats::ids::{EndpointId, InboxId};
use threadpost_pipeline::api::types::{
    DeliveryView, Inbox, InboxFilter, Page, Paging, Webhook, WebhookFilter,
};
use threadpost_pipeline::api::{Client, Refusal};

use crate::layout::{Layout, Section};
use crate::params::paging;

/// Keeps the URL under the 8 KB that servers commonly take.
const IDS_IN_A_QUERY: usize = 150;
const INBOX_CHOICES: usize = 12;

pub type PageState = State<Arc<PageContext>>;

pub struct PageContext {
    pub client: Client,
    pub stack_name: String,
}

impl PageContext {
    pub fn layout(&self, section: Section) -> Layout<'_> {
        Layout { stack_name: &self.stack_name, section }
    }

    /// Those of these endpoints that still exist.
    pub async fn endpoints(&self, ids: Vec<EndpointId>) -> Result<Vec<Webhook>, Refusal> {
        let (mut found, paging) = (Vec::new(), paging(None, Paging::MAX_LIMIT));
        for some in distinct(ids).chunks(IDS_IN_A_QUERY) {
            let mut filter = WebhookFilter::default();
            filter.id = some.to_vec();
            found.extend(
                self.client.read_page::<Webhook>("/webhooks", &filter, &paging).await?.items,
            );
        }
        Ok(found)
    }

    pub async fn endpoints_of(&self, deliveries: &[DeliveryView]) -> Result<Vec<Webhook>, Refusal> {
        self.endpoints(deliveries.iter().map(|one| one.webhook_id).collect()).await
    }

    pub async fn has_endpoints(&self) -> Result<bool, Refusal> {
        let first: Page<Webhook> =
            self.client.read_page("/webhooks", &(), &paging(None, 1)).await?;
        Ok(!first.items.is_empty())
    }

    /// Those of these inboxes that still exist.
    pub async fn inboxes(&self, ids: Vec<InboxId>) -> Result<Vec<Inbox>, Refusal> {
        let (mut found, paging) = (Vec::new(), paging(None, Paging::MAX_LIMIT));
        for some in distinct(ids).chunks(IDS_IN_A_QUERY) {
            let mut filter = InboxFilter::default();
            filter.id = some.to_vec();
            found.extend(self.client.read_page::<Inbox>("/inboxes", &filter, &paging).await?.items);
        }
        Ok(found)
    }

    /// The oldest inboxes, to choose from, and after them any of `chosen` that is not among those.
    pub async fn inbox_choices(&self, chosen: &[InboxId]) -> Result<Page<Inbox>, Refusal> {
        let paging = paging(None, INBOX_CHOICES);
        let mut page: Page<Inbox> = self.client.read_page("/inboxes", &(), &paging).await?;
        let is_missing = |id: &InboxId| page.items.iter().all(|inbox| inbox.id != *id);
        let missing = chosen.iter().copied().filter(is_missing).collect();
        page.items.extend(self.inboxes(missing).await?);
        Ok(page)
    }

    /// Posts to a route that takes no body, and ignores its answer.
    pub async fn post(&self, path: &str) -> Result<(), Refusal> {
        self.client.send("POST", path, &()).await
    }
}

fn distinct<Id: Ord>(ids: Vec<Id>) -> Vec<Id> {
    BTreeSet::from_iter(ids).into_iter().collect()
}
