//! The pieces of a mail that the stack writes, whether it is a reply, a new mail or a forward.

mod body;
mod header_text;
mod mailbox;
mod references;

pub(crate) use self::body::{AttachedFile, media_type, mime_body};
pub(crate) use self::header_text::{check_one_line, is_token};
pub(crate) use self::mailbox::Mailbox;
pub(crate) use self::references::{references_after, shortened};
