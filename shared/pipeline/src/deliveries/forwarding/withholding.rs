//! Which mail is not forwarded: what would harm the account's reputation, or go round in a loop.

use memchr::memmem;
use threadpost_formats::event::Received;
use threadpost_mail::Kind;

use super::headers::{MAX_HOPS, TRAIL_HEADER, cites_a_forward, trail_of};
use crate::composing::Mailbox;
use crate::deliveries::delivery::Delivery;
use crate::matching::CanonicalAddress;

/// A sender who forges any of these signs keeps only their own mail from the person. The signs of a
/// loop can be wrong, so a replay overrides them.
pub(crate) fn why_withheld(
    received: &Received,
    raw: &[u8],
    delivery: &Delivery,
    person: &Mailbox,
) -> Option<&'static str> {
    let (mail, screening) = (received.mail(), &received.analysis.screening);
    let trail = trail_of(mail);
    let is_from_person = is_person(received.sender(), person);
    Some(match mail.kind {
        _ if screening.virus == Some(true) => "the mail was flagged as a virus",
        _ if screening.spam == Some(true) => "the mail was flagged as spam",
        _ if delivery.round > 1 => return None,
        _ if trail.contains(&delivery.lane.endpoint_id) => {
            "this endpoint has already forwarded the mail, and it came back"
        }
        _ if trail.len() >= MAX_HOPS => {
            "Threadpost stacks have already forwarded the mail five times"
        }
        _ if is_from_person && cites_a_forward(mail) => {
            "the mail is the person's own answer to a forward"
        }
        Kind::Human | Kind::Bulk => return None,
        _ if is_from_person || is_about_person(received, raw, person) => {
            "the mail is a bounce or an auto-reply from the person's mailbox, and a forward could \
             set off the next"
        }
        _ => return None,
    })
}

fn is_person(address: &str, person: &Mailbox) -> bool {
    CanonicalAddress::new(address).without_tag() == person.canonical().without_tag()
}

/// A bounce of what the person sent to someone else is still forwarded, since they need to know.
fn is_about_person(received: &Received, raw: &[u8], person: &Mailbox) -> bool {
    let quotes = |text: &str| memmem::find(raw, text.as_bytes()).is_some();
    let reported = received.mail().report.as_ref().map(|it| &it.recipients[..]).unwrap_or_default();
    // SES passes an auto-reply to a forward on to us as its mailer daemon.
    let is_from_daemon = CanonicalAddress::new(received.sender()).fits("mailer-daemon@*");
    quotes(TRAIL_HEADER)
        || match reported {
            [] => is_from_daemon && quotes(&person.address),
            _ => reported.iter().any(|one| is_person(&one.address, person)),
        }
}
