//! Mail that the stack sends: replies through SES.

mod compose;
mod failure;
mod loop_guard;
mod replies;
mod sent_mail;

pub(crate) use self::compose::ReplyRequest;
pub(crate) use self::replies::Replies;
pub(crate) use self::sent_mail::{SentMailIndex, ses_message_id};
