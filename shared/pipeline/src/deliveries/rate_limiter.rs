//! Holding the POSTs to an endpoint to its `rate_limit`, across all functions.
//!
//! One item holds the time of the last POST. A worker books a turn only if it is a moment away, so
//! no booking can go stale. A lane that gets no turn joins the endpoint's waiting list.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use futures::lock::Mutex;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::EndpointId;

use super::delivery::Delivery;
use super::waiting_list::WaitingList;
use crate::configuration::Endpoint;
use crate::ports::{Clock, Key};
use crate::store::{Record, Store, keys};
use crate::support::Result;

/// The longest that a worker sleeps for a turn.
const MAX_SLEEP: TimeDelta = TimeDelta::seconds(3);
/// A waiting lane is woken this long before its turn, since the queue times only whole seconds.
const NOTICE: TimeDelta = TimeDelta::seconds(2);
/// The time that woken lanes get to book their turns.
const SHORTEST_PAUSE: TimeDelta = TimeDelta::seconds(1);
/// A changed limit is seen within this time.
const LONGEST_PAUSE: TimeDelta = TimeDelta::seconds(5);

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Pace {
    endpoint_id: EndpointId,
    #[serde(alias = "next_post_at")]
    last_post_at: DateTime<Utc>,
}

impl Record for Pace {
    fn key(&self) -> Key {
        keys::pace(self.endpoint_id)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.last_post_at + TimeDelta::days(1))
    }
}

fn next_turn(pace: Option<&Pace>, interval: TimeDelta, now: DateTime<Utc>) -> DateTime<Utc> {
    pace.map_or(now, |pace| now.max(pace.last_post_at + interval))
}

/// How many turns begin within [`NOTICE`], if the next one is `wait` away.
fn turns_soon(wait: TimeDelta, interval: TimeDelta) -> usize {
    let micros = |time: TimeDelta| usize::try_from(time.num_microseconds()?).ok();
    let later_turns = || micros(NOTICE - wait)?.checked_div(micros(interval)?);
    later_turns().map_or(0, |count| count + 1)
}

pub(crate) struct RateLimiter {
    store: Arc<Store>,
    waiting_list: Arc<WaitingList>,
    clock: Arc<dyn Clock>,
    /// The lanes of one process take their turns one by one, so that they do not conflict.
    one_at_a_time: Mutex<()>,
}

impl RateLimiter {
    pub fn new(store: Arc<Store>, waiting_list: Arc<WaitingList>, clock: Arc<dyn Clock>) -> Self {
        Self { store, waiting_list, clock, one_at_a_time: Mutex::new(()) }
    }

    /// Returns `true` when the delivery may be posted, and `false` once it is on the waiting list.
    pub async fn wait_for_turn(&self, endpoint: &Endpoint, head: &Delivery) -> Result<bool> {
        let Some(rate) = &endpoint.rate_limit else { return Ok(true) };
        // New mail must not keep taking the turns of mail that is waiting.
        let first_waiting = self.waiting_list.first_position(endpoint.id).await?;
        if first_waiting.is_none_or(|first| head.position <= first)
            && let Some(turn) = self.book_turn(endpoint.id, rate.interval()).await?
        {
            self.clock.sleep((turn - self.clock.now()).to_std().unwrap_or_default()).await;
            return Ok(true);
        }
        self.waiting_list.join(head).await?;
        Ok(false)
    }

    async fn book_turn(
        &self,
        endpoint_id: EndpointId,
        interval: TimeDelta,
    ) -> Result<Option<DateTime<Utc>>> {
        let _guard = self.one_at_a_time.lock().await;
        let book = || async {
            let read = self.store.load::<Pace>(keys::pace(endpoint_id)).await?;
            let now = self.clock.now();
            let turn = next_turn(read.as_deref(), interval, now);
            if turn - now > MAX_SLEEP {
                return Ok(None);
            }
            let booked = Pace { endpoint_id, last_post_at: turn };
            self.store.commit(vec![booked.replace(read.as_ref())]).await?;
            Ok(Some(turn))
        };
        self.store.retry_on_conflict(book).await
    }

    /// Wakes as many waiting lanes as there are turns soon. Gives the time at which to do so again,
    /// or `None` if no lane is left. `endpoint` is `None` once it is deleted.
    pub async fn wake_waiting(
        &self,
        id: EndpointId,
        endpoint: Option<&Endpoint>,
    ) -> Result<Option<DateTime<Utc>>> {
        let enabled = endpoint.filter(|endpoint| !endpoint.health.is_disabled());
        let Some(rate) = enabled.and_then(|endpoint| endpoint.rate_limit.as_ref()) else {
            let has_more = self.waiting_list.wake_first(id, usize::MAX).await?;
            return Ok(has_more.then(|| self.clock.now()));
        };
        let (pace, now) = (self.store.load::<Pace>(keys::pace(id)).await?, self.clock.now());
        let wait = next_turn(pace.as_deref(), rate.interval(), now) - now;
        let has_more = self.waiting_list.wake_first(id, turns_soon(wait, rate.interval())).await?;
        Ok(has_more.then(|| now + (wait - NOTICE).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_turns_within_the_notice_are_counted() {
        let count = |wait_ms, interval_ms| {
            turns_soon(TimeDelta::milliseconds(wait_ms), TimeDelta::milliseconds(interval_ms))
        };
        assert_eq!([count(0, 100), count(1500, 100), count(0, 20_000)], [21, 6, 1]);
        assert_eq!([count(2000, 20_000), count(2001, 20_000), count(2001, 1)], [1, 0, 0]);
    }
}
