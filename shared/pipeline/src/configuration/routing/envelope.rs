//! Which inboxes an envelope reaches.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use threadpost_formats::ids::InboxId;

use crate::configuration::inbox::{CATCH_ALL, Inbox};
use crate::matching::CanonicalAddress;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct InboxRoute {
    pub inbox_id: InboxId,
    pub recipients: Vec<String>,
}

/// The first route, and the others. Mail with no recipient at all goes to the catch-all.
pub(crate) fn route_to_inboxes(
    inboxes: &[Inbox],
    recipients: &[String],
) -> (InboxRoute, Vec<InboxRoute>) {
    let mut reached = BTreeMap::<InboxId, Vec<String>>::new();
    for recipient in recipients {
        let address = CanonicalAddress::new(recipient);
        let accepting = inboxes.iter().filter(|inbox| inbox.accepts(&address));
        let ids: Vec<_> = accepting.map(|inbox| inbox.id).collect();
        for id in if ids.is_empty() { vec![CATCH_ALL] } else { ids } {
            reached.entry(id).or_default().push(recipient.clone());
        }
    }
    let mut routes =
        reached.into_iter().map(|(inbox_id, recipients)| InboxRoute { inbox_id, recipients });
    let first = routes.next().unwrap_or(InboxRoute { inbox_id: CATCH_ALL, recipients: Vec::new() });
    (first, routes.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn inbox(name: &str, pattern: &str) -> Inbox {
        Inbox {
            id: InboxId::derive(&[name]),
            addresses: vec![pattern.into()],
            ..Inbox::catch_all()
        }
    }

    #[test]
    fn each_inbox_sees_only_its_own_recipients_and_the_catch_all_gets_the_rest() {
        let inboxes = [inbox("help", "help@example.com"), inbox("org", "*@example.org")];
        let recipients =
            ["Help+42@Example.com", "a@example.org", "b@example.net"].map(String::from);
        let (first, others) = route_to_inboxes(&inboxes, &recipients);
        let routes: BTreeMap<_, _> = others
            .into_iter()
            .chain([first])
            .map(|r| (r.inbox_id, r.recipients.concat()))
            .collect();
        let ids = [inboxes[0].id, inboxes[1].id, CATCH_ALL];
        assert_eq!(routes, ids.into_iter().zip(recipients).collect());
    }
}
