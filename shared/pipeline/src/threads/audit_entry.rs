//! The audit log: one entry a message, with what the gate decided.
//!
//! The log is in order of arrival. When a mail is accepted late, a client that polls the log has
//! already read past its place. So the entry is also copied to a second list, in order of
//! acceptance. Sent mail has an entry only in the second list.

use chrono::{DateTime, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::analysis::Authentication;
use threadpost_formats::event::{Event, Received};
use threadpost_formats::ids::{InboxId, MessageId, ThreadId};
use threadpost_formats::wire::mailbuttons::Verification;
use threadpost_mail::{Mail, sha256_hex};

use super::entry::{Direction, Entry, Summary};
use crate::configuration::Policy;
use crate::events::{AuditOutcome, Rejection};
use crate::ports::Key;
use crate::store::{Paging, Record, keys};
use crate::support::clipped;

/// An entry's number has 17 digits in its key.
const LAST_MILLISECOND: i64 = 99_999_999_999_999;
const MAX_OTHER_RECIPIENTS: usize = 50;
/// The size limit of each list that an entry keeps for searching (addresses, names, file names), so
/// that a sender cannot make an entry expensive.
const MAX_SEARCHED_BYTES: usize = 1000;

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct AuditEntry {
    pub id: MessageId,
    pub inbox_id: InboxId,
    pub thread_id: Option<ThreadId>,
    #[serde(default)]
    pub direction: Direction,
    pub received_at: DateTime<Utc>,
    #[serde(flatten)]
    pub summary: Summary,
    /// The envelope's recipients in this inbox after the one in `to`, up to 50.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_recipients: Vec<String>,
    /// The addresses in To and Cc that are not among those recipients.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also_to: Vec<String>,
    /// The display names in From, To and Cc.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub file_names: Vec<String>,
    pub outcome: AuditOutcome,
    pub reason: Option<String>,
    pub verification: Verification,
    /// The domain in From proved that it sent the mail. Entries in table format 1 do not record
    /// this.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub authenticated: bool,
    pub rule_index: Option<usize>,
    pub capabilities: Vec<String>,
    pub body_hash: Option<String>,
    /// It was accepted more than ten seconds after it arrived.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_late: bool,
    /// For a sent mail: its position in its thread.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) position: Option<u64>,
    pub expires_at: DateTime<Utc>,
}

impl AuditEntry {
    pub(crate) const LATE_AFTER: TimeDelta = TimeDelta::seconds(10);

    /// The entry of mail that passed. It lasts `retention` where no policy says otherwise.
    pub(crate) fn new(
        event: &Event,
        received: &Received,
        rule_index: Option<usize>,
        policy: Option<&Policy>,
        retention: TimeDelta,
    ) -> Self {
        let (mail, settings) = (received.mail(), policy.and_then(|policy| policy.audit_log));
        let body = mail.text.as_ref().or(mail.html.as_ref());
        let hashed = body.filter(|_| settings.is_some_and(|settings| settings.include_body_hash));
        let days = settings.map(|settings| TimeDelta::days(settings.retention_days.into()));
        let (id, recipients) = (event.id.message(), &received.envelope.rcpt_to);
        let expires_at = event.occurred_at + days.unwrap_or(retention);
        let bare = Self::bare(id, event.inbox_id, event.occurred_at, expires_at);
        Self {
            summary: Summary::of(event),
            verification: (&received.analysis.authentication).into(),
            authenticated: received.analysis.authentication.authenticated,
            rule_index,
            capabilities: received.capabilities.clone(),
            body_hash: hashed.map(|body| sha256_hex(body.as_bytes())),
            ..bare.searchable(recipients, mail)
        }
    }

    /// `None` until the sent mail has its place. `mail` is empty where it is not at hand.
    pub(crate) fn of_sent(entry: &Entry, recipients: &[String], mail: &Mail) -> Option<Self> {
        let bare =
            Self::bare(entry.id.message(), entry.inbox_id, entry.occurred_at, entry.expires_at);
        let sent = Self {
            thread_id: Some(entry.place?.thread_id),
            direction: Direction::Outbound,
            summary: entry.summary.clone(),
            ..bare.searchable(recipients, mail)
        };
        Some(sent.copy_at(entry.place?.position, entry.expires_at))
    }

    fn bare(id: MessageId, inbox_id: InboxId, at: DateTime<Utc>, until: DateTime<Utc>) -> Self {
        Self {
            id,
            inbox_id,
            thread_id: None,
            direction: Direction::Inbound,
            received_at: at,
            summary: Summary::default(),
            other_recipients: Vec::new(),
            also_to: Vec::new(),
            names: Vec::new(),
            file_names: Vec::new(),
            outcome: AuditOutcome::Delivered,
            reason: None,
            verification: (&Authentication::default()).into(),
            authenticated: false,
            rule_index: None,
            capabilities: Vec::new(),
            body_hash: None,
            is_late: false,
            position: None,
            expires_at: until,
        }
    }

    fn searchable(self, recipients: &[String], mail: &Mail) -> Self {
        let others = recipients.iter().skip(1).take(MAX_OTHER_RECIPIENTS);
        let addressees = || mail.to.iter().chain(&mail.cc).take(MAX_SEARCHED_BYTES);
        let is_other = |it: &&String| !recipients.iter().any(|one| one.eq_ignore_ascii_case(it));
        let names = mail.from.iter().chain(addressees()).filter_map(|one| one.name.as_ref());
        Self {
            other_recipients: others.cloned().collect(),
            also_to: first_that_fit(addressees().map(|one| &one.address).filter(is_other)),
            names: first_that_fit(names),
            file_names: first_that_fit(mail.attachments.iter().flat_map(|it| &it.filename)),
            ..self
        }
    }

    /// The copy has the same lifetime as this audit entry, counted from `position` instead of from
    /// the mail's arrival. But it must expire before the mail's `Entry`, because an erase finds the
    /// copy through that `Entry`.
    pub(crate) fn copy_at(&self, position: u64, mail_expires_at: DateTime<Utc>) -> Self {
        let listed_at =
            DateTime::from_timestamp_micros(position as i64).unwrap_or(self.received_at);
        let expires_at = listed_at + (self.expires_at - self.received_at);
        let expires_at = expires_at.min(mail_expires_at - TimeDelta::days(1));
        Self { position: Some(position), expires_at, ..self.clone() }
    }

    /// Whether an inbox's list of mail shows this entry, and not another of the same mail.
    pub(crate) fn is_listed(&self) -> bool {
        !self.is_rejection() && (!self.is_late || self.position.is_some())
    }

    pub(crate) fn key_of_copy(entry: &Entry) -> Option<Key> {
        Some(keys::audit_copy(entry.inbox_id, entry.id.message(), entry.place?.position))
    }

    pub(crate) fn recipients(&self) -> impl Iterator<Item = &str> {
        self.summary.to.iter().chain(&self.other_recipients).map(String::as_str)
    }

    pub(crate) fn rejected(self, rejection: &Rejection) -> Self {
        Self { outcome: rejection.outcome, reason: Some(clipped(&rejection.reason, 1000)), ..self }
    }

    /// The entry's number, which rises with time. Mailbuttons' SDK needs one as the id and the
    /// cursor.
    pub(crate) fn number(&self) -> u64 {
        self.position.unwrap_or_else(|| number(self.id, self.received_at))
    }

    /// No entry of that millisecond or a later one has a lower number.
    pub(crate) fn first_number_at(at: DateTime<Utc>) -> u64 {
        at.timestamp_millis().clamp(0, LAST_MILLISECOND).unsigned_abs() * 1000
    }

    /// Sorts after the entries of earlier milliseconds, and before all others.
    pub(crate) fn sort_key_before(at: DateTime<Utc>) -> String {
        keys::after_audit_number(Self::first_number_at(at).saturating_sub(1))
    }

    /// Where the entry of this mail may be: among the accepted, or among the rejected.
    pub(crate) fn keys_of(entry: &Entry) -> [Key; 2] {
        both_keys(entry.id.message(), entry.inbox_id, entry.occurred_at)
    }

    pub(crate) fn keys_of_event(event: &Event) -> [Key; 2] {
        both_keys(event.id.message(), event.inbox_id, event.occurred_at)
    }

    pub(crate) fn possible_keys(&self) -> [Key; 2] {
        both_keys(self.id, self.inbox_id, self.received_at)
    }

    fn is_rejection(&self) -> bool {
        self.outcome != AuditOutcome::Delivered
    }

    /// Pages from the entry with this number, inclusive, to older ones.
    pub(crate) fn paging_from(number: Option<u64>, limit: Option<usize>) -> Paging {
        Paging::after(number.map(keys::after_audit_number), limit)
    }
}

fn first_that_fit<'a>(texts: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut room = MAX_SEARCHED_BYTES;
    let fits = |text: &String| room.checked_sub(text.len() + 4).map(|left| room = left).is_some();
    texts.map(|text| clipped(text, Summary::MAX_CHARS)).take_while(fits).collect()
}

fn number(id: MessageId, at: DateTime<Utc>) -> u64 {
    at.timestamp_millis().unsigned_abs() * 1000 + id.uuid().as_u64_pair().1 % 1000
}

fn both_keys(id: MessageId, inbox_id: InboxId, at: DateTime<Utc>) -> [Key; 2] {
    [keys::audit_entry, keys::rejection].map(|key| key(inbox_id, id, number(id, at)))
}

impl Record for AuditEntry {
    fn key(&self) -> Key {
        if let Some(position) = self.position {
            return keys::audit_copy(self.inbox_id, self.id, position);
        }
        let [accepted, rejected] = self.possible_keys();
        if self.is_rejection() { rejected } else { accepted }
    }

    fn listing(&self) -> Option<Key> {
        let key = match self.position {
            Some(_) => keys::stack_audit_copy,
            None if self.is_rejection() => keys::stack_rejection,
            None => keys::stack_audit_entry,
        };
        Some(key(self.id, self.number()))
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}
