//! Retrying the triggers that the parser and the feedback function failed on.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::intake::{Dispatcher, Parsing, Trigger};
use crate::ports::{Clock, Expect, Incoming, Key, Outgoing, Queue, Write};
use crate::store::{Record, Store, keys};
use crate::support::Result;

/// The time that must be left to start a retry, equal to the parser's timeout. With less, a valid
/// mail could time out and be counted as a crash.
const INGEST_TIME: TimeDelta = TimeDelta::seconds(60);
/// After this many crashed retries, and the parser's own failure, the mail is announced unparsed.
const MAX_CRASHES: u32 = 2;
/// A queue drops what is 14 days old, so a trigger that keeps failing is sent afresh.
const MAX_RECEIVES: u32 = 100;

/// Counts the retries of a trigger that crashed the process. The count is raised before a retry and
/// lowered after it, so only a crash leaves it raised. Each queue message has its own count, so a
/// trigger that is queued again starts from zero.
#[derive(Clone, Serialize, Deserialize)]
struct CrashCount {
    key: Key,
    count: u32,
    expires_at: DateTime<Utc>,
}

impl Record for CrashCount {
    fn key(&self) -> Key {
        self.key.clone()
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

/// What came of a retry that the process survived.
struct Retried {
    outcome: Result<()>,
    /// A write to the table failed, so this retry may wrongly stay counted as a crash.
    miscounted: bool,
}

#[derive(Constructor)]
pub(crate) struct FailedTriggers {
    store: Arc<Store>,
    dispatcher: Arc<Dispatcher>,
    failed_trigger_queue: Arc<dyn Queue>,
    clock: Arc<dyn Clock>,
}

impl FailedTriggers {
    pub async fn retry_all(&self, deadline: DateTime<Utc>) -> Result<()> {
        let (queue, mut all) = (&self.failed_trigger_queue, Ok(()));
        if queue.seems_empty().await? {
            return all;
        }
        // One at a time, so that a mail which ends the process takes no other with it.
        while self.clock.now() + INGEST_TIME <= deadline
            && let Some(message) = queue.receive(1).await?.pop()
        {
            let Retried { outcome, miscounted } = self.retry(&message).await?;
            let renew = outcome.is_err() && (miscounted || message.receive_count >= MAX_RECEIVES);
            if renew {
                queue.send(vec![Outgoing { body: message.body, order: None }]).await?;
            }
            if renew || outcome.is_ok() {
                queue.delete(&message.receipt).await?;
            }
            all = all.and(outcome);
            if renew && miscounted {
                // The fresh message is visible at once, so this loop would spin until the table is
                // back.
                break;
            }
        }
        all
    }

    async fn retry(&self, message: &Incoming) -> Result<Retried> {
        let key = keys::crash_count(&message.id);
        let read = self.store.load::<CrashCount>(key.clone()).await?;
        let count = read.as_ref().map_or(0, |crashes| crashes.count);
        let expires_at = self.clock.now() + TimeDelta::days(15);
        let raised = CrashCount { key: key.clone(), count: count + 1, expires_at };
        if let Err(error) = self.store.commit(vec![raised.replace(read.as_ref())]).await {
            return Ok(Retried { outcome: Err(error), miscounted: true });
        }

        let parsing = if count < MAX_CRASHES { Parsing::Try } else { Parsing::Skip };
        let triggers = Trigger::read_all(&Value::String(message.body.clone()));
        let outcome = self.dispatcher.dispatch(triggers, parsing).await;
        let lowered = match outcome {
            Ok(()) => Write::Delete(key, Expect::Anything),
            Err(_) => CrashCount { count, ..raised }.put(Expect::Anything),
        };
        Ok(Retried { outcome, miscounted: self.store.commit(vec![lowered]).await.is_err() })
    }
}
