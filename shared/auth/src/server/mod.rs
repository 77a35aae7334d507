//! What only the server that received a mail can know: SPF, spam, viruses and the HELO name.

mod hop;
mod received;
mod results;
mod screening;
mod ses;

use threadpost_model::analysis::{Screening, Verdict};

use crate::domain::Domain;
use crate::head::Head;

/// Where SPF, spam and virus verdicts may come from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum VerdictSource {
    Nobody,
    Ses(SesVerdicts),
    /// The topmost block of headers, if the server with this authserv-id wrote it.
    Hop {
        authserv_id: String,
    },
}

/// From SES's notification, each status as SES spells it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SesVerdicts {
    pub mail_from: String,
    pub spf: Option<String>,
    pub spam: Option<String>,
    pub virus: Option<String>,
}

#[derive(Default)]
pub struct ServerVerdicts {
    pub spf: SpfCheck,
    pub screening: Screening,
    pub helo: Option<String>,
}

/// `None` is unknown, where [`Verdict::None`] is a domain known to publish no policy.
#[derive(Default)]
pub struct SpfCheck {
    pub result: Option<Verdict>,
    pub domain: Option<Domain>,
}

pub fn read_verdicts(source: &VerdictSource, head: &Head) -> ServerVerdicts {
    match source {
        VerdictSource::Nobody => ServerVerdicts::default(),
        VerdictSource::Ses(verdicts) => ses::from_notification(verdicts, &head.fields),
        VerdictSource::Hop { authserv_id } => match authserv_id.trim() {
            id if id.eq_ignore_ascii_case(ses::AUTHSERV_ID) => ses::from_headers(&head.fields),
            id => hop::from_headers(id, &head.fields),
        }
        .unwrap_or_default(),
    }
}

/// An envelope sender without its angle brackets; empty for the null sender.
fn bare_sender(path: &str) -> &str {
    let path = path.trim();
    path.strip_prefix('<').and_then(|it| it.strip_suffix('>')).unwrap_or(path)
}
