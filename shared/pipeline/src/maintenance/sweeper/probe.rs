//! Trying an endpoint that failures disabled, and resuming it once it answers.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::join_all;

use super::limits::TASK_TIME;
use super::probe_choice::ProbeChooser;
use crate::configuration::{Endpoint, Endpoints};
use crate::deliveries::{
    AttemptOutcome, AttemptPurpose, Attempts, Challenger, Delivery, EndpointLists, LargeEventLock,
    POST_TIMEOUT, Waker,
};
use crate::ports::Clock;
use crate::settings::Schedule;
use crate::store::Stored;
use crate::support::{Error, Result};

/// The most probes that one sweep sends to an endpoint.
const PROBES_AT_ONCE: usize = 3;

#[derive(Constructor)]
pub(crate) struct Prober {
    endpoints: Arc<Endpoints>,
    chooser: Arc<ProbeChooser>,
    waker: Arc<Waker>,
    challenger: Arc<Challenger>,
    attempts: Arc<Attempts>,
    clock: Arc<dyn Clock>,
    schedule: Schedule,
}

impl Prober {
    /// Probes a disabled endpoint. Untried mail is sent at each sweep, since the endpoint may
    /// accept it even though it refused other mail. With no untried mail, the pauses between probes
    /// grow.
    pub async fn probe_if_due(
        &self,
        held: &EndpointLists,
        until: DateTime<Utc>,
        large_events: &LargeEventLock,
    ) -> Result<()> {
        let endpoint = &held.endpoint;
        let (health, pause) =
            (&endpoint.health, endpoint.schedule(&self.schedule).first_probe_pause());
        let has_come = |time: Option<DateTime<Utc>>| time.is_some_and(|at| at <= self.clock.now());
        if !endpoint.auto_resume || !has_come(health.next_probe_of_untried_at(pause)) {
            return Ok(());
        }
        let untried = self.chooser.untried(held).await?;
        let mut heads = self.chooser.untried_heads(&untried, PROBES_AT_ONCE).await?;
        if heads.is_empty() && !has_come(health.next_probe_at(pause)) {
            return Ok(());
        }
        if heads.is_empty() && !endpoint.answers_challenge {
            let Some(head) = self.chooser.next_in_turn(held, until).await? else {
                return Ok(());
            };
            heads.push(head);
        }
        if !self.start_probe(endpoint).await? {
            return Ok(());
        }
        if endpoint.answers_challenge {
            let outcome = self.challenger.challenge(endpoint).await?;
            return self.record(endpoint, &outcome, &untried).await;
        }
        let probe = |head| self.probe_with(endpoint, head, until, large_events, &untried);
        join_all(heads.into_iter().map(probe)).await.into_iter().collect()
    }

    async fn probe_with(
        &self,
        endpoint: &Endpoint,
        head: Stored<Delivery>,
        until: DateTime<Utc>,
        large_events: &LargeEventLock,
        untried: &[Delivery],
    ) -> Result<()> {
        let guard = large_events.acquire(head.event.bytes_for(endpoint)).await;
        if guard.is_some() && self.clock.now() > until + POST_TIMEOUT {
            return Ok(());
        }
        let outcome = self.attempts.make(endpoint, head, AttemptPurpose::Probe, None).await?;
        drop(guard);
        match outcome {
            Some(outcome) => self.record(endpoint, &outcome, untried).await,
            None => Ok(()),
        }
    }

    async fn record(
        &self,
        endpoint: &Endpoint,
        outcome: &AttemptOutcome,
        untried: &[Delivery],
    ) -> Result<()> {
        let (now, was_disabled) = (self.clock.now(), AtomicBool::new(false));
        let probed = self.endpoints.update_health(endpoint.id, |health| {
            was_disabled.store(health.is_disabled(), Relaxed);
            health.record_probe(outcome.health_signal(), now);
        });
        if !probed.await?.health.is_disabled() && was_disabled.into_inner() {
            tracing::info!(endpoint_id = %endpoint.id, "resumed");
            // Wake first the mail that the endpoint is likeliest to accept, before a backlog of
            // refused mail can disable the endpoint again.
            let suffix = format!("resumed{}", now.timestamp_micros());
            self.waker.wake(untried, |_| suffix.clone()).await?;
            self.waker.wake_all_lanes(endpoint.id, self.clock.now() + TASK_TIME).await?;
        }
        Ok(())
    }

    /// Says whether this sweep is the one to probe; another may overlap it.
    async fn start_probe(&self, endpoint: &Endpoint) -> Result<bool> {
        let start = |current: &mut Endpoint| {
            if current.health != endpoint.health {
                return Err(Error::WrongState("the endpoint's health has changed".into()));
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
}
