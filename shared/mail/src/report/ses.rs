//! SES notifications that SNS sent on as mail.

use serde_json::{Deserializer, Value};

use super::excerpt::head;
use super::standard::{without_reason, without_type};
use crate::header::ids;
use crate::{Kind, Mail, Report, ReportedRecipient};

pub fn read(mail: &Mail) -> Option<(Kind, Report)> {
    mail.from.first().filter(|from| from.address.ends_with("@sns.amazonaws.com"))?;
    // Sendmail breaks overlong lines with `!`.
    let text = head(mail.text.as_deref()?).replace("!\n ", "").replace('\n', "");
    let outer = leading_json(&text)?;
    let event = outer["Message"].as_str().and_then(leading_json).unwrap_or(outer);
    let (kind, recipients) =
        match event["notificationType"].as_str().or(event["eventType"].as_str())? {
            "Bounce" => (Kind::Bounce, &event["bounce"]["bouncedRecipients"]),
            "Complaint" => (Kind::Complaint, &event["complaint"]["complainedRecipients"]),
            _ => return Some((Kind::Report, Report::default())),
        };
    let report = Report {
        recipients: recipients.as_array().into_iter().flatten().filter_map(recipient).collect(),
        original_message_id: event["mail"]["commonHeaders"]["messageId"]
            .as_str()
            .and_then(ids::first),
        feedback_type: event["complaint"]["complaintFeedbackType"].as_str().map(str::to_owned),
        ..Report::default()
    };
    Some((kind, report))
}

/// SNS writes a footer behind the JSON.
fn leading_json(text: &str) -> Option<Value> {
    Deserializer::from_str(text).into_iter().next()?.ok()
}

fn recipient(entry: &Value) -> Option<ReportedRecipient> {
    Some(ReportedRecipient {
        status: entry["status"].as_str().map(str::to_owned),
        diagnostic: entry["diagnosticCode"].as_str().map(|code| without_type(code).to_owned()),
        ..without_reason(entry["emailAddress"].as_str()?)
    })
}
