//! Our own format: all that is known, signed as Standard Webhooks.

mod message;

use serde::Serialize;

pub use self::message::{LinkedAttachment, Message, MessageEnvelope, RawLink, Recipient};
use super::{Encoder, Wire, mailman, milliseconds, standard_webhooks, typed};
use crate::Rendering;
use crate::event::{Content, Event, EventType::*};
use crate::ids::{InboxId, ThreadId};
use crate::sending::{Outcome, RemoteAnswer, Sending, Visit};

pub(crate) const WIRE: Wire = Wire {
    event_types: &[
        Received,
        Sent,
        Delivered,
        Delayed,
        Bounced,
        Dropped,
        Complained,
        Opened,
        Clicked,
        Unsubscribed,
        ThreadMerged,
    ],
    ..standard_webhooks::wire(Encoder::Json(body))
};

fn body(event: &Event, rendering: &Rendering) -> Option<Vec<u8>> {
    let (time, thread_id) = (milliseconds(event.occurred_at), rendering.thread_id);
    Some(match &event.content {
        Content::Received(received) => {
            typed(event, time, Message::new(event, received, thread_id, rendering.links))
        }
        Content::Sending(sending) => {
            typed(event, time, SendingData::new(event, sending, thread_id))
        }
        Content::Merged(merged) => {
            let data = mailman::Merge { threads: *merged, merged_at: time.clone() };
            typed(event, time, InInbox { inbox_id: event.inbox_id, data })
        }
    })
}

#[derive(Serialize)]
struct InInbox<Data> {
    inbox_id: InboxId,
    #[serde(flatten)]
    data: Data,
}

/// The `data` of an event about sent mail.
#[derive(Serialize)]
struct SendingData<'a> {
    thread_id: ThreadId,
    inbox_id: InboxId,
    message_id: &'a str,
    ses_message_id: &'a str,
    sender: Option<&'a str>,
    recipient: Option<&'a str>,
    campaign: Option<&'a str>,
    #[serde(flatten)]
    detail: Detail<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Detail<'a> {
    Sent {},
    Delivered {
        smtp_response: &'a Option<String>,
    },
    Delayed {
        delay_type: &'a str,
        #[serde(flatten)]
        remote: &'a RemoteAnswer,
    },
    Bounced {
        bounce_type: &'a str,
        bounce_subtype: &'a str,
        #[serde(flatten)]
        remote: &'a RemoteAnswer,
    },
    Dropped {
        reason: &'a Option<String>,
    },
    Complained {
        complaint_type: &'a Option<String>,
    },
    Opened(&'a Visit),
    Clicked {
        url: &'a Option<String>,
        #[serde(flatten)]
        visit: &'a Visit,
    },
    Unsubscribed {
        list: &'a Option<String>,
    },
}

impl<'a> SendingData<'a> {
    fn new(event: &Event, sending: &'a Sending, thread_id: ThreadId) -> Self {
        let detail = match &sending.outcome {
            Outcome::Sent => Detail::Sent {},
            Outcome::Delivered { smtp_response } => Detail::Delivered { smtp_response },
            Outcome::Delayed { delay_type, remote } => Detail::Delayed { delay_type, remote },
            Outcome::Bounced { bounce_type, bounce_subtype, remote } => {
                Detail::Bounced { bounce_type, bounce_subtype, remote }
            }
            Outcome::Dropped { reason } => Detail::Dropped { reason },
            Outcome::Complained { complaint_type } => Detail::Complained { complaint_type },
            Outcome::Opened(visit) => Detail::Opened(visit),
            Outcome::Clicked { url, visit } => Detail::Clicked { url, visit },
            Outcome::Unsubscribed { list } => Detail::Unsubscribed { list },
        };
        Self {
            thread_id,
            inbox_id: event.inbox_id,
            message_id: &sending.message_id,
            ses_message_id: &sending.ses_message_id,
            sender: sending.sender.as_deref(),
            recipient: sending.recipient.as_deref(),
            campaign: sending.campaign.as_deref(),
            detail,
        }
    }
}
