//! A message, its trace, and the audit log's filter.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{InboxId, MessageId};
use threadpost_formats::wire::threadpost::Message;

use super::delivery::DeliveryView;
use super::thread::Direction;
use crate::intake::{AuditEntry, AuditFilter};

#[derive(Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct StoredMessage<'a> {
    pub direction: Direction,
    #[serde(flatten)]
    pub message: Message<'a>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct MessageFilter {
    pub inbox_id: Option<InboxId>,
    #[serde(flatten)]
    pub filter: AuditFilter,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Trace {
    pub id: MessageId,
    pub erased: bool,
    /// `null` once it is past the audit log's retention.
    pub audit: Option<AuditEntry>,
    pub deliveries: Vec<DeliveryView>,
}

/// The trace of a message of which only the audit entry is left.
impl From<AuditEntry> for Trace {
    fn from(audit: AuditEntry) -> Self {
        Self { id: audit.id, erased: false, audit: Some(audit), deliveries: Vec::new() }
    }
}
