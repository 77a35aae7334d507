//! Webhooks, which the pages call endpoints.

use threadpost_formats::ids::{EndpointId, InboxId};
use threadpost_pipeline::api::types::{DisabledBy, HealthStatus, Webhook};

const INBOXES_NAMED: usize = 3;

pub trait WebhookExt {
    fn is_disabled(&self) -> bool;
    /// A forward or an archive is not signed, so its secret is of no use.
    fn is_signed(&self) -> bool;
    fn is_forward(&self) -> bool;
    /// A sentence on its recent failures, or on why it is disabled.
    fn health(&self) -> String;
    fn rule_as_json(&self) -> Option<String>;
    /// The first few of its inboxes, and how many more it has.
    fn first_inboxes(&self) -> (&[InboxId], usize);
}

impl WebhookExt for Webhook {
    fn is_disabled(&self) -> bool {
        self.status == HealthStatus::Disabled
    }

    fn is_signed(&self) -> bool {
        !self.is_forward() && self.url.scheme() != "s3"
    }

    fn is_forward(&self) -> bool {
        self.url.scheme() == "mailto"
    }

    fn rule_as_json(&self) -> Option<String> {
        serde_json::to_string_pretty(self.r#match.as_ref()?).ok()
    }

    fn first_inboxes(&self) -> (&[InboxId], usize) {
        let all = self.inbox_ids.as_deref().unwrap_or_default();
        let (first, more) = all.split_at(all.len().min(INBOXES_NAMED));
        (first, more.len())
    }

    fn health(&self) -> String {
        match (self.disabled_by, self.consecutive_failures) {
            (Some(DisabledBy::Operator), _) => "An operator disabled it.".into(),
            _ if let Some(reason) = &self.disabled_reason => {
                format!("It is disabled because {reason}.")
            }
            (Some(DisabledBy::Gone), _) => "It answered 410 Gone.".into(),
            (Some(DisabledBy::Failures), count) if self.auto_resume => {
                format!("{count} attempts in a row failed. It resumes when a probe succeeds.")
            }
            (_, 0) => "No recent failures.".into(),
            (_, 1) => "The last attempt failed.".into(),
            (_, count) => format!("{count} attempts in a row failed."),
        }
    }
}

pub trait WebhookListExt {
    fn url_of(&self, id: &EndpointId) -> &str;
}

impl WebhookListExt for [Webhook] {
    fn url_of(&self, id: &EndpointId) -> &str {
        self.iter().find(|one| one.id == *id).map_or("a deleted endpoint", |one| one.url.as_str())
    }
}
