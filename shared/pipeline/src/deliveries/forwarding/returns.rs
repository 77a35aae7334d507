//! What is done when SES reports that a forward, which it had taken, did not end well.

use std::sync::Arc;

use chrono::TimeDelta;
use derive_more::Constructor;

use super::tags::ForwardTags;
use crate::configuration::Endpoints;
use crate::deliveries::closed_row::replace_with_row;
use crate::deliveries::delivery::{Delivery, DeliveryState, Resend, Returned};
use crate::deliveries::waker::Waker;
use crate::matching::CanonicalAddress;
use crate::ports::Clock;
use crate::store::{Store, keys};
use crate::support::{Error, Result, clipped};

const MAX_ANSWER_CHARS: usize = 300;

/// A bounce holds what the person's mail server answered.
#[derive(Debug)]
pub(crate) enum Setback {
    HardBounce(String),
    SoftBounce(String),
    Complaint,
    Virus,
}

impl Setback {
    fn reason(&self) -> String {
        let clip = |answer| clipped(answer, MAX_ANSWER_CHARS);
        match self {
            Self::HardBounce(answer) => format!("a forward bounced permanently ({})", clip(answer)),
            Self::SoftBounce(answer) => {
                format!("the person's mail server turned it down ({})", clip(answer))
            }
            Self::Complaint => "the person reported a forward as spam".into(),
            Self::Virus => "SES found a virus in the forward, and did not send it".into(),
        }
    }

    /// `None` if the mail is not sent again. A mail that bounces for good twice may be at fault
    /// itself, and sending it whole once more would only disable the endpoint again.
    fn resend(&self, was_notice: bool, was_resent: bool) -> Option<Resend> {
        match self {
            Self::Complaint | Self::Virus => None,
            Self::HardBounce(_) if !was_resent => Some(Resend::Whole),
            _ if was_notice => Some(Resend::GiveUp),
            _ => Some(Resend::Notice),
        }
    }
}

#[derive(Constructor)]
pub(crate) struct ForwardReturns {
    store: Arc<Store>,
    endpoints: Arc<Endpoints>,
    waker: Arc<Waker>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl ForwardReturns {
    /// A bounced delivery is first marked dead, and then moved back to the queue as a dead letter
    /// would be. A crash between the two thus leaves the mail replayable.
    pub async fn record(
        &self,
        tags: ForwardTags,
        ses_id: &str,
        recipients: &[String],
        setback: &Setback,
    ) -> Result<()> {
        let key = keys::delivery(tags.delivery_id);
        let is_recorded =
            |one: &Delivery| one.returned.as_ref().is_some_and(|it| it.ses_id == ses_id);
        // An operator may have enabled the endpoint again since the first report.
        let is_repeat = self.store.load(key.clone()).await?.is_some_and(|read| is_recorded(&read));
        if matches!(setback, Setback::HardBounce(_) | Setback::Complaint) && !is_repeat {
            self.disable(tags, recipients, setback).await?;
        }
        let mark = || async {
            let read = self.store.load::<Delivery>(key.clone()).await?;
            let Some(read) = read.filter(|read| read.round == tags.round) else { return Ok(None) };
            // If SES sent two copies and both bounce, the round that the first asked for serves both.
            if is_recorded(&read) || read.awaits_resend() {
                return Ok(Some(read.record));
            }
            // SES bounces a suppressed address at once, before the worker has recorded its attempt.
            if read.is_leased(self.clock.now()) {
                return Err(Error::Contended);
            }
            let delivery = self.marked(read.record.clone(), tags, ses_id, setback);
            self.store.commit(replace_with_row(&read, &delivery)).await.map(|_| Some(delivery))
        };
        match self.store.retry_on_conflict(mark).await?.filter(Delivery::awaits_resend) {
            Some(delivery) => self.waker.redrive(&delivery).await,
            None => Ok(()),
        }
    }

    /// A report about an address that the endpoint no longer has disables nothing.
    async fn disable(
        &self,
        tags: ForwardTags,
        recipients: &[String],
        setback: &Setback,
    ) -> Result<()> {
        let disabled = self.endpoints.update(tags.endpoint_id, |endpoint| {
            let person = endpoint.mailbox().map(|mailbox| mailbox.canonical());
            if recipients.iter().any(|address| Some(CanonicalAddress::new(address)) == person) {
                endpoint.health.disable_for_bounce(&setback.reason(), self.clock.now());
            }
            Ok(())
        });
        match disabled.await {
            Ok(_) | Err(Error::NotFound(_)) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// A delivery that is still open lost SES's answer, and its retry is the resend.
    fn marked(
        &self,
        mut delivery: Delivery,
        tags: ForwardTags,
        ses_id: &str,
        setback: &Setback,
    ) -> Delivery {
        let resend = setback.resend(tags.is_notice, delivery.resend().is_some());
        let mut round = delivery.round;
        let expires_at = self.clock.now() + self.retention;
        match (delivery.state, setback) {
            (DeliveryState::Delivered, Setback::Virus) => {
                delivery.close(DeliveryState::Discarded, expires_at);
            }
            (DeliveryState::Delivered, _) if resend.is_some() => {
                delivery.close(DeliveryState::Dead, expires_at);
                round += 1;
            }
            _ => {}
        }
        delivery.note_return(Returned {
            ses_id: ses_id.into(),
            reason: setback.reason(),
            resend,
            round,
        });
        delivery
    }
}
