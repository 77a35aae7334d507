//! Attached mails, whose own DKIM signatures can prove who wrote them.

use chrono::{DateTime, Utc};
use threadpost_mail::{Attachment, Mail};
use threadpost_model::analysis::{ATTACHED_MAIL_LIMIT, Forward};

use super::verification::verification;
use crate::answers::DnsAnswers;
use crate::claim::Claim;
use crate::dkim::Scope;
use crate::head::Head;
use crate::reasons;

/// Only an aligned signature can vouch for the sender, and no honest mail has many.
const SIGNATURES: Scope = Scope { limit: 3, aligned_only: true };

pub struct Attached {
    part_index: usize,
    /// `None` for a mail past [`ATTACHED_MAIL_LIMIT`].
    bytes: Option<Vec<u8>>,
}

pub struct AttachedClaim<'a> {
    part_index: usize,
    sender: Option<String>,
    claim: Option<Claim<'a>>,
}

pub fn find(raw: &[u8], mail: &Mail) -> Vec<Attached> {
    let mails = mail.attachments.iter().filter(|attachment| is_mail(attachment));
    let mut found: Vec<_> =
        mails.map(|it| Attached { part_index: it.part_index, bytes: None }).collect();
    if let Some(last) = found.iter().take(ATTACHED_MAIL_LIMIT).next_back().map(|it| it.part_index) {
        let wanted = move |file: &Attachment| file.part_index <= last && is_mail(file);
        let mut files = threadpost_mail::extract_where(raw, wanted).unwrap_or_default();
        for attached in found.iter_mut().take(ATTACHED_MAIL_LIMIT) {
            let file = files.iter_mut().find(|(file, _)| file.part_index == attached.part_index);
            attached.bytes = Some(file.map(|(_, bytes)| std::mem::take(bytes)).unwrap_or_default());
        }
    }
    found
}

fn is_mail(attachment: &Attachment) -> bool {
    let extension = attachment.filename.as_deref().and_then(|name| name.trim().rsplit_once('.'));
    matches!(attachment.content_type.as_str(), "message/rfc822" | "message/global")
        || extension.is_some_and(|(_, extension)| extension.eq_ignore_ascii_case("eml"))
}

impl Attached {
    pub fn claim(&self) -> AttachedClaim<'_> {
        let head = self.bytes.as_deref().map(Head::read);
        // Only the attached mail's headers are parsed, so its own attachments are never decoded.
        let mail = head.as_ref().and_then(|head| threadpost_mail::parse(head.bytes).ok());
        let from = mail.as_ref().and_then(|mail| mail.from.first());
        let sender = from.map(|from| from.address.to_lowercase());
        AttachedClaim {
            part_index: self.part_index,
            sender: sender.filter(|address| super::address::is_plausible(address)),
            claim: head.map(|head| Claim::new(head, mail.as_ref(), SIGNATURES)),
        }
    }
}

impl AttachedClaim<'_> {
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.claim.iter().flat_map(Claim::names)
    }

    pub fn judge(&self, answers: &DnsAnswers, received_at: DateTime<Utc>) -> Forward {
        let proof = self.claim.as_ref().map(|claim| claim.prove(answers, received_at));
        let finding = match &proof {
            Some(proof) => {
                reasons::no_author(&proof.author).map_or_else(|| reasons::dkim(proof), Into::into)
            }
            None => format!("Only the first {ATTACHED_MAIL_LIMIT} attached mails are analyzed"),
        };
        Forward {
            part_index: Some(self.part_index),
            original_sender: self.sender.clone(),
            verification: proof.as_ref().map(verification),
            summary: format!("Forwarded as an attachment. {finding}"),
        }
    }
}
