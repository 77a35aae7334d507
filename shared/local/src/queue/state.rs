//! Which of a queue's messages can be received, kept in indexes so that a backlog is never scanned.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use chrono::{DateTime, Utc};
use threadpost_pipeline::ports::Outgoing;

#[derive(Default)]
pub(super) struct QueueState {
    /// By id, which is the order of sending.
    messages: BTreeMap<u64, QueuedMessage>,
    groups: HashMap<String, Group>,
    /// The first message of each group that is not blocked.
    heads: BTreeSet<u64>,
    hidden: BTreeSet<(DateTime<Utc>, u64)>,
}

pub(super) struct QueuedMessage {
    pub id: u64,
    pub outgoing: Outgoing,
    pub sent_at: DateTime<Utc>,
    pub received_at: DateTime<Utc>,
    pub hidden_until: Option<DateTime<Utc>>,
    pub receive_count: u32,
}

#[derive(Default)]
struct Group {
    ids: BTreeSet<u64>,
    hidden: usize,
}

impl QueuedMessage {
    /// In a standard queue, each message is a group of its own.
    fn group(&self) -> String {
        self.outgoing.order.as_ref().map_or(self.id.to_string(), |order| order.group_id.clone())
    }
}

impl Group {
    /// One hidden message blocks the whole group.
    fn head(&self) -> Option<u64> {
        self.ids.first().copied().filter(|_| self.hidden == 0)
    }
}

impl QueueState {
    pub fn all(&self) -> impl Iterator<Item = &QueuedMessage> {
        self.messages.values()
    }

    pub fn get(&self, id: u64) -> Option<&QueuedMessage> {
        self.messages.get(&id)
    }

    /// When the first hidden message is due, and its id.
    pub fn next_due(&self) -> Option<(DateTime<Utc>, u64)> {
        self.hidden.first().copied()
    }

    /// The oldest messages of the groups that are not blocked.
    pub fn available(&self, limit: usize) -> Vec<u64> {
        let groups =
            self.heads.iter().take(limit).map(|id| &self.groups[&self.messages[id].group()]);
        let ids: BTreeSet<_> = groups.flat_map(|group| group.ids.iter().take(limit)).collect();
        ids.into_iter().take(limit).copied().collect()
    }

    pub fn insert(&mut self, message: QueuedMessage) {
        self.hidden.extend(message.hidden_until.map(|until| (until, message.id)));
        self.change_group(&message, |group| {
            group.ids.insert(message.id);
            group.hidden += usize::from(message.hidden_until.is_some());
        });
        self.messages.insert(message.id, message);
    }

    pub fn remove(&mut self, id: u64) -> Option<QueuedMessage> {
        let message = self.messages.remove(&id)?;
        let was_hidden = message.hidden_until.is_some_and(|at| self.hidden.remove(&(at, id)));
        self.change_group(&message, |group| {
            group.ids.remove(&id);
            group.hidden -= usize::from(was_hidden);
        });
        Some(message)
    }

    fn change_group(&mut self, of: &QueuedMessage, change: impl FnOnce(&mut Group)) {
        let name = of.group();
        let mut group = self.groups.remove(&name).unwrap_or_default();
        if let Some(head) = group.head() {
            self.heads.remove(&head);
        }
        change(&mut group);
        self.heads.extend(group.head());
        if !group.ids.is_empty() {
            self.groups.insert(name, group);
        }
    }
}
