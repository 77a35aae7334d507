//! Mail that was passed on inside another: quoted in its text, or attached.

mod address;
mod attached;
mod inline;
mod line;
mod quoted_headers;
mod subject;
mod verification;
mod vocabulary;

use chrono::{DateTime, Utc};
use threadpost_mail::{Kind, Mail};
use threadpost_model::analysis::{Forward, Forwards};

use self::attached::{Attached, AttachedClaim};
use self::inline::Inline;
use self::verification::unverified;
use crate::answers::DnsAnswers;
use crate::dmarc;
use crate::domain::Domain;

/// The forwards in a mail. It owns the attached bytes, which [`Claims`] borrow.
#[derive(Default)]
pub struct FoundForwards {
    inline: Option<Inline>,
    attached: Vec<Attached>,
}

pub struct Claims<'a> {
    inline: Option<&'a Inline>,
    attached: Vec<AttachedClaim<'a>>,
}

impl FoundForwards {
    pub fn in_mail(raw: &[u8], mail: Option<&Mail>) -> Self {
        // A report returns a mail; nobody forwarded it.
        let is_report =
            |it: &&Mail| matches!(it.kind, Kind::Bounce | Kind::Complaint | Kind::Report);
        let Some(mail) = mail.filter(|mail| !is_report(mail)) else { return Self::default() };
        let attached = attached::find(raw, mail);
        // A bare "Forwarded message" line may only announce the attachment.
        let inline = inline::find(mail).filter(|it| it.sender.is_some() || attached.is_empty());
        Self { inline, attached }
    }

    pub fn claims(&self) -> Claims<'_> {
        let attached = self.attached.iter().map(Attached::claim).collect();
        Claims { inline: self.inline.as_ref(), attached }
    }
}

impl Claims<'_> {
    pub fn names(&self) -> impl Iterator<Item = String> {
        let inline = self.inline.and_then(domain_of).map(|domain| dmarc::names(&domain));
        inline.into_iter().flatten().chain(self.attached.iter().flat_map(AttachedClaim::names))
    }

    pub fn judge(&self, answers: &DnsAnswers, received_at: DateTime<Utc>) -> Forwards {
        let inline = self.inline.map(|inline| judge_inline(inline, answers));
        let attached = self.attached.iter().map(|claim| claim.judge(answers, received_at));
        Forwards(inline.into_iter().chain(attached).collect())
    }
}

fn domain_of(inline: &Inline) -> Option<Domain> {
    Domain::of_address(inline.sender.as_deref()?)
}

fn judge_inline(inline: &Inline, answers: &DnsAnswers) -> Forward {
    let record = domain_of(inline).and_then(|domain| dmarc::discover(&domain, answers).record());
    Forward {
        part_index: None,
        original_sender: inline.sender.clone(),
        verification: Some(unverified(record.map(|record| record.policy))),
        summary: "Forwarded inline. Anyone can type such text, so its sender is unverified".into(),
    }
}
