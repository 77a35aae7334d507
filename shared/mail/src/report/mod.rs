//! Bounces, complaints and other reports that machines write about an earlier mail.

mod bounce;
mod excerpt;
mod fields;
mod notice;
mod phrases;
mod ses;
mod smtp;
mod standard;

use std::borrow::Cow;
use std::cell::LazyCell;

use crate::charset::CharsetHints;
use crate::header::ids;
use crate::mime::Part;
use crate::{Kind, Mail, Report, html_to_text, topic};
use bounce::SenderKind;
use excerpt::{MAX_READ_BYTES, head};
use notice::Notice;

/// The kind of report that the mail is, if any, with details for a bounce or a complaint.
pub fn read(
    mail: &Mail,
    root: &Part,
    stray_text: Option<&str>,
    hints: &CharsetHints,
) -> Option<(Kind, Option<Report>)> {
    let sender = SenderKind::of(mail);
    let subject = mail.subject.as_deref().unwrap_or_default();
    let is_declared = root.descendants().any(|part| part.media_type == "multipart/report");
    // A person's forward of a report, or answer to one, may carry the report's MIME parts.
    if sender == SenderKind::Person
        && topic::has_prefix(subject)
        && root.media_type != "multipart/report"
    {
        return None;
    }
    let text = LazyCell::new(|| match mail.text.as_deref().or(stray_text) {
        Some(text) => Cow::Borrowed(head(text)),
        None => html_to_text(head(mail.html.as_deref().unwrap_or_default())).into(),
    });
    let part_text = |types: &[&str]| parts_text(root, types, hints);
    let original = LazyCell::new(|| {
        part_text(standard::ORIGINAL_TYPES).unwrap_or_else(|| Notice::split(&text).copy.to_owned())
    });
    let status =
        part_text(standard::STATUS_TYPES).filter(|_| is_declared || sender != SenderKind::Person);

    let (kind, mut report) = if let Some(feedback) = part_text(&["message/feedback-report"]) {
        standard::feedback(&feedback, &original)
    } else if subject.starts_with("complaint about message from")
        && original.contains("X-HmXmrOriginalRecipient")
    {
        standard::feedback("Feedback-Type: abuse", &original)
    } else if let Some(status) = status {
        bounce::details(mail, &status, &text, &original)
    } else if standard::is_other_report(root, subject) {
        (Kind::Report, Report::default())
    } else if let Some(notification) = ses::read(mail) {
        notification
    } else if bounce::is_bounce(mail, sender, is_declared, || &text) {
        bounce::details(mail, "", &text, &original)
    } else {
        return None;
    };
    if kind == Kind::Report {
        return Some((kind, None));
    }
    report.original_message_id = (report.original_message_id.take())
        .or_else(|| ids::first(&fields::first(&original, "message-id")?))
        .or_else(|| mail.in_reply_to.first().or(mail.references.last()).cloned());
    Some((kind, Some(report)))
}

/// The start of the parts of these types, joined. `None` if there is no such part.
fn parts_text(root: &Part, types: &[&str], hints: &CharsetHints) -> Option<String> {
    let mut bytes = Vec::new();
    for part in root.descendants().filter(|part| types.contains(&part.media_type.as_str())) {
        let room = MAX_READ_BYTES.saturating_sub(bytes.len());
        let content = part.bytes();
        bytes.reserve(room.min(content.len() + 2));
        bytes.extend_from_slice(&content[..content.len().min(room)]);
        bytes.extend(b"\n\n".iter().take(room.saturating_sub(content.len())));
    }
    (!bytes.is_empty()).then(|| hints.decode(&bytes, None).into_owned())
}
