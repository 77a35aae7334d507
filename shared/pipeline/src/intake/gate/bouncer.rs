//! Telling a sender that the gate rejected their mail, at most once for a mail.

use std::fmt;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::MessageId;

use super::bounce_rules::{FOR_ONE_SENDER, FOR_THE_STACK, MAX_AGE, check_bounceable};
use crate::composing::Mailbox;
use crate::configuration::RateCounter;
use crate::events::Document;
use crate::intake::arrival::Arrival;
use crate::matching::CanonicalAddress;
use crate::ports::{Clock, Key, Mailer, OutgoingBounce, SendFailure, retry_if_throttled};
use crate::store::{Record, Store, keys};
use crate::support::{Error, Result};

/// SES's limit for one call.
const MAX_RECIPIENTS: usize = 50;
const EXPLANATION: &str = "Your mail was not delivered. The recipient takes mail only from senders \
                           that it has approved.";

/// What became of a bounce, in the words of the audit log.
pub(crate) enum BounceFate {
    Sent,
    Unknown,
    NotSent(String),
}

impl fmt::Display for BounceFate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sent => f.write_str("a bounce was sent"),
            Self::Unknown => f.write_str("a bounce may have been sent, and is not sent again"),
            Self::NotSent(why) => write!(f, "dropped without a bounce, because {why}"),
        }
    }
}

/// It is written before SES is called, so that a repeated trigger sends no second bounce.
#[derive(Clone, Serialize, Deserialize)]
struct BounceClaim {
    first: MessageId,
    claimed_by: MessageId,
    expires_at: DateTime<Utc>,
}

impl Record for BounceClaim {
    fn key(&self) -> Key {
        keys::bounce_claim(self.first)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

#[derive(Constructor)]
pub(crate) struct Bouncer {
    store: Arc<Store>,
    mailer: Arc<dyn Mailer>,
    clock: Arc<dyn Clock>,
    allow_replies: bool,
    has_smtp_server: bool,
}

impl Bouncer {
    pub async fn bounce(&self, document: &Document) -> Result<BounceFate> {
        let (received, facts) = (document.received()?, document.facts()?);
        let not_sent = |why: &str| Ok(BounceFate::NotSent(why.into()));
        let Some(receipt_id) = Arrival::receipt_id(&facts.raw, self.has_smtp_server) else {
            return not_sent("the mail was imported, and did not come through SES");
        };
        if !self.allow_replies {
            return not_sent("the stack parameter AllowReplies is false");
        }
        if let Err(why) = check_bounceable(received, self.clock.now() - document.event.occurred_at)
        {
            return not_sent(why);
        }
        let recipients = received.envelope.rcpt_to.iter().filter_map(|one| Mailbox::strict(one));
        let recipients = Vec::from_iter(recipients.take(MAX_RECIPIENTS));
        let Some(domain) = recipients.first().map(Mailbox::domain) else {
            return not_sent("SES cannot name the mail's recipient in a bounce");
        };
        let bounce = OutgoingBounce {
            receipt_id: receipt_id.to_owned(),
            from: format!("mailer-daemon@{domain}"),
            to: received.envelope.mail_from.clone(),
            recipients: recipients.into_iter().map(|one| one.address).collect(),
            explanation: EXPLANATION,
        };
        let claim = BounceClaim {
            first: facts.first,
            claimed_by: document.event.id.message(),
            expires_at: self.clock.now() + MAX_AGE * 2,
        };
        match self.store.retry_on_conflict(|| self.claim(&claim, &bounce.to)).await {
            Ok(None) => Ok(self.send(bounce).await),
            Ok(Some(fate)) => Ok(fate),
            // A flood of rejected mail must not make the parser fail.
            Err(Error::Contended) => not_sent("too many bounces were being sent at once"),
            Err(error) => Err(error),
        }
    }

    /// Gives `None` if this call has won the right to send the bounce.
    async fn claim(&self, claim: &BounceClaim, sender: &str) -> Result<Option<BounceFate>> {
        let sender = CanonicalAddress::new(sender).without_tag();
        let limits = [
            ("sender", keys::sender_bounce_counter(sender.as_str()), FOR_ONE_SENDER),
            ("stack", keys::stack_bounce_counter(), FOR_THE_STACK),
        ];
        let counters = limits.iter().map(|(_, key, _)| key.clone());
        let found = self.store.fetch(counters.chain([claim.key()])).await?;
        if let Some(earlier) = found.get::<BounceClaim>(&claim.key())? {
            return Ok(Some(match earlier.claimed_by == claim.claimed_by {
                true => BounceFate::Unknown,
                false => BounceFate::NotSent(format!(
                    "the same mail was bounced as the message {}",
                    earlier.claimed_by
                )),
            }));
        }
        let mut writes = vec![claim.create()];
        for (whose, key, limit) in limits {
            let (read, empty) = (found.get::<RateCounter>(&key)?, RateCounter::empty(key));
            match read.as_deref().unwrap_or(&empty).count(limit, self.clock.now()) {
                Ok(counted) => writes.push(counted.replace(read.as_ref())),
                Err(limit) => {
                    let why = format!("bounces have reached the {whose}'s {limit}");
                    return Ok(Some(BounceFate::NotSent(why)));
                }
            }
        }
        self.store.commit(writes).await.map(|_| None)
    }

    async fn send(&self, bounce: OutgoingBounce) -> BounceFate {
        match retry_if_throttled(&*self.clock, || self.mailer.bounce(bounce.clone())).await {
            Ok(()) => BounceFate::Sent,
            Err(SendFailure::Unknown(_)) => BounceFate::Unknown,
            Err(failure) => {
                // SES's reason may name the account's roles, and consumers can read the audit log.
                tracing::warn!(%failure, "a bounce was not sent");
                BounceFate::NotSent("SES did not take the bounce; the parser's log says why".into())
            }
        }
    }
}
