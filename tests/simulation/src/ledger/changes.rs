//! What the ledger reads of the items that the pipeline writes.

use chrono::{DateTime, Utc};
use serde::Deserialize;
use serde_json::Value;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId, InboxId, ThreadId};
use threadpost_pipeline::ports::{Item, Write};

pub enum Change {
    Entry(Entry),
    Delivery(DeliveryItem),
    DeliveryDeleted(DeliveryId),
    Endpoint(EndpointItem),
    Inbox { id: InboxId, name: String },
    InboxDeleted(InboxId),
    Merged { id: ThreadId, merged_into: ThreadId },
    Audit { outcome: String },
    RateCounter { counted_at: DateTime<Utc> },
    FanOut,
}

pub struct Entry {
    pub id: EventId,
    pub inbox_id: InboxId,
    pub kind: String,
    /// `None` for a rejected mail.
    pub thread_id: Option<ThreadId>,
    pub recipient: Option<String>,
    pub subject: Option<String>,
    pub endpoints: Vec<EndpointId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Open,
    Delivered,
    Dead,
    Discarded,
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct DeliveryItem {
    pub id: DeliveryId,
    pub state: State,
    pub round: u32,
    pub spent: u32,
    pub leased_until: Option<DateTime<Utc>>,
}

pub struct EndpointItem {
    pub id: EndpointId,
    pub url: String,
    pub disabled_by: Option<String>,
    pub deleted: bool,
    pub rate_limit: Option<f64>,
}

fn read<'a, T: Deserialize<'a>>(value: &'a Value) -> T {
    T::deserialize(value).expect("the ledger knows the shape of each item")
}

impl Change {
    pub fn of(write: &Write) -> Option<Self> {
        match write {
            Write::Put(item, _) => Self::of_item(item),
            Write::Delete(key, _) if key.partition == "config" => {
                key.sort.strip_prefix("inbox#")?.parse().ok().map(Self::InboxDeleted)
            }
            Write::Delete(key, _) => {
                key.partition.strip_prefix("delivery#")?.parse().ok().map(Self::DeliveryDeleted)
            }
        }
    }

    fn of_item(Item { key, data, .. }: &Item) -> Option<Self> {
        Some(match key.partition.split('#').next()? {
            "entry" => Self::Entry(Entry {
                id: read(&data["id"]),
                inbox_id: read(&data["inbox_id"]),
                kind: read(&data["kind"]),
                thread_id: read(&data["place"]["thread_id"]),
                recipient: read(&data["summary"]["to"]),
                subject: read(&data["summary"]["subject"]),
                endpoints: read(&data["endpoints"]),
            }),
            "delivery" => Self::Delivery(read(data)),
            "config" if key.sort.starts_with("endpoint#") => Self::Endpoint(EndpointItem {
                id: read(&data["id"]),
                url: read(&data["url"]),
                disabled_by: read(&data["health"]["disabled"]["by"]),
                deleted: !data["deleted_at"].is_null(),
                rate_limit: read(&data["rate_limit"]),
            }),
            "config" if key.sort.starts_with("inbox#") => {
                Self::Inbox { id: read(&data["id"]), name: read(&data["name"]) }
            }
            "thread" if !data["merged_into"].is_null() => {
                Self::Merged { id: read(&data["id"]), merged_into: read(&data["merged_into"]) }
            }
            "audit" => Self::Audit { outcome: read(&data["outcome"]) },
            "meter" => Self::RateCounter { counted_at: read(&data["counted_at"]) },
            "fan-outs" => Self::FanOut,
            _ => return None,
        })
    }
}
