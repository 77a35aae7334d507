//! DKIM: which signatures of a mail are verified, and with what result.
//!
//! The crate mail-auth is not used. It verifies only through a resolver of its own, by the system's
//! clock and one key at a time, and its keys and canonical forms are private.

mod body;
mod canonical;
mod failure;
mod headers;
mod key;
mod signature;

use chrono::{DateTime, Utc};
use threadpost_mail::Mail;
use threadpost_model::analysis::{DkimSignature, Verdict};

use self::body::BodyHashes;
use self::failure::DkimFailure;
use self::headers::Headers;
use self::key::Key;
use self::signature::Candidate;
use crate::answers::DnsAnswers;
use crate::domain::{Alignment, Domain};
use crate::head::Head;

/// Which of a mail's signatures are verified.
#[derive(Clone, Copy)]
pub struct Scope {
    pub limit: usize,
    pub aligned_only: bool,
}

/// The signatures chosen for verifying, in the mail's order.
pub struct Signatures<'a> {
    chosen: Vec<Candidate<'a>>,
    is_head_sound: bool,
}

pub struct CheckedSignature {
    pub signature: DkimSignature,
    pub failure: Option<DkimFailure>,
}

impl<'a> Signatures<'a> {
    /// Prefers signatures that may align, and then the oldest, since relays add theirs on top.
    pub fn choose(
        head: &Head<'a>,
        mail: Option<&Mail>,
        from: Option<&Domain>,
        scope: Scope,
    ) -> Self {
        let mut ranked = Vec::new();
        for (position, field) in head.all("dkim-signature").enumerate() {
            let Some(signer) = signature::signer(field) else { continue };
            let may_align = aligns(Domain::parse(&signer).as_ref(), from, Alignment::Relaxed);
            if may_align || !scope.aligned_only {
                ranked.push((may_align, position, *field));
            }
        }
        ranked.sort_unstable_by_key(|&(may_align, position, _)| (may_align, position));
        let mut best = ranked.split_off(ranked.len().saturating_sub(scope.limit));
        best.sort_unstable_by_key(|&(_, position, _)| position);
        Self {
            is_head_sound: best.is_empty() || head.is_read_alike(mail),
            chosen: best.into_iter().map(|(_, _, field)| Candidate::read(field)).collect(),
        }
    }

    pub fn key_names(&self) -> impl Iterator<Item = String> {
        let usable = self.chosen.iter().filter_map(|candidate| candidate.usable.as_ref().ok());
        usable.map(|usable| usable.key_name.clone())
    }

    pub fn verify(
        &self,
        head: &Head,
        from: Option<&Domain>,
        alignment: Alignment,
        answers: &DnsAnswers,
        received_at: DateTime<Utc>,
    ) -> Vec<CheckedSignature> {
        let mut verifier = Verifier {
            head,
            is_head_sound: self.is_head_sound,
            headers: None,
            body: BodyHashes::new(head.body),
            answers,
            received_at,
        };
        let check = |candidate: &Candidate| {
            let mut key_bits = None;
            let failure = verifier.verify(candidate, &mut key_bits).err();
            let signature = DkimSignature {
                domain: candidate.signer.clone(),
                selector: candidate.selector.clone(),
                result: failure.map_or(Verdict::Pass, |failure| failure.verdict),
                aligned: aligns(candidate.domain.as_ref(), from, alignment),
                key_bits,
                algorithm: candidate.algorithm.clone(),
            };
            CheckedSignature { signature, failure }
        };
        self.chosen.iter().map(check).collect()
    }
}

/// Holds the work that the signatures of one mail share, each piece done when first needed.
struct Verifier<'a> {
    head: &'a Head<'a>,
    is_head_sound: bool,
    headers: Option<Headers<'a>>,
    body: BodyHashes<'a>,
    answers: &'a DnsAnswers,
    received_at: DateTime<Utc>,
}

impl Verifier<'_> {
    fn verify(
        &mut self,
        candidate: &Candidate,
        key_bits: &mut Option<u32>,
    ) -> Result<(), DkimFailure> {
        let signature = candidate.usable.as_ref().map_err(|failure| *failure)?;
        let key = Key::find(&signature.key_name, self.answers)?;
        *key_bits = key.bits();
        key.permits(signature)?;
        if signature.has_expired(self.received_at) {
            return Err(DkimFailure::permanent("had expired"));
        }
        if !self.is_head_sound {
            return Err(DkimFailure::permanent("stands in a malformed header block"));
        }
        if self.body.hash(signature.body_form) != signature.body_hash {
            return Err(DkimFailure::mismatch("does not match the body"));
        }
        let headers = self.headers.get_or_insert_with(|| Headers::index(self.head));
        if !key.verifies(&headers.signed_bytes(signature, candidate.field), &signature.bytes) {
            return Err(DkimFailure::mismatch("does not match the headers"));
        }
        if headers.has_unsigned_copy(signature) {
            return Err(DkimFailure::mismatch(
                "is overridden by an unsigned copy of a signed header",
            ));
        }
        Ok(())
    }
}

fn aligns(signer: Option<&Domain>, from: Option<&Domain>, alignment: Alignment) -> bool {
    signer.zip(from).is_some_and(|(signer, from)| signer.aligns_with(from, alignment))
}
