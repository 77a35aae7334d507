//! Trying an endpoint that failures disabled, and resuming it once it answers.

use chrono::{DateTime, Utc};

use crate::deliveries::{Delivery, Purpose, Step};
use crate::endpoints::{Endpoint, Outcome};
use crate::store::Stored;
use crate::{Error, Pipeline, Result};

impl Pipeline {
    pub(super) async fn probe_if_due(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
    ) -> Result<()> {
        let due_at = endpoint.health.next_probe_at(self.settings.schedule.first_probe_pause());
        if !endpoint.auto_resume || due_at.is_none_or(|due_at| self.now() < due_at) {
            return Ok(());
        }
        let Some(outcome) = self.probe(endpoint, until).await? else { return Ok(()) };
        let now = self.now();
        let probed = self.update_health(endpoint.id, |health| health.record_probe(&outcome, now));
        if !probed.await?.health.is_disabled() {
            tracing::info!(endpoint_id = %endpoint.id, "resumed");
            self.wake_all_lanes(endpoint.id, self.now() + super::CHORE_TIME).await?;
        }
        Ok(())
    }

    async fn probe(&self, endpoint: &Endpoint, until: DateTime<Utc>) -> Result<Option<Outcome>> {
        if endpoint.answers_challenge {
            return match self.start_probe(endpoint).await? {
                true => self.challenge(endpoint).await.map(Some),
                false => Ok(None),
            };
        }
        match self.head_in_turn(endpoint, until).await? {
            Some(head) if self.start_probe(endpoint).await? => {
                self.attempt(endpoint, head, Purpose::Probe, None).await
            }
            _ => Ok(None),
        }
    }

    /// Says whether this sweep is the one to probe; another may overlap it.
    async fn start_probe(&self, endpoint: &Endpoint) -> Result<bool> {
        let start = |current: &mut Endpoint| {
            if current.health != endpoint.health {
                return Err(Error::WrongState("its health has changed".into()));
            }
            current.health.start_probe(self.now());
            Ok(())
        };
        match self.update_endpoint(endpoint.id, start).await {
            Ok(_) => Ok(true),
            Err(Error::WrongState(_) | Error::NotFound(_)) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// An untried head, else the one tried longest ago, so that a mail which the endpoint always
    /// refuses cannot keep it disabled. A head that is still waiting is never sent early.
    async fn head_in_turn(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
    ) -> Result<Option<Stored<Delivery>>> {
        let step = |head: &Delivery| head.step(&self.settings.schedule, self.now());
        let mut listed = self.listed_heads(endpoint.id, until).await?;
        listed.retain(|head| matches!(step(head), Step::Attempt | Step::Bury));
        listed.sort_by_key(|head| head.attempts.last().map(|attempt| attempt.started_at));
        for candidate in listed {
            let Some(head) = self.head(candidate.lane).await? else { continue };
            match head.step(&self.settings.schedule, self.now()) {
                // Behind a merge it is another lane's head, which takes its own turn.
                _ if head.delivery.id != candidate.id => {}
                Step::Attempt => return Ok(Some(head.delivery)),
                Step::Bury => self.wake(&[candidate], |_| "bury".into()).await?,
                _ => {}
            }
        }
        Ok(None)
    }
}
