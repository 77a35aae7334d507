//! What can go wrong with a call, and with the function that makes it.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures::FutureExt;
use threadpost_pipeline::ports::PortError;
use tokio::sync::Notify;
use tokio::time::sleep;

use crate::Promise;
use crate::scenario::{MINUTE, SECOND};
use crate::world::{Stage, Weather};

const LATENCY: Duration = Duration::from_millis(12);
const LONGEST_STALL: Duration = Duration::from_secs(25);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Function {
    Parser,
    Delivery,
    Sweeper,
    Api,
}

impl Function {
    /// As in `template.yaml`.
    pub fn timeout(self) -> Duration {
        if self == Self::Sweeper { 3 * MINUTE } else { MINUTE }
    }
}

/// One invocation of a function.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Caller(pub Function, pub u64);

impl fmt::Display for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{:?} {}]", self.0, self.1)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Service {
    Table,
    Bucket,
    Webhooks,
    DeadLetters,
    FailedTriggers,
    Secrets,
}

struct Life {
    caller: Caller,
    dead: AtomicBool,
    ended: Notify,
}

tokio::task_local! {
    static LIFE: Arc<Life>;
}

pub fn caller() -> Caller {
    LIFE.with(|life| life.caller)
}

impl Stage {
    /// Runs a handler as Lambda would. Gives `None` if it died or ran out of time.
    pub async fn invoke<T>(
        &self,
        function: Function,
        handler: impl Future<Output = T>,
    ) -> Option<T> {
        let caller = self.ledger().next_caller(function);
        let life = Arc::new(Life { caller, dead: false.into(), ended: Notify::new() });
        let handler = AssertUnwindSafe(LIFE.scope(life.clone(), handler)).catch_unwind();
        let cause = tokio::select! {
            biased;
            ended = handler => match ended {
                Ok(output) => return Some(output),
                Err(_) => {
                    self.ledger().broken(Promise::NothingLost, format!("{caller} panicked"));
                    return None;
                }
            },
            () = life.ended.notified() => "fault: function died",
            () = sleep(function.timeout()) => "fault: function timed out",
        };
        self.ledger().struck(caller, cause, None);
        None
    }

    /// Ends the calling function, with all that it has under way.
    pub async fn die<T>(&self) -> T {
        LIFE.with(|life| {
            life.dead.store(true, Ordering::Relaxed);
            life.ended.notify_one();
        });
        std::future::pending().await
    }

    /// Between storms only deliveries are troubled, so that late attempts meet faults too.
    pub fn befalls(&self, rate: f64) -> bool {
        let exposed = match self.weather() {
            Weather::Calm => false,
            Weather::Lull => LIFE.try_with(|life| life.caller.0) == Ok(Function::Delivery),
            Weather::Storm { .. } => true,
        };
        exposed && rate > 0.0 && self.chance.happens(rate)
    }

    pub fn fault(&self, what: &'static str, service: Service) -> PortError {
        self.ledger().struck(caller(), what, Some(service));
        PortError::new("a call", what)
    }

    /// One call to a service. It always takes time, so that other handlers run in between.
    pub async fn call<T, E: From<PortError>>(
        &self,
        service: Service,
        effect: impl Future<Output = Result<T, E>>,
    ) -> Result<T, E> {
        let scenario = &self.scenario;
        sleep(self.chance.up_to(LATENCY)).await;
        self.hazards(service).await;
        if self.weather() == (Weather::Storm { throttled: Some(service) }) && self.befalls(0.7) {
            sleep(self.chance.up_to(SECOND)).await;
            return Err(self.fault("fault: call throttled", service).into());
        }
        if self.befalls(scenario.error_rate / 2.0) {
            return Err(self.fault("fault: call failed", service).into());
        }
        let answer = effect.await;
        self.hazards(service).await;
        if self.befalls(scenario.error_rate / 2.0) {
            return Err(self.fault("fault: answer lost", service).into());
        }
        answer
    }

    /// What may come just before a call takes effect, and just after.
    async fn hazards(&self, service: Service) {
        if self.befalls(self.scenario.stall_rate / 2.0) {
            self.fault("fault: call stalled", service);
            sleep(self.chance.up_to(LONGEST_STALL)).await;
        }
        self.may_die(self.scenario.death_rate / 2.0).await;
    }

    pub async fn may_die(&self, rate: f64) {
        if LIFE.with(|life| life.dead.load(Ordering::Relaxed)) || self.befalls(rate) {
            self.die().await
        }
    }
}
