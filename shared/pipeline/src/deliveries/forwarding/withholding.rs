//! Which mail is not forwarded: what would harm the account's reputation, or go round in a loop.

use memchr::memmem;
use threadpost_formats::event::Received;
use threadpost_formats::ids::EndpointId;
use threadpost_mail::{Kind, Mail};

use super::headers::{MAX_HOPS, TRAIL_HEADER, is_thread_root, trail_of};
use crate::composing::Mailbox;
use crate::matching::CanonicalAddress;

/// A sender who forges any of these signs keeps only their own mail from the person.
pub(crate) fn why_withheld(
    received: &Received,
    raw: &[u8],
    endpoint_id: EndpointId,
    person: &Mailbox,
) -> Option<&'static str> {
    let (mail, screening) = (received.mail(), &received.analysis.screening);
    let trail = trail_of(mail);
    let is_from_person = is_person(received.sender(), person);
    let cites_a_forward =
        mail.references.iter().chain(&mail.in_reply_to).any(|id| is_thread_root(id));
    Some(match mail.kind {
        _ if screening.virus == Some(true) => "the mail was flagged as a virus",
        _ if screening.spam == Some(true) => "the mail was flagged as spam",
        _ if trail.contains(&endpoint_id) => {
            "this endpoint has already forwarded the mail, and it came back"
        }
        _ if trail.len() >= MAX_HOPS => {
            "Threadpost stacks have already forwarded the mail five times"
        }
        _ if is_from_person && cites_a_forward => {
            "the mail is the person's own answer to a forward"
        }
        Kind::Human | Kind::Bulk => return None,
        _ if is_from_person || is_about_person(mail, raw, person) => {
            "the mail is a bounce or an auto-reply from the person's mailbox, and a forward could set \
             off the next"
        }
        _ => return None,
    })
}

fn is_person(address: &str, person: &Mailbox) -> bool {
    CanonicalAddress::new(address).without_tag() == person.canonical().without_tag()
}

/// A bounce of what the person sent to someone else is still forwarded, since they need to know.
fn is_about_person(mail: &Mail, raw: &[u8], person: &Mailbox) -> bool {
    let quotes = |text: &str| memmem::find(raw, text.as_bytes()).is_some();
    let reported = mail.report.as_ref().map(|report| &report.recipients[..]).unwrap_or_default();
    quotes(TRAIL_HEADER)
        || match reported {
            [] => quotes(&person.address),
            _ => reported.iter().any(|one| is_person(&one.address, person)),
        }
}
