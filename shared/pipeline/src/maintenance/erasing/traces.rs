//! What is stored of one event.

use threadpost_formats::ids::EventId;

use super::plan::ErasePlan;
use crate::deliveries::Delivery;
use crate::events::{Document, MailFacts};
use crate::ports::BlobRef;
use crate::sending::SendRecord;
use crate::store::Record;
use crate::threads::{AuditEntry, Entry, EntryKind, Summary};

pub(super) struct Traces {
    pub id: EventId,
    pub entry: Option<Entry>,
    pub record: Option<SendRecord>,
    /// Without the mail as it arrived, which the messages of all its inboxes share.
    pub objects: Vec<BlobRef>,
    pub document: Option<Document>,
    pub deliveries: Vec<Delivery>,
}

impl Traces {
    pub fn is_empty(&self) -> bool {
        self.entry.is_none()
            && self.record.is_none()
            && self.objects.is_empty()
            && self.deliveries.is_empty()
    }

    pub fn facts(&self) -> Option<&MailFacts> {
        self.document.as_ref()?.mail.as_ref()
    }

    pub fn add_to(&self, plan: &mut ErasePlan) {
        let Self { id, entry, record, objects, document, deliveries } = self;
        plan.events.push(*id);
        plan.has_unerased_items |=
            record.is_some() || entry.as_ref().is_some_and(|it| !it.is_erased());
        let sent = entry.iter().filter(|entry| entry.kind == EntryKind::Sent);
        plan.sent_message_ids.extend(sent.flat_map(|entry| entry.summary.message_id.clone()));
        plan.add_objects(objects.clone());
        deliveries.iter().for_each(|delivery| plan.add_delivery(delivery));

        let is_sent =
            record.is_some() || objects.iter().any(|blob| blob.key == Document::sent_raw_key(*id));
        let is_mail = |entry: &&Entry| entry.is_mail() || entry.is_erased() && document.is_none();
        let mail_event = document.as_ref().map(|it| &it.event).filter(|it| it.received().is_some());
        let summary = entry.as_ref().filter(is_mail).map(|entry| entry.summary.clone());
        if let Some(summary) = summary.or(mail_event.map(Summary::of)) {
            plan.add_mail(id.message(), is_sent, summary);
        }
        plan.rows.extend(entry.iter().flat_map(AuditEntry::keys_of));
        plan.rows.extend(entry.iter().filter(is_mail).filter_map(AuditEntry::key_of_copy));
        plan.rows.extend(mail_event.into_iter().flat_map(AuditEntry::keys_of_event));
        if let Some(record) = record {
            plan.rows.insert(record.key());
            plan.send_records.push(record.clone());
            plan.ses_ids.extend(record.ses_id.clone());
            plan.sending_until = plan.sending_until.max(record.under_way_until());
        }
    }
}
