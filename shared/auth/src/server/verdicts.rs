//! What the receiving server found, however it reported that.

use threadpost_model::analysis::{Screening, Verdict};

use crate::domain::Domain;

#[derive(Default)]
pub struct ServerVerdicts {
    pub spf: SpfCheck,
    pub screening: Screening,
    pub helo: Option<String>,
}

/// A `result` of `None` is unknown; [`Verdict::None`] means that the domain has no SPF record.
#[derive(Default)]
pub struct SpfCheck {
    pub result: Option<Verdict>,
    pub domain: Option<Domain>,
}
