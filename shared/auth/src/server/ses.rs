//! What SES found, from its notification or from the headers that it puts on top.

use threadpost_model::analysis::{Screening, Verdict};

use super::envelope::bare_sender;
use super::received::Received;
use super::results;
use super::verdicts::{ServerVerdicts, SpfCheck};
use crate::domain::Domain;
use crate::head::Field;

pub const AUTHSERV_ID: &str = "amazonses.com";

/// What SES may write, in this order, between its Received and its X-SES-RECEIPT.
const VERDICT_HEADERS: &[&str] =
    &["x-ses-spam-verdict", "x-ses-virus-verdict", "received-spf", "authentication-results"];

/// From SES's notification, each status as SES spells it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SesVerdicts {
    pub mail_from: String,
    pub spf: Option<String>,
    pub spam: Option<String>,
    pub virus: Option<String>,
}

pub fn from_notification(verdicts: &SesVerdicts, fields: &[Field]) -> ServerVerdicts {
    let block = SesHeaders::on_top(fields);
    let result = match verdicts.spf.as_deref().map(str::to_ascii_uppercase).as_deref() {
        Some("PASS") => Some(Verdict::Pass),
        Some("FAIL") => Some(Verdict::Fail),
        // SES does not say which of none, neutral and softfail it was.
        Some("GRAY") => Some(Verdict::Neutral),
        Some("PROCESSING_FAILED") => Some(Verdict::TempError),
        _ => None,
    };
    ServerVerdicts {
        spf: SpfCheck { result, domain: spf_domain(&verdicts.mail_from, block.as_ref()) },
        screening: screening(verdicts.spam.as_deref(), verdicts.virus.as_deref()),
        helo: block.and_then(|block| block.helo),
    }
}

/// For mail that an operator's own receipt rule stores, which comes with no notification.
pub fn from_headers(fields: &[Field]) -> Option<ServerVerdicts> {
    let block = SesHeaders::on_top(fields)?;
    // SES echoes the envelope unquoted later in this header, so only its start is read.
    let result = block.text("authentication-results").and_then(|text| {
        let rest = text.strip_prefix(AUTHSERV_ID)?.strip_prefix(';')?.trim_start();
        results::verdict(rest.strip_prefix("spf=")?.split([' ', ';']).next()?)
    });
    let domain = block.return_path.and_then(|path| spf_domain(&path.text(), Some(&block)));
    let (spam, virus) = (block.text("x-ses-spam-verdict"), block.text("x-ses-virus-verdict"));
    Some(ServerVerdicts {
        spf: SpfCheck { result, domain },
        screening: screening(spam.as_deref(), virus.as_deref()),
        helo: block.helo,
    })
}

fn spf_domain(mail_from: &str, block: Option<&SesHeaders>) -> Option<Domain> {
    match bare_sender(mail_from) {
        "" => block?.checked_helo(),
        address => Domain::of_address(address),
    }
}

fn screening(spam: Option<&str>, virus: Option<&str>) -> Screening {
    let is_flagged = |status: Option<&str>| match status?.to_ascii_uppercase().as_str() {
        "PASS" => Some(false),
        "FAIL" => Some(true),
        _ => None,
    };
    Screening { spam: is_flagged(spam), spam_score: None, virus: is_flagged(virus) }
}

/// The headers that SES wrote. The sender's begin below them.
struct SesHeaders<'a> {
    return_path: Option<&'a Field<'a>>,
    helo: Option<String>,
    verdicts: &'a [Field<'a>],
}

impl<'a> SesHeaders<'a> {
    fn on_top(fields: &'a [Field<'a>]) -> Option<Self> {
        let return_path = fields.first().filter(|field| field.is("return-path"));
        let (received, rest) = fields[usize::from(return_path.is_some())..].split_first()?;
        let Received { by, helo } = Received::read(received).filter(|_| received.is("received"))?;
        if !by.as_str().starts_with("inbound-smtp.") || !by.as_str().ends_with(".amazonaws.com") {
            return None;
        }
        let mut expected = VERDICT_HEADERS.iter();
        let count = rest.iter().take_while(|field| expected.any(|name| field.is(name))).count();
        let is_closed = rest.get(count).is_some_and(|field| field.is("x-ses-receipt"));
        Some(Self { return_path, helo, verdicts: if is_closed { &rest[..count] } else { &[] } })
    }

    fn text(&self, name: &str) -> Option<String> {
        let field = self.verdicts.iter().find(|field| field.is(name))?;
        Some(field.text().split_ascii_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// The name that SPF was checked for when the sender is null. SES's `helo=` can be the peer's
    /// reverse name instead of its HELO, so the name counts only where all of them agree.
    fn checked_helo(&self) -> Option<Domain> {
        let helo = Domain::parse(self.helo.as_deref()?)?;
        let spf = self.text("received-spf")?.to_ascii_lowercase();
        let (_, echoed) = spf.split_once("envelope-from=")?;
        let (sender, name) = echoed.trim_end_matches(';').split_once("; helo=")?;
        let sender = bare_sender(sender);
        let agrees = name == helo.as_str()
            && (sender.is_empty() || sender.strip_prefix("postmaster@") == Some(name));
        agrees.then_some(helo)
    }
}
