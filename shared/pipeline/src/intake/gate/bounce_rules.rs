//! Which rejected mail may be bounced. A bounce to a forged or unattended address is spam of our own.

use chrono::TimeDelta;
use threadpost_formats::analysis::Verdict;
use threadpost_formats::event::Received;
use threadpost_mail::Kind;

use crate::configuration::RateLimit;
use crate::matching::CanonicalAddress;

pub(super) const FOR_ONE_SENDER: RateLimit = RateLimit { per_hour: Some(3), per_day: Some(10) };
pub(super) const FOR_THE_STACK: RateLimit = RateLimit { per_hour: Some(100), per_day: Some(1000) };
/// SES bounces only mail that it received within this time.
pub(super) const MAX_AGE: TimeDelta = TimeDelta::hours(24);

/// The error says why the mail must not be bounced.
pub(super) fn check_bounceable(received: &Received, age: TimeDelta) -> Result<(), &'static str> {
    let (screening, sender) = (&received.analysis.screening, &received.envelope.mail_from);
    match received.mail().kind {
        _ if age >= MAX_AGE => Err("the mail is over a day old"),
        _ if screening.spam == Some(true) || screening.virus == Some(true) => {
            Err("the mail was flagged as spam or a virus")
        }
        Kind::Bulk => Err("the mail is list or bulk mail"),
        kind if kind != Kind::Human || sender.is_empty() => {
            Err("the mail is itself a bounce, an auto-reply or a report")
        }
        _ if !is_sender_proven(received) => Err("the sender is not authenticated"),
        _ => Ok(()),
    }
}

/// A bounce goes to the envelope's sender, and DKIM vouches only for the address in From.
fn is_sender_proven(received: &Received) -> bool {
    let authentication = &received.analysis.authentication;
    let is_author = CanonicalAddress::new(&received.envelope.mail_from)
        == CanonicalAddress::new(received.sender());
    match authentication.spf.result {
        Verdict::Pass => authentication.authenticated,
        // Anyone who once got a signed mail can send it again.
        Verdict::Fail | Verdict::SoftFail => false,
        _ => authentication.authenticated && is_author,
    }
}
