//! Trying an endpoint that failures disabled, and resuming it once it answers.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::lock::Mutex;

use super::limits::TASK_TIME;
use crate::configuration::{Endpoint, Endpoints};
use crate::deliveries::{
    AttemptOutcome, AttemptPurpose, Attempts, Challenger, Deliveries, Delivery, Lanes,
    LargeEventLock, NextStep, POST_TIMEOUT, Waker,
};
use crate::ports::Clock;
use crate::retry_schedule::Schedule;
use crate::store::Stored;
use crate::{Error, Result};

/// How many heads are kept in view, in case the index is wrong about the first few.
const CANDIDATES: usize = 1000;

#[derive(Constructor)]
pub(crate) struct Prober {
    endpoints: Arc<Endpoints>,
    deliveries: Arc<Deliveries>,
    lanes: Arc<Lanes>,
    waker: Arc<Waker>,
    challenger: Arc<Challenger>,
    attempts: Arc<Attempts>,
    clock: Arc<dyn Clock>,
    schedule: Schedule,
}

impl Prober {
    pub async fn probe_if_due(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
        large_events: &LargeEventLock,
    ) -> Result<()> {
        let due_at = endpoint.health.next_probe_at(self.schedule.first_probe_pause());
        if !endpoint.auto_resume || due_at.is_none_or(|due_at| self.clock.now() < due_at) {
            return Ok(());
        }
        let Some(outcome) = self.probe(endpoint, until, large_events).await? else { return Ok(()) };
        let now = self.clock.now();
        let probed = self
            .endpoints
            .update_health(endpoint.id, |health| health.record_probe(outcome.health_signal(), now));
        if !probed.await?.health.is_disabled() {
            tracing::info!(endpoint_id = %endpoint.id, "resumed");
            self.waker.wake_all_lanes(endpoint.id, self.clock.now() + TASK_TIME).await?;
        }
        Ok(())
    }

    async fn probe(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
        large_events: &LargeEventLock,
    ) -> Result<Option<AttemptOutcome>> {
        if endpoint.answers_challenge {
            return match self.start_probe(endpoint).await? {
                true => self.challenger.challenge(endpoint).await.map(Some),
                false => Ok(None),
            };
        }
        let Some(head) = self.next_probe_head(endpoint, until).await? else { return Ok(None) };
        let guard = large_events.acquire(&head.event).await;
        let waited_too_long = guard.is_some() && self.clock.now() > until + POST_TIMEOUT;
        if waited_too_long || !self.start_probe(endpoint).await? {
            return Ok(None);
        }
        self.attempts.make(endpoint, head, AttemptPurpose::Probe, None).await
    }

    /// Says whether this sweep is the one to probe; another may overlap it.
    async fn start_probe(&self, endpoint: &Endpoint) -> Result<bool> {
        let start = |current: &mut Endpoint| {
            if current.health != endpoint.health {
                return Err(Error::WrongState("its health has changed".into()));
            }
            current.health.start_probe(self.clock.now());
            Ok(())
        };
        match self.endpoints.update(endpoint.id, start).await {
            Ok(_) => Ok(true),
            Err(Error::WrongState(_) | Error::NotFound(_)) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// An untried head, else the one tried longest ago, so that a mail which the endpoint always
    /// refuses cannot keep it disabled. A head that is still waiting is never sent early.
    async fn next_probe_head(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
    ) -> Result<Option<Stored<Delivery>>> {
        let mut behind_a_merge = None;
        for candidate in self.due_heads(endpoint, until).await? {
            let Some(head) = self.lanes.head(candidate.lane).await? else { continue };
            let is_own = head.delivery.id == candidate.id;
            match head.step(&self.schedule, self.clock.now()) {
                NextStep::Attempt if is_own => return Ok(Some(head.delivery)),
                // It is another lane's head, which takes its own turn if it is among the candidates.
                NextStep::Attempt => behind_a_merge = behind_a_merge.or(Some(head.delivery)),
                NextStep::DeadLetter if is_own => {
                    self.waker.wake(&[candidate], |_| "bury".into()).await?
                }
                _ => {}
            }
            if behind_a_merge.is_some() && self.clock.now() >= until {
                break;
            }
        }
        Ok(behind_a_merge)
    }

    /// In the order of their turns.
    async fn due_heads(&self, endpoint: &Endpoint, until: DateTime<Utc>) -> Result<Vec<Delivery>> {
        let (schedule, best) = (&self.schedule, &Mutex::new(Vec::<Delivery>::new()));
        let is_due = |head: &Delivery| {
            matches!(
                head.step(schedule, self.clock.now()),
                NextStep::Attempt | NextStep::DeadLetter
            )
        };
        self.deliveries
            .visit_heads(endpoint.id, until, |heads| async move {
                let mut best = best.lock().await;
                best.extend(heads.into_iter().filter(is_due));
                best.sort_by_key(|head| {
                    (head.attempts.last().map(|it| it.started_at), head.position)
                });
                best.truncate(CANDIDATES);
                // Nothing further on can come before an untried head.
                let all_untried = best.get(CANDIDATES - 1).is_some_and(|it| it.attempts.is_empty());
                Ok(if all_untried { Break(()) } else { Continue(()) })
            })
            .await?;
        Ok(std::mem::take(&mut *best.lock().await))
    }
}
