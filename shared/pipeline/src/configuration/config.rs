//! All inboxes and endpoints, as they were at one moment.

use serde::{Deserialize, Serialize};
use threadpost_formats::event::Event;
use threadpost_formats::ids::{EndpointId, InboxId};

use super::inbox::Inbox;
use super::webhook::{Endpoint, MAX_INBOX_IDS};
use crate::ports::{Key, Revision};
use crate::store::{Record, Stored, keys};
use crate::support::{Error, Result};

pub(crate) struct Config {
    /// The catch-all is always among them.
    pub inboxes: Vec<Inbox>,
    /// Includes deleted endpoints, until the sweeper has cleared up after them.
    pub endpoints: Vec<Endpoint>,
    /// `None` until the first change.
    pub(super) stamp: Option<Stored<Stamp>>,
}

impl Config {
    pub fn inbox(&self, id: InboxId) -> Option<&Inbox> {
        self.inboxes.iter().find(|inbox| inbox.id == id)
    }

    /// Checks the `inbox_ids` of an endpoint or a key.
    pub fn check_inboxes(&self, ids: Option<&[InboxId]>) -> Result<()> {
        let Some(ids) = ids else { return Ok(()) };
        if !(1..=MAX_INBOX_IDS).contains(&ids.len()) {
            let why = format!("`inbox_ids` needs 1 to {MAX_INBOX_IDS} ids; leave it out for all");
            return Err(Error::invalid(why));
        }
        match ids.iter().find(|id| self.inbox(**id).is_none()) {
            Some(id) => Err(Error::invalid(format!("`inbox_ids`: there is no inbox {id}"))),
            None => Ok(()),
        }
    }

    pub fn live_endpoints(&self) -> impl Iterator<Item = &Endpoint> {
        self.endpoints.iter().filter(|endpoint| endpoint.is_live())
    }

    /// The endpoints whose deliveries get no row in the timeline.
    pub fn outside_timeline(&self) -> impl Iterator<Item = &Endpoint> {
        self.live_endpoints().filter(|endpoint| endpoint.in_timeline_from.is_none())
    }

    pub fn subscribers(&self, event: &Event) -> Vec<EndpointId> {
        let wanting = self.live_endpoints().filter(|endpoint| endpoint.wants(event));
        wanting.map(|endpoint| endpoint.id).collect()
    }
}

/// Marks the last change. Only its revision matters, which all items of a transaction share.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Stamp {
    pub partition: String,
}

impl Record for Stamp {
    fn key(&self) -> Key {
        keys::config_stamp(&self.partition)
    }
}

impl Config {
    pub fn revision(&self) -> Option<Revision> {
        self.stamp.as_ref().map(|stamp| stamp.revision)
    }
}
