//! What a format needs beyond the event. It differs at each attempt.

use chrono::{DateTime, Utc};

use crate::ids::{EndpointId, MessageId, ThreadId};

#[derive(Clone, Copy)]
pub struct Rendering<'a> {
    pub stack_name: &'a str,
    pub thread_id: ThreadId,
    pub endpoint_id: EndpointId,
    /// Counts from 1.
    pub attempt: u32,
    pub now: DateTime<Utc>,
    pub links: &'a dyn Links,
    /// The mail's bytes, where [`crate::WireFormat::embeds_raw_mail`] asks for them.
    pub raw_mail: Option<&'a [u8]>,
}

/// One thing of a message that can be downloaded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Download {
    Raw,
    Attachment { part_index: usize },
    Archive,
}

pub trait Links: Sync {
    fn url(&self, message: MessageId, download: Download) -> String;
    fn expires_at(&self) -> DateTime<Utc>;
}
