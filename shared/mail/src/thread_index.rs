//! Outlook's `Thread-Index` header: MS-OXOMSG, `PidTagConversationIndex`.

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};

use crate::Mail;

/// A time and a GUID, which all mails of a conversation share.
const ROOT_BYTES: usize = 22;
const GUID_START: usize = 6;
/// What each reply or forward appends.
const CHILD_BYTES: usize = 5;

/// A mail's place in an Outlook conversation. Like `References`, it is the sender's claim.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ThreadIndex {
    /// The same for all mails of one conversation: 44 hex digits.
    pub root: String,
    /// The mail answers or forwards an earlier one.
    pub is_reply: bool,
}

/// `None` if the header is missing or malformed, or has a blank GUID that strangers would share.
pub fn thread_index(mail: &Mail) -> Option<ThreadIndex> {
    let mut digits = mail.header("thread-index")?.to_owned();
    digits.retain(|char| !char.is_ascii_whitespace() && char != '=');
    let bytes = BASE64_STANDARD_NO_PAD.decode(digits).ok()?;
    let (root, children) = bytes.split_at_checked(ROOT_BYTES)?;
    root[GUID_START..]
        .iter()
        .any(|&byte| byte != 0)
        .then(|| ThreadIndex { root: hex::encode(root), is_reply: children.len() >= CHILD_BYTES })
}
