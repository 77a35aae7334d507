//! What can go wrong with a call, and with the function that makes it.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures::FutureExt;
use threadpost_pipeline::ports::PortError;
use tokio::sync::Notify;
use tokio::time::sleep;

use crate::Promise;
use crate::calls::{Caller, Function, Service};
use crate::scenario::SECOND;
use crate::simulator::{Phase, Simulator};

const LATENCY: Duration = Duration::from_millis(12);
const LONGEST_STALL: Duration = Duration::from_secs(25);

struct Invocation {
    caller: Caller,
    crashed: AtomicBool,
    ended: Notify,
}

tokio::task_local! {
    static INVOCATION: Arc<Invocation>;
}

pub fn caller() -> Caller {
    INVOCATION.with(|invocation| invocation.caller)
}

impl Simulator {
    /// Runs a handler as Lambda would. Gives `None` if it died or ran out of time.
    pub async fn invoke<T>(
        &self,
        function: Function,
        handler: impl Future<Output = T>,
    ) -> Option<T> {
        let (caller, _running) = (self.ledger().next_caller(function), self.running.clone());
        let invocation =
            Arc::new(Invocation { caller, crashed: false.into(), ended: Notify::new() });
        let handler =
            AssertUnwindSafe(INVOCATION.scope(invocation.clone(), handler)).catch_unwind();
        let cause = tokio::select! {
            biased;
            ended = handler => match ended {
                Ok(output) => return Some(output),
                Err(_) => {
                    let detail = format!("{caller} panicked");
                    self.ledger().journal.broken(Promise::NothingLost, detail);
                    return None;
                }
            },
            () = invocation.ended.notified() => "fault: function died",
            () = sleep(function.timeout()) => "fault: function timed out",
        };
        self.ledger().record_fault(caller, cause, None);
        None
    }

    /// Kills the calling invocation, with all the calls that it has in flight.
    pub async fn crash<T>(&self) -> T {
        INVOCATION.with(|invocation| {
            invocation.crashed.store(true, Ordering::Relaxed);
            invocation.ended.notify_one();
        });
        std::future::pending().await
    }

    /// Draws whether a fault with this rate happens now. In a lull only the delivery function gets
    /// faults, so that late attempts meet some too.
    pub fn should_inject(&self, rate: f64) -> bool {
        let exposed = match self.phase() {
            Phase::Calm => false,
            Phase::Lull => {
                INVOCATION.try_with(|invocation| invocation.caller.0) == Ok(Function::Delivery)
            }
            Phase::Storm { .. } => true,
        };
        exposed && rate > 0.0 && self.chance.happens(rate)
    }

    pub fn fault(&self, what: &'static str, service: Service) -> PortError {
        self.ledger().record_fault(caller(), what, Some(service));
        PortError::new("a call", what)
    }

    /// One call to a service. It always takes time, so that other handlers run in between.
    pub async fn call<T, E: From<PortError>>(
        &self,
        service: Service,
        effect: impl Future<Output = Result<T, E>>,
    ) -> Result<T, E> {
        let scenario = &self.scenario;
        self.ledger().called(caller());
        sleep(self.chance.up_to(LATENCY)).await;
        self.may_stall_or_crash(service).await;
        if self.phase() == (Phase::Storm { throttled: Some(service) }) && self.should_inject(0.7) {
            sleep(self.chance.up_to(SECOND)).await;
            return Err(self.fault("fault: call throttled", service).into());
        }
        if self.should_inject(scenario.error_rate / 2.0) {
            return Err(self.fault("fault: call failed", service).into());
        }
        let answer = effect.await;
        self.may_stall_or_crash(service).await;
        if self.should_inject(scenario.error_rate / 2.0) {
            return Err(self.fault("fault: answer lost", service).into());
        }
        answer
    }

    /// Runs just before a call takes effect, and again just after.
    async fn may_stall_or_crash(&self, service: Service) {
        if self.should_inject(self.scenario.stall_rate / 2.0) {
            self.fault("fault: call stalled", service);
            sleep(self.chance.up_to(LONGEST_STALL)).await;
        }
        self.may_crash(self.scenario.crash_rate / 2.0).await;
    }

    pub async fn may_crash(&self, rate: f64) {
        if INVOCATION.with(|invocation| invocation.crashed.load(Ordering::Relaxed))
            || self.should_inject(rate)
        {
            self.crash().await
        }
    }
}
