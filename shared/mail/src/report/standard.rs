//! Reports in a standard form: DSN (RFC 3464), ARF (RFC 5965), MDN, TLS and DMARC reports.

use std::borrow::Cow;

use super::{fields, smtp};
use crate::case::starts_with_in_any_case;
use crate::mime::Part;
use crate::{Kind, Report, ReportedRecipient};

pub const STATUS_TYPES: &[&str] = &["message/delivery-status", "message/global-delivery-status"];

pub const ORIGINAL_TYPES: &[&str] = &[
    "message/rfc822",
    "message/global",
    "message/global-headers",
    "message/rfc822-headers",
    "text/rfc822-headers",
    "text/rfc822-header",
];

const RECIPIENT_FIELDS: &[&str] =
    &["final-recipient", "original-recipient", "action", "status", "diagnostic-code"];

/// What a DSN says about one recipient.
#[derive(Default)]
pub struct RecipientStatus {
    recipient: Option<String>,
    original_recipient: Option<String>,
    action: Option<String>,
    status: Option<String>,
    diagnostic: Option<String>,
}

impl RecipientStatus {
    pub fn is_success(&self) -> bool {
        match &self.action {
            Some(_) => self.action_is(&["delivered", "deliverable", "relayed", "expanded"]),
            None => self.status.as_ref().is_some_and(|status| status.starts_with('2')),
        }
    }

    pub fn is_delay(&self) -> bool {
        self.action_is(&["delayed"])
    }

    /// `None` if it names no address, as when the recipient was a pipe or a file.
    pub fn into_recipient(self) -> Option<ReportedRecipient> {
        let named = [&self.recipient, &self.original_recipient];
        let address = named.into_iter().flatten().find_map(|it| smtp::addresses(it).next())?;
        let diagnostic = self.diagnostic.as_deref().map(without_type).filter(|it| !it.is_empty());
        // `5.0.0` only says that it failed, and the remote server's words often say why.
        let stated = self.status.as_deref().and_then(smtp::status);
        let precise = stated.clone().filter(|status| !status.ends_with(".0.0"));
        Some(ReportedRecipient {
            address: address.to_owned(),
            status: precise.or_else(|| smtp::status(diagnostic?)).or(stated),
            diagnostic: diagnostic.map(str::to_owned),
        })
    }

    fn action_is(&self, names: &[&str]) -> bool {
        let action = self.action.as_deref().unwrap_or_default();
        names.iter().any(|name| starts_with_in_any_case(action, name))
    }

    fn field(&mut self, name: &str) -> Option<&mut Option<String>> {
        match name {
            "final-recipient" => Some(&mut self.recipient),
            "original-recipient" => Some(&mut self.original_recipient),
            "action" => Some(&mut self.action),
            "status" => Some(&mut self.status),
            "diagnostic-code" => Some(&mut self.diagnostic),
            _ => None,
        }
    }
}

/// Blank lines should part the recipients, but some servers write none and some too many.
pub fn recipient_statuses(status: &str) -> Vec<RecipientStatus> {
    let mut statuses = Vec::new();
    let status = without_cr(status);
    if !names_recipient_field(&status) {
        return statuses;
    }
    let mut current = RecipientStatus::default();
    for paragraph in status.split("\n\n") {
        let is_another =
            current.recipient.is_some() && fields::first(paragraph, "final-recipient").is_some();
        statuses.extend(is_another.then(|| std::mem::take(&mut current)));
        for (name, value) in fields::named(paragraph, RECIPIENT_FIELDS) {
            if current.field(name).is_some_and(|field| field.is_some()) {
                statuses.push(std::mem::take(&mut current));
            }
            if let Some(field) = current.field(name) {
                *field = Some(value.into_owned());
            }
        }
    }
    statuses.push(current);
    statuses.retain(|entry| entry.recipient.is_some() || entry.original_recipient.is_some());
    statuses
}

/// Prose is searched for a report too, and most has none.
fn names_recipient_field(text: &str) -> bool {
    let mut dashes = memchr::memchr_iter(b'-', text.as_bytes());
    dashes.any(|at| starts_with_in_any_case(&text[at..], "-recipient"))
}

fn without_cr(text: &str) -> Cow<'_, str> {
    match memchr::memchr(b'\r', text.as_bytes()) {
        Some(_) => text.replace('\r', "").into(),
        None => text.into(),
    }
}

/// A diagnostic without its leading `smtp;`.
pub fn without_type(value: &str) -> &str {
    let typed = value.split_once(';').filter(|(kind, _)| !kind.trim().contains(' '));
    typed.map_or(value, |(_, text)| text).trim()
}

/// Reads the fields of a feedback report, and the headers of the mail that it is about.
pub fn feedback(report: &str, original: &str) -> (Kind, Report) {
    let feedback_type = fields::first(report, "feedback-type").map(|it| it.to_ascii_lowercase());
    if matches!(feedback_type.as_deref(), Some("auth-failure" | "not-spam")) {
        return (Kind::Report, Report::default());
    }
    let named = fields::named(report, &["original-rcpt-to", "removal-recipient"]);
    let mut lists: Vec<String> = named.map(|(_, value)| value.into_owned()).collect();
    if lists.is_empty() {
        let header = |name| fields::first(original, name);
        lists.extend(header("x-hmxmroriginalrecipient").or_else(|| header("to")));
    }
    let mut recipients: Vec<_> =
        lists.iter().flat_map(|list| smtp::addresses(list)).map(without_reason).collect();
    recipients.dedup();
    (Kind::Complaint, Report { recipients, feedback_type, ..Report::default() })
}

/// A recipient of whom only the address is known.
pub fn without_reason(address: &str) -> ReportedRecipient {
    ReportedRecipient { address: address.to_owned(), status: None, diagnostic: None }
}

/// A read receipt, or a TLS or DMARC summary.
pub fn is_other_report(root: &Part, subject: &str) -> bool {
    let subject = subject.to_ascii_lowercase();
    let is_report = |part: &Part| {
        part.media_type.ends_with("disposition-notification")
            || part.media_type.starts_with("application/tlsrpt")
    };
    root.descendants().any(is_report)
        || subject.contains("report domain:") && subject.contains("submitter:")
}
