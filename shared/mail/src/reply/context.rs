//! What a mail's headers say about the quoted text in its body.

use crate::topic::{self, Prefix};
use crate::{Address, Mail, kind, thread_index};

const MAX_RECIPIENTS: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    /// It cites no earlier mail, so what looks quoted may be the writer's own.
    First,
    Reply,
    Forward,
}

#[derive(Clone, Copy)]
pub struct ReplyContext<'a> {
    pub relation: Relation,
    /// A reply goes to the writer of the mail that it quotes.
    pub recipients: &'a [Address],
    pub subject: &'a str,
}

impl<'a> ReplyContext<'a> {
    pub fn of(mail: &'a Mail) -> Self {
        let cites = || {
            !mail.in_reply_to.is_empty()
                || !mail.references.is_empty()
                || thread_index(mail).is_some_and(|index| index.is_reply)
                || kind::has_auto_reply_subject(mail)
        };
        let relation = match mail.subject.as_deref().and_then(topic::first_prefix) {
            Some(Prefix::Forward) => Relation::Forward,
            Some(Prefix::Reply) => Relation::Reply,
            None if cites() => Relation::Reply,
            None => Relation::First,
        };
        Self {
            relation,
            recipients: &mail.to,
            subject: mail.subject.as_deref().unwrap_or_default(),
        }
    }

    pub fn is_first(self) -> bool {
        self.relation == Relation::First
    }

    pub fn is_reply(self) -> bool {
        self.relation == Relation::Reply
    }

    pub fn names_recipient(self, text: &str) -> bool {
        self.recipients.iter().take(MAX_RECIPIENTS).any(|to| text.contains(&to.address))
    }

    pub fn is_recipient(self, name: &str) -> bool {
        self.recipients.iter().take(MAX_RECIPIENTS).any(|to| to.name.as_deref() == Some(name))
    }
}
