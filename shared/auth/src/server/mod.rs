//! What only the server that received a mail can know: SPF, spam, viruses and the HELO name.

mod envelope;
mod hop;
mod received;
mod results;
mod screening;
mod ses;
mod verdicts;

pub use self::ses::SesVerdicts;
use self::verdicts::ServerVerdicts;
pub use self::verdicts::SpfCheck;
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
