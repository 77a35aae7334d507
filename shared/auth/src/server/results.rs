//! The SPF result in Authentication-Results headers (RFC 8601).
//!
//! They echo the sender's HELO and MAIL FROM. Where a server has failed to quote those, the
//! sender can add clauses, so anything said twice or malformed makes SPF unknown.

use threadpost_model::analysis::Verdict;

use super::envelope::bare_sender;
use super::received::is_helo;
use super::verdicts::SpfCheck;
use crate::domain::Domain;
use crate::head::Field;
use crate::words;

pub struct Results {
    /// `None` if the header is malformed.
    clauses: Option<Vec<Vec<String>>>,
    /// Counts `smtp.mailfrom` in comments too, since an injected `(` would hide the real one.
    mail_from_mentions: usize,
}

impl Results {
    /// `None` if another server wrote the header.
    pub fn by(authserv_id: &str, field: &Field) -> Option<Self> {
        let text = field.text().to_ascii_lowercase();
        let (writer, rest) = text.split_once(';')?;
        let writer = words::clauses(writer)?.concat();
        let ([id] | [id, _]) = writer.as_slice() else { return None };
        let is_known_version = writer.get(1).is_none_or(|version| version == "1");
        let id = unquoted(id).trim_end_matches('.');
        let is_trusted =
            !id.is_empty() && id.eq_ignore_ascii_case(authserv_id.trim_end_matches('.'));
        (is_trusted && is_known_version).then(|| Self {
            clauses: words::clauses(rest),
            mail_from_mentions: rest.matches("smtp.mailfrom").count(),
        })
    }
}

/// The SPF result and the HELO name that the headers report.
pub fn spf(headers: &[Results], is_null_sender: bool) -> Option<(SpfCheck, Option<String>)> {
    if headers.iter().map(|header| header.mail_from_mentions).sum::<usize>() > 1 {
        return None;
    }
    let mut pairs = Vec::new();
    for header in headers {
        for clause in header.clauses.as_ref()?.iter().filter(|clause| *clause != &["none"]) {
            let is_spf = clause.first()?.starts_with("spf=");
            for word in clause {
                let (name, value) = word.split_once('=')?;
                pairs.extend(is_spf.then_some((name, unquoted(value))));
            }
        }
    }
    // A property's value, unless two mentions of it disagree.
    let only = |name: &str| {
        let mut values = pairs.iter().filter(|pair| pair.0 == name).map(|pair| pair.1);
        values.next().filter(|first| values.all(|other| other == *first))
    };
    let result = verdict(only("spf")?)?;
    let helo = only("smtp.helo").filter(|name| is_helo(name));
    // For DMARC, the HELO name stands in only for a null sender.
    let domain = match only("smtp.mailfrom").map(bare_sender) {
        Some("") => helo.and_then(Domain::parse),
        None => helo.filter(|_| is_null_sender).and_then(Domain::parse),
        Some(sender) => Domain::of_address(sender)
            .or_else(|| Domain::parse(sender.strip_prefix('@').unwrap_or(sender))),
    };
    Some((SpfCheck { result: Some(result), domain }, helo.map(str::to_owned)))
}

pub fn verdict(word: &str) -> Option<Verdict> {
    Some(match word {
        "pass" => Verdict::Pass,
        "fail" | "hardfail" => Verdict::Fail,
        "softfail" => Verdict::SoftFail,
        "neutral" => Verdict::Neutral,
        "none" => Verdict::None,
        "temperror" => Verdict::TempError,
        "permerror" => Verdict::PermError,
        _ => return None,
    })
}

fn unquoted(word: &str) -> &str {
    word.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(word)
}
