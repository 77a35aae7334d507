//! Mail that the stack sends through SES: replies, and mail that starts a thread.

mod body;
mod cited_mail;
mod claim;
mod counter;
mod custom_headers;
mod draft;
mod failure;
mod follow_up_draft;
mod loop_guard;
mod mail_sender;
mod new_draft;
mod record;
mod reply_draft;
mod requests;
mod send_once;
mod sent_mail;

pub(crate) use self::cited_mail::CitedMailFinder;
pub(crate) use self::claim::Claims;
pub(crate) use self::custom_headers::CustomHeaders;
pub(crate) use self::draft::id_in_stand_in;
pub(crate) use self::mail_sender::MailSender;
pub(crate) use self::record::SendRecord;
pub(crate) use self::requests::{Addresses, NewAttachment, ReplyRequest, SendRequest};
pub(crate) use self::send_once::{Outbound, SendResult};
pub(crate) use self::sent_mail::{SentMailIndex, ses_message_id};
