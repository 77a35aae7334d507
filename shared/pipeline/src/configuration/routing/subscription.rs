//! Which events an endpoint wants: the part of it that routing reads.

use serde::{Deserialize, Serialize};
use threadpost_formats::event::{Event, EventType};
use threadpost_formats::ids::{EndpointId, InboxId};

use crate::configuration::webhook::{Endpoint, Rule};
use crate::ports::Key;
use crate::settings::Schedule;
use crate::store::{Record, keys};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Subscription {
    pub endpoint_id: EndpointId,
    events: Vec<EventType>,
    /// `None` is every inbox.
    pub inbox_ids: Option<Vec<InboxId>>,
    rule: Option<Rule>,
    retry_schedule: Option<String>,
}

impl Subscription {
    /// `None` for a deleted endpoint.
    pub fn of(endpoint: &Endpoint) -> Option<Self> {
        endpoint.is_live().then(|| Self {
            endpoint_id: endpoint.id,
            events: endpoint.events.clone(),
            inbox_ids: endpoint.inbox_ids.clone(),
            rule: endpoint.rule.clone(),
            retry_schedule: endpoint.retry_schedule.clone(),
        })
    }

    pub fn is_to_all_inboxes(&self) -> bool {
        self.inbox_ids.is_none()
    }

    pub fn own_schedule(&self) -> Option<Schedule> {
        self.retry_schedule.as_ref()?.parse().ok()
    }

    /// A rule describes mail, so it does not hold back other events.
    pub fn wants(&self, event: &Event) -> bool {
        self.events.contains(&event.event_type())
            && self.inbox_ids.as_ref().is_none_or(|ids| ids.contains(&event.inbox_id))
            && self
                .rule
                .as_ref()
                .zip(event.received())
                .is_none_or(|(rule, mail)| rule.matches(mail))
    }
}

impl Record for Subscription {
    fn key(&self) -> Key {
        keys::subscription(self.endpoint_id)
    }
}
