//! Why a DKIM signature did not pass.

use threadpost_model::analysis::Verdict;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DkimFailure {
    pub(super) verdict: Verdict,
    /// Ends a sentence that starts with the signature.
    pub why: &'static str,
}

impl DkimFailure {
    pub(super) const fn permanent(why: &'static str) -> Self {
        Self { verdict: Verdict::PermError, why }
    }

    pub(super) const fn mismatch(why: &'static str) -> Self {
        Self { verdict: Verdict::Fail, why }
    }
}
