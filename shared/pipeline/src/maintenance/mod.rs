//! Looking after what is stored: the sweeper, replays, reconciling and erasing.

mod erasing;
mod keeper;
mod reconcile;
mod replay;
mod sample_event;
mod sweeper;

pub use self::erasing::{ErasePlan, FoundMail};
pub(crate) use self::erasing::{Eraser, MessageSearch, PersonSearch, QueueSearch};
pub(crate) use self::keeper::Keeper;
pub(crate) use self::reconcile::Reconciler;
pub use self::reconcile::{ReconcileReport, Reconciled};
pub(crate) use self::replay::Replays;
pub(crate) use self::sample_event::SampleSender;
pub(crate) use self::sweeper::{
    DeletedEndpoints, FailedTriggers, GaugePublisher, KeptMail, OverdueLanes, ProbeChooser, Prober,
    Sweeper,
};
