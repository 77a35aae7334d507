//! Why a DKIM signature did not pass.

use std::panic::{AssertUnwindSafe, catch_unwind};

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

/// Turns a panic in mail-auth into a failure, since the sender controls the signature and key that
/// it is given.
pub(super) fn without_panic<T>(
    work: impl FnOnce() -> Result<T, DkimFailure>,
) -> Result<T, DkimFailure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(DkimFailure::permanent("could not be read")))
}
