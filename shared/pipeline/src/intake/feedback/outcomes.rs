//! From one of SES's notifications to one outcome for each recipient.

use chrono::{DateTime, Utc};
use threadpost_formats::sending::{Outcome, RemoteAnswer, Visit};

use super::notification::{
    Affected, Notification, NotificationDetail, NotificationKind, Preferences,
};
use crate::intake::envelope::bare_address;

pub(super) struct RecipientOutcome {
    pub recipient: Option<String>,
    pub at: Option<DateTime<Utc>>,
    pub outcome: Outcome,
}

impl RecipientOutcome {
    /// The part of the event's id that distinguishes events with the same mail, recipient and time.
    pub fn identity(&self) -> String {
        let detail = match &self.outcome {
            Outcome::Clicked { url, .. } => url.clone().unwrap_or_default(),
            Outcome::Bounced { bounce_type, bounce_subtype, .. } => {
                format!("{bounce_type} {bounce_subtype}")
            }
            _ => String::new(),
        };
        format!("{} {detail}", self.outcome.event_type())
    }
}

impl Notification {
    pub(super) fn outcomes(&self) -> Vec<RecipientOutcome> {
        let (detail, everyone) = (&self.detail, &self.mail.destination);
        let result = |recipient: Option<&String>, affected: Option<&Affected>| RecipientOutcome {
            recipient: recipient.map(|address| bare_address(address)),
            at: detail.timestamp,
            outcome: self.outcome(affected),
        };
        let each = |all: &[String]| all.iter().map(|one| result(Some(one), None)).collect();
        match self.kind {
            NotificationKind::Subscription if !detail.opts_out() => Vec::new(),
            // SES does not say which of several recipients acted.
            NotificationKind::Open | NotificationKind::Click | NotificationKind::Subscription => {
                vec![result(everyone.first().filter(|_| everyone.len() == 1), None)]
            }
            _ if !detail.affected.is_empty() => detail
                .affected
                .iter()
                .map(|one| result(Some(&one.email_address), Some(one)))
                .collect(),
            _ if !detail.recipients.is_empty() => each(&detail.recipients),
            _ if !everyone.is_empty() => each(everyone),
            _ => vec![result(None, None)],
        }
    }

    fn outcome(&self, affected: Option<&Affected>) -> Outcome {
        let detail = &self.detail;
        let named = |name: &Option<String>| snake_case(name.as_deref().unwrap_or("Undetermined"));
        let remote = affected.map(remote_answer).unwrap_or_default();
        let visit = Visit { ip: detail.ip_address.clone(), user_agent: detail.user_agent.clone() };
        match self.kind {
            NotificationKind::Send => Outcome::Sent,
            NotificationKind::Delivery => {
                Outcome::Delivered { smtp_response: detail.smtp_response.clone() }
            }
            NotificationKind::Delay => {
                Outcome::Delayed { delay_type: named(&detail.delay_type), remote }
            }
            NotificationKind::Bounce => Outcome::Bounced {
                bounce_type: named(&detail.bounce_type),
                bounce_subtype: named(&detail.bounce_sub_type),
                remote,
            },
            NotificationKind::Complaint => {
                let subtype = detail.complaint_sub_type.as_deref().map(snake_case);
                Outcome::Complained {
                    complaint_type: detail.complaint_feedback_type.clone().or(subtype),
                }
            }
            NotificationKind::Drop => Outcome::Dropped { reason: detail.reason.clone() },
            NotificationKind::Open => Outcome::Opened(visit),
            NotificationKind::Click => Outcome::Clicked { url: detail.link.clone(), visit },
            NotificationKind::Subscription => {
                Outcome::Unsubscribed { list: detail.contact_list.clone() }
            }
        }
    }
}

impl NotificationDetail {
    /// SES sends the same type of event when somebody only opts back in.
    fn opts_out(&self) -> bool {
        let (Some(new), Some(old)) = (&self.new_topic_preferences, &self.old_topic_preferences)
        else {
            return true;
        };
        let Preferences { unsubscribe_all, topic_subscription_status: topics } = new;
        let mut changed =
            topics.iter().filter(|topic| !old.topic_subscription_status.contains(topic));
        *unsubscribe_all || changed.any(|topic| topic.subscription_status == "OptOut")
    }
}

/// Drops the `smtp;` that names the diagnostic's type.
fn remote_answer(affected: &Affected) -> RemoteAnswer {
    let untyped = |code: &str| match code.split_once(';') {
        Some((kind, text)) if kind.trim().eq_ignore_ascii_case("smtp") => text.trim().to_owned(),
        _ => code.to_owned(),
    };
    RemoteAnswer {
        status: affected.status.clone(),
        diagnostic_code: affected.diagnostic_code.as_deref().map(untyped),
    }
}

/// `MailboxFull` becomes `mailbox_full`, so a subtype that SES adds later passes through.
fn snake_case(name: &str) -> String {
    let chars: Vec<_> = name.chars().collect();
    let mut snake = String::new();
    for (index, c) in chars.iter().enumerate() {
        let is_lower = |at: usize| chars.get(at).is_some_and(|c| c.is_lowercase());
        if index > 0 && c.is_uppercase() && (is_lower(index - 1) || is_lower(index + 1)) {
            snake.push('_');
        }
        snake.extend(c.to_lowercase());
    }
    snake
}

#[cfg(test)]
mod tests {
    #[test]
    fn subtypes_are_spelled_in_snake_case() {
        let names = ["General", "OnAccountSuppressionList", "IPFailure"].map(super::snake_case);
        assert_eq!(names, ["general", "on_account_suppression_list", "ip_failure"]);
    }
}
