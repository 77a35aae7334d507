//! One mail's claim to its From domain: the names to look up, and what their records prove.

use chrono::{DateTime, Utc};
use threadpost_mail::Mail;

use crate::answers::DnsAnswers;
use crate::author::Author;
use crate::dkim::{CheckedSignature, Scope, Signatures};
use crate::dmarc::{self, Discovery};
use crate::head::Head;

pub struct Claim<'a> {
    pub head: Head<'a>,
    author: Author,
    signatures: Signatures<'a>,
}

pub struct Proof {
    pub author: Author,
    pub signatures: Vec<CheckedSignature>,
    pub dmarc: Discovery,
}

impl<'a> Claim<'a> {
    pub fn new(head: Head<'a>, mail: Option<&Mail>, scope: Scope) -> Self {
        let author = Author::of(&head, mail);
        let signatures = Signatures::choose(&head, mail, author.domain(), scope);
        Self { head, author, signatures }
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.author.domain().into_iter().flat_map(dmarc::names).chain(self.signatures.key_names())
    }

    pub fn prove(&self, answers: &DnsAnswers, received_at: DateTime<Utc>) -> Proof {
        let from = self.author.domain();
        let dmarc = from.map_or(Discovery::Absent, |from| dmarc::discover(from, answers));
        let alignment = dmarc.alignment(|record| record.dkim);
        let signatures = self.signatures.verify(&self.head, from, alignment, answers, received_at);
        Proof { author: self.author.clone(), signatures, dmarc }
    }
}

impl Proof {
    pub fn aligned_passes(&self) -> impl Iterator<Item = &CheckedSignature> {
        self.signatures.iter().filter(|it| it.signature.aligned && it.failure.is_none())
    }
}
