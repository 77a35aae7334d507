//! Preparing a forward, and counting the mail that may be part of a loop.

use std::sync::Arc;

use chrono::TimeDelta;
use derive_more::Constructor;
use threadpost_formats::event::{Event, Received};

use super::body::whole_forward;
use super::headers::{ForwardHeaders, cites_a_forward};
use super::notice::Notice;
use super::request::ForwardRequest;
use super::tags::ForwardTags;
use crate::composing::Mailbox;
use crate::configuration::{CATCH_ALL, RateCounter, RateLimit};
use crate::deliveries::delivery::{Delivery, Resend};
use crate::events::{Document, SignedLinks};
use crate::matching::CanonicalAddress;
use crate::ports::Clock;
use crate::store::{Record, Store, keys};
use crate::support::Result;

/// For one sender who is in the person's own domain, or whose mail cites a forward.
const LIMIT_IF_SUSPECT: RateLimit = RateLimit { per_hour: Some(50), per_day: Some(200) };
const LIMIT: RateLimit = RateLimit { per_hour: Some(300), per_day: Some(2000) };

#[derive(Constructor)]
pub(crate) struct Forwarder {
    store: Arc<Store>,
    clock: Arc<dyn Clock>,
    mail_domains: Vec<String>,
    retention: TimeDelta,
}

impl Forwarder {
    pub fn prepare(
        &self,
        person: &Mailbox,
        delivery: &Delivery,
        document: &Document,
        raw: Option<&[u8]>,
        links: &SignedLinks,
    ) -> Result<ForwardRequest> {
        let (event, received) = (&document.event, document.received()?);
        let from = inbox_address(event, received, &self.mail_domains).unwrap_or(person.clone());
        let bare = ForwardHeaders::ours(received.mail(), delivery, person, self.clock.now());
        let headers = bare.clone().with_writer(received, delivery, &from);
        let bare = bare.without_writer(&from);
        let links =
            links.extended_to(delivery.kept_at.unwrap_or(event.occurred_at) + self.retention);
        let whole = match delivery.resend() {
            Some((Resend::Notice, reason)) => Err(reason.to_owned()),
            _ => {
                whole_forward(headers.clone().with_the_senders_own(received.mail()), received, raw)
            }
        };
        Ok(ForwardRequest {
            from: from.address,
            to: person.address.clone(),
            tags: ForwardTags {
                endpoint_id: delivery.lane.endpoint_id,
                delivery_id: delivery.id,
                round: delivery.round,
                is_notice: false,
            },
            whole: whole.map(Into::into),
            notice: Notice::new([headers, bare], event.id.message(), received, &links),
        })
    }

    /// A rule in the person's mailbox may send each forward back as a new mail that bears no mark
    /// of ours. So each sender's mail is counted, by when it arrived. Gives the reason to stop, once
    /// a sender is over the limit.
    pub async fn count_against_loop(
        &self,
        person: &Mailbox,
        delivery: &Delivery,
        received: &Received,
    ) -> Result<Option<String>> {
        let sender = CanonicalAddress::new(received.sender()).without_tag();
        if !delivery.attempts.is_empty() {
            return Ok(None);
        }
        let is_suspect = sender.is_in(person.domain()) || cites_a_forward(received.mail());
        let (limit, at) =
            (if is_suspect { LIMIT_IF_SUSPECT } else { LIMIT }, delivery.event.occurred_at);
        // Forged mail must not use up the count of the real sender.
        let sender =
            format!("{} {}", received.analysis.authentication.authenticated, sender.as_str());
        let empty = RateCounter::empty(keys::forward_counter(delivery.lane.endpoint_id, &sender));
        let count = || async {
            let read = self.store.load::<RateCounter>(empty.key()).await?;
            let counter = read.as_deref().unwrap_or(&empty);
            // A backlog is sent in any order, and its older mail is no part of this hour's.
            if counter.has_passed_hour_of(at) {
                return Ok(None);
            }
            match counter.count(limit, at) {
                Ok(counted) => {
                    self.store.commit(vec![counted.replace(read.as_ref())]).await.map(|_| None)
                }
                Err(limit) => Ok(Some(format!(
                    "not forwarded: the sender is over the {limit}, which looks like a loop; a replay \
                     forwards the mail anyway"
                ))),
            }
        };
        self.store.retry_on_conflict(count).await
    }
}

/// The address that the mail reached. SES sends only from a verified domain, and the recipients of
/// an imported mail in the catch-all may be anybody.
fn inbox_address(event: &Event, received: &Received, mail_domains: &[String]) -> Option<Mailbox> {
    let postmaster = |domain: &str| Mailbox::strict(&format!("postmaster@{domain}"));
    let usable = |address: &String| {
        let address = CanonicalAddress::new(address).without_tag();
        Mailbox::strict(address.as_str())
            .or_else(|| postmaster(address.as_str().rsplit('@').next()?))
    };
    let is_ours = |mailbox: &Mailbox| {
        event.inbox_id != CATCH_ALL
            || mail_domains.is_empty()
            || mail_domains.iter().any(|domain| mailbox.canonical().is_in(domain))
    };
    let reached = received.envelope.rcpt_to.iter().filter_map(usable).find(is_ours);
    reached.or_else(|| mail_domains.iter().find_map(|domain| postmaster(domain)))
}
