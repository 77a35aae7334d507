//! SES, which throttles some mail, sends other mail and loses its answer, and has forwards come back.

use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use async_trait::async_trait;
use serde_json::json;
use threadpost_formats::ids::MessageId;
use threadpost_pipeline::ports::{
    Mailer, OutgoingBounce, OutgoingForward, OutgoingMail, PortError, SendError, SendFailure,
};

use super::receivers::Receivers;
use crate::calls::Service;
use crate::ledger::Return::{self, Complaint, HardBounce, SoftBounce, Virus};
use crate::simulator::{Phase, ReturnedForward, Simulator, TEST_TAG, lock};

/// Most are soft bounces, because those leave the endpoint enabled.
const ENDS: [Return; 7] =
    [SoftBounce, SoftBounce, SoftBounce, SoftBounce, HardBounce, Complaint, Virus];

pub struct FaultyMailer {
    sim: Arc<Simulator>,
    receivers: Arc<Receivers>,
    forwards: AtomicU64,
}

impl FaultyMailer {
    pub fn new(sim: Arc<Simulator>, receivers: Arc<Receivers>) -> Self {
        Self { sim, receivers, forwards: 0.into() }
    }

    /// Decides whether the forward comes back, and gives its SES id. That is decided before the
    /// answer, because SES's report can overtake its answer.
    fn take(&self, forward: &OutgoingForward) -> String {
        let (sim, chance) = (&self.sim, &self.sim.chance);
        let may_return = sim.scenario.has_returns() && sim.phase() != Phase::Calm;
        let end =
            (may_return && chance.happens(sim.scenario.return_rate)).then(|| chance.pick(&ENDS));
        let ledger = &mut *sim.ledger();
        let ses_id = format!("forward-{}", self.forwards.fetch_add(1, Ordering::Relaxed));
        ledger.journal.count("mails forwarded");
        ledger.deliveries.forwarded(
            tag(forward, "delivery"),
            tag(forward, "round"),
            tag(forward, "notice"),
            end,
        );
        if let Some(end) = end {
            ledger.journal.count("forwards that came back");
            ledger.journal.note(|| format!("{ses_id} will give a {end:?}: {:?}", forward.tags));
            let (forward, ses_id) = (forward.clone(), ses_id.clone());
            lock(&sim.returned_forwards).push(ReturnedForward { forward, ses_id, end });
            sim.forward_returned.notify_one();
        }
        ses_id
    }
}

fn tag<T: FromStr>(forward: &OutgoingForward, name: &str) -> T {
    let found = forward.tags.iter().find(|(other, _)| other.ends_with(name));
    found.and_then(|(_, value)| value.parse().ok()).expect("a forward has its tags")
}

#[async_trait]
impl Mailer for FaultyMailer {
    async fn send(&self, mail: OutgoingMail) -> Result<String, SendError> {
        let (sim, rate) = (&self.sim, self.sim.scenario.error_rate * 4.0);
        let send = async {
            if sim.should_inject(rate) {
                let refusal = sim.fault("fault: mail refused by SES", Service::Mailer);
                return Err(SendError::Refused(refusal.to_string()));
            }
            let ses_id = if mail.from.contains(TEST_TAG) {
                lock(&sim.test_mail).push(mail);
                "self-test".into()
            } else {
                let ledger = &mut *sim.ledger();
                ledger.orders.mail_sent(&mut ledger.journal, &mail)
            };
            if sim.should_inject(rate) {
                return Err(sim.fault("fault: SES's answer lost", Service::Mailer).into());
            }
            Ok(ses_id)
        };
        sim.call(Service::Mailer, send).await
    }

    /// The ledger checks a forward as the POST of what its headers say.
    async fn forward(&self, forward: OutgoingForward) -> Result<String, SendFailure> {
        let mail = threadpost_mail::parse(&forward.raw).expect("a forward is a mail");
        let id =
            mail.header("X-Threadpost-Id").and_then(|id| id.parse().ok()).map(MessageId::event);
        let data =
            json!({ "subject": mail.subject, "thread_id": mail.references[0].split('@').next() });
        let payload = json!({ "id": id, "type": "message.received", "data": data }).to_string();
        let ses_id = self.take(&forward);
        match self.receivers.takes_unsigned(&format!("mailto:{}", forward.to), payload.into()).await
        {
            true => Ok(ses_id),
            false => Err(SendFailure::Unknown(PortError::new("SES SendEmail", "no answer"))),
        }
    }

    async fn bounce(&self, bounce: OutgoingBounce) -> Result<(), SendFailure> {
        let send = async {
            let ledger = &mut *self.sim.ledger();
            ledger.orders.bounce_sent(&mut ledger.journal, &bounce.receipt_id);
            Ok(())
        };
        self.sim.call(Service::Mailer, send).await.map_err(SendFailure::Unknown)
    }
}
