//! SES, which throttles some mail, and sends other mail and loses its answer.

use std::sync::Arc;

use async_trait::async_trait;
use serde_json::json;
use threadpost_formats::ids::MessageId;
use threadpost_pipeline::ports::{
    Mailer, OutgoingBounce, OutgoingForward, OutgoingMail, PortError, SendError, SendFailure,
};

use super::receivers::Receivers;
use crate::calls::Service;
use crate::simulator::{Simulator, TEST_TAG, lock};

pub struct FaultyMailer {
    pub sim: Arc<Simulator>,
    pub receivers: Arc<Receivers>,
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
        self.sim.ledger().journal.count("mails forwarded");
        match self.receivers.takes_unsigned(&format!("mailto:{}", forward.to), payload.into()).await
        {
            true => Ok("forward".into()),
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
