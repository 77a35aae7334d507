//! What sets the pipeline off: S3 events and SES notifications.

mod dispatch;
mod notices;
mod trigger;
mod unreadable;

pub(crate) use self::dispatch::Dispatcher;
pub(crate) use self::notices::is_mail;
pub(crate) use self::trigger::Trigger;
pub use self::unreadable::UnreadableNotification;
pub(crate) use self::unreadable::UnreadableNotifications;
