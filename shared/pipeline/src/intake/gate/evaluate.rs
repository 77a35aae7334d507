//! Judging one mail by a policy. Rate limits need the table, and are applied as it is accepted.

use threadpost_formats::event::Received;
use threadpost_mail::{Mail, html_to_text};

use crate::configuration::{ContentGuard, DefaultAction, Policy, SenderMatch};
use crate::events::{Admission, AuditOutcome, Rejection};
use crate::matching::{CanonicalAddress, compile_regex};

/// The most From addresses that are checked against the blocked senders. A mail can name any
/// number, and each address is compared with every pattern.
const MAX_AUTHORS_COMPARED: usize = 10;

fn rejected(outcome: AuditOutcome, reason: impl Into<String>) -> Admission {
    Admission {
        rejection: Some(Rejection { outcome, reason: reason.into() }),
        ..Admission::default()
    }
}

/// The admission, and the capabilities that it grants.
pub(crate) fn evaluate_policy(
    policy: Option<&Policy>,
    received: &Received,
) -> (Admission, Vec<String>) {
    let allow_viruses = policy.is_some_and(|policy| policy.allow_viruses);
    if received.analysis.screening.virus == Some(true) && !allow_viruses {
        let reason = "the mail was flagged as a virus";
        return (rejected(AuditOutcome::RejectedAtContentGuard, reason), Vec::new());
    }
    let Some(policy) = policy else { return Default::default() };

    if let Some(pattern) = blocking_pattern(policy.blocked_senders(), received) {
        let reason = format!("the sender matches {pattern} in blockedSenders");
        return (rejected(AuditOutcome::RejectedAtPolicy, reason), Vec::new());
    }
    if policy.reject_spam == Some(true) && received.analysis.screening.spam == Some(true) {
        let reason = "the mail was flagged as spam";
        return (rejected(AuditOutcome::RejectedAtContentGuard, reason), Vec::new());
    }

    let mail = received.mail();
    let guarded = || {
        matching_guard(&policy.content_guards, mail).map(|guard| Rejection {
            outcome: AuditOutcome::RejectedAtContentGuard,
            reason: guard.reason.clone(),
        })
    };
    let mut rules = policy.senders.iter().enumerate();
    let Some((index, rule)) = rules.find(|(_, rule)| rule.sender.names(mail)) else {
        let admission = match policy.default_action {
            None => Admission { rejection: guarded(), ..Admission::default() },
            Some(action) => Admission {
                wants_bounce: action == DefaultAction::Bounce,
                ..rejected(AuditOutcome::RejectedAtPolicy, "no sender rule matches")
            },
        };
        return (admission, Vec::new());
    };
    if let Some(missing) = rule.sender.missing_proof(received) {
        let reason = format!("senders[{index}] requires an aligned {missing} pass");
        return (rejected(AuditOutcome::RejectedAtVerification, reason), Vec::new());
    }
    let admission = Admission {
        rule_index: Some(index),
        rate_limit: rule.rate_limit,
        rejection: guarded(),
        wants_bounce: false,
    };
    (admission, rule.capabilities.clone())
}

/// A pattern blocks by From and by the envelope's sender, and `user@` also blocks `user+tag@`.
fn blocking_pattern<'a>(patterns: &'a [String], received: &Received) -> Option<&'a String> {
    let authors = received.mail().from.iter().take(MAX_AUTHORS_COMPARED).map(|who| &who.address);
    authors.chain([&received.envelope.mail_from]).find_map(|address| {
        let address = CanonicalAddress::new(address);
        patterns.iter().find(|pattern| address.reaches(pattern))
    })
}

impl SenderMatch {
    /// Whether this rule matches the mail's sender. With several senders, the gate could check one
    /// address while a consumer sees another, so such mail matches only a rule that names nobody.
    fn names(&self, mail: &Mail) -> bool {
        let from_headers = mail.headers.iter().filter(|one| one.name.eq_ignore_ascii_case("From"));
        let sender = match (&mail.from[..], from_headers.count()) {
            ([only], 1) => Some(CanonicalAddress::new(&only.address)),
            _ => None,
        };
        let fits = |wanted: &Option<String>, test: fn(&CanonicalAddress, &str) -> bool| {
            wanted.as_ref().is_none_or(|want| sender.as_ref().is_some_and(|who| test(who, want)))
        };
        fits(&self.address, CanonicalAddress::is) && fits(&self.domain, CanonicalAddress::is_in)
    }

    fn missing_proof(&self, received: &Received) -> Option<&'static str> {
        let authentication = &received.analysis.authentication;
        if self.require_dkim && !authentication.has_aligned_dkim() {
            Some("DKIM")
        } else if self.require_spf && !authentication.has_aligned_spf() {
            Some("SPF")
        } else {
            None
        }
    }
}

/// HTML is read both as written and as shown, so that markup neither hides nor splits a phrase.
fn matching_guard<'a>(guards: &'a [ContentGuard], mail: &Mail) -> Option<&'a ContentGuard> {
    let shown = mail.html.as_deref().filter(|_| !guards.is_empty()).map(html_to_text);
    let bodies = [&mail.text, &mail.html, &shown];
    guards.iter().find(|guard| {
        // A guard whose pattern no longer compiles rejects the mail, because an operator can see a
        // rejection and undo it.
        compile_regex(&guard.reject, false, "reject")
            .ok()
            .is_none_or(|regex| bodies.into_iter().flatten().any(|body| regex.is_match(body)))
    })
}
