//! Finds the DMARC policy of a domain, as RFC 7489 has it.

use threadpost_model::analysis::DmarcPolicy;

use crate::DnsError;
use crate::answers::DnsAnswers;
use crate::domain::{Alignment, Domain};
use crate::tags::Tags;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Discovery {
    Found(DmarcRecord),
    Absent,
    Invalid,
    DnsOff,
    DnsFailed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DmarcRecord {
    pub policy: DmarcPolicy,
    pub dkim: Alignment,
    pub spf: Alignment,
}

/// The DMARC names of the domain and of its organizational domain. Both are looked up at once,
/// though the second counts only if the first has no record.
pub fn names(domain: &Domain) -> [String; 2] {
    [domain.as_str(), domain.organizational()].map(|name| ["_dmarc.", name].concat())
}

pub fn discover(domain: &Domain, answers: &DnsAnswers) -> Discovery {
    for (name, is_inherited) in names(domain).iter().zip([false, true]) {
        let records = match answers.txt(name) {
            Ok(records) => records,
            Err(DnsError::Off) => return Discovery::DnsOff,
            Err(DnsError::Failed(_)) => return Discovery::DnsFailed,
        };
        let mut records = records.iter().map(|record| Tags(record)).filter(|it| is_dmarc(*it));
        match (records.next(), records.next()) {
            (None, _) => {}
            (Some(tags), None) => {
                return record(tags, is_inherited).map_or(Discovery::Invalid, Discovery::Found);
            }
            (Some(_), Some(_)) => return Discovery::Invalid,
        }
    }
    Discovery::Absent
}

impl Discovery {
    pub fn record(self) -> Option<DmarcRecord> {
        match self {
            Self::Found(record) => Some(record),
            _ => None,
        }
    }

    /// Strict if the record could not be read, since it may have asked for that.
    pub fn alignment(self, mode: fn(DmarcRecord) -> Alignment) -> Alignment {
        match self {
            Self::Found(record) => mode(record),
            Self::Absent | Self::DnsOff => Alignment::Relaxed,
            Self::Invalid | Self::DnsFailed => Alignment::Strict,
        }
    }
}

fn is_dmarc(tags: Tags) -> bool {
    matches!(tags.pairs().next(), Some(("v" | "V", "DMARC1")))
}

/// A slip in a reporting tag does not discard the policy.
fn record(tags: Tags, is_inherited: bool) -> Option<DmarcRecord> {
    let policy = |name| match tags.get(name)?.to_ascii_lowercase().as_str() {
        "reject" => Some(DmarcPolicy::Reject),
        "quarantine" => Some(DmarcPolicy::Quarantine),
        "none" => Some(DmarcPolicy::None),
        _ => None,
    };
    let alignment = |name| match tags.get(name) {
        Some("s" | "S") => Alignment::Strict,
        _ => Alignment::Relaxed,
    };
    // RFC 7489, 6.6.3: a record that only asks for reports has the policy `none`.
    let own = policy("p").or_else(|| tags.get("rua").map(|_| DmarcPolicy::None))?;
    let policy = policy("sp").filter(|_| is_inherited).unwrap_or(own);
    Some(DmarcRecord { policy, dkim: alignment("adkim"), spf: alignment("aspf") })
}
