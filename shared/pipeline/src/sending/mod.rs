//! Mail that the stack sends through SES: replies, and mail that starts a thread.

mod body;
mod claim;
mod counter;
mod draft;
mod failure;
mod loop_guard;
mod mail_sender;
mod mailbox;
mod new_draft;
mod record;
mod reply_draft;
mod requests;
mod send_once;
mod sent_mail;

pub(crate) use self::claim::Claims;
pub(crate) use self::mail_sender::MailSender;
pub(crate) use self::record::SendRecord;
pub(crate) use self::requests::{ReplyRequest, SendRequest};
pub(crate) use self::send_once::{Outbound, SendResult};
pub(crate) use self::sent_mail::{SentMailIndex, ses_message_id};
