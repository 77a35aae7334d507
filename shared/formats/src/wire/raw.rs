//! The mail itself, as Action Mailbox's relay takes it. Rails drops duplicates by their hash, so
//! nothing in the body depends on the attempt.

use super::{Encoder, Wire, standard_webhooks};
use crate::inbound::{InboundMail, SpamHeaders, has_bytes};
use crate::{Payload, Rendering, Secret};

pub(crate) const WIRE: Wire =
    Wire { needs_raw_mail: has_bytes, ..standard_webhooks::wire(Encoder::Mail(payload)) };

fn payload(inbound: InboundMail, _: &Rendering, _: Option<&Secret>) -> Payload {
    let body = inbound.mime(SpamHeaders::SPAMASSASSIN).to_bytes();
    Payload { content_type: "message/rfc822".to_owned(), body }
}
