//! Looking after what is stored: the sweeper, replays, reconciling and erasing.

mod erase;
mod reconcile;
mod replay;
mod sample_event;
mod sweeper;

pub(crate) use self::erase::Eraser;
pub use self::reconcile::Reconciled;
pub(crate) use self::reconcile::Reconciler;
pub(crate) use self::replay::Replays;
pub(crate) use self::sample_event::SampleSender;
pub(crate) use self::sweeper::{
    DeletedEndpoints, FailedTriggers, GaugePublisher, KeptMail, OverdueLanes, ProbeChooser, Prober,
    Sweeper,
};
