//! Looking after what is stored: the sweeper, replays, reconciling and erasing.

mod erase;
mod reconcile;
mod replay;
mod sample_event;
mod sweeper;

pub use self::reconcile::Reconciled;
