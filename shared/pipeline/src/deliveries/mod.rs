//! Deliveries: one event for one endpoint, sent in the order of its lane.
//!
//! The table is the record. A queue message only wakes a lane, and times its waits.

mod archive_request;
mod attempt;
mod backlog;
mod challenge;
mod closed_row;
mod dead_letters;
mod delivery;
mod delivery_lists;
mod delivery_pages;
mod delivery_store;
mod forwarding;
mod health_tracker;
mod lane;
mod lane_head;
mod lane_runner;
mod large_event_lock;
mod outcome;
mod queue_purge;
mod queue_request;
mod rate_limiter;
mod recent_posts;
mod renderer;
mod sender;
mod status;
mod test_signer;
mod waiting_list;
mod wake_message;
mod waker;
mod worker;

pub(crate) use self::attempt::Attempts;
pub(crate) use self::backlog::Backlogs;
pub use self::backlog::{Backlog, Tally};
pub(crate) use self::challenge::Challenger;
pub(crate) use self::closed_row::replace_with_row;
pub use self::dead_letters::DeadLetter;
pub(crate) use self::dead_letters::DeadLetters;
pub(crate) use self::delivery::{Attempt, AttemptPurpose, Delivery, DeliveryState, NextStep};
pub(crate) use self::delivery_lists::{DeliveryLists, EndpointLists};
pub(crate) use self::delivery_pages::DeliveryPages;
pub(crate) use self::delivery_store::{Deliveries, ResumePoints};
pub(crate) use self::forwarding::{
    ForwardReturns, ForwardTags, Forwarder, OUR_TAG_PREFIX, Setback,
};
pub(crate) use self::health_tracker::HealthTracker;
pub(crate) use self::lane::{Lane, MergeRef, Slot};
pub(crate) use self::lane_head::Lanes;
pub(crate) use self::lane_runner::LaneRunner;
pub(crate) use self::large_event_lock::LargeEventLock;
pub use self::outcome::AttemptOutcome;
pub(crate) use self::queue_purge::{ErasedEvents, QueuePurge};
pub(crate) use self::rate_limiter::RateLimiter;
pub(crate) use self::renderer::Renderer;
pub(crate) use self::sender::{POST_TIMEOUT, WebhookSender};
pub use self::status::{DeliveryStatus, Wait};
pub(crate) use self::test_signer::TestSigner;
pub(crate) use self::waiting_list::WaitingList;
pub(crate) use self::wake_message::DeadLetterMark;
pub(crate) use self::waker::Waker;
pub(crate) use self::worker::{Redriver, Worker};
pub use crate::settings::{BadSchedule, Schedule, parse_duration};
