//! Events as they are kept in the bucket, and the copies that outlive its retention.

use bytes::{BufMut, Bytes};
use serde::{Deserialize, Serialize};
use threadpost_formats::event::{Event, Received};
use threadpost_formats::ids::{EventId, MessageId};

use crate::gate::Admission;
use crate::inboxes::InboxRoute;
use crate::ports::{Blob, BlobRef};
use crate::store::{FORMAT_VERSION, check_version};
use crate::{Error, Pipeline, Result};

/// Written once, before the event is accepted. A repeated trigger finds it and goes by it, so
/// the event's verdicts and inboxes are settled by whoever came first.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Document {
    pub format_version: u32,
    pub event: Event,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mail: Option<MailFacts>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct MailFacts {
    pub raw: BlobRef,
    pub admission: Admission,
    /// On a mail's first message: the other inboxes that it reached.
    pub other_routes: Vec<InboxRoute>,
    /// The first message of the same mail.
    pub first: MessageId,
}

/// A document with the size of its JSON.
pub(crate) struct StoredEvent {
    pub document: Document,
    pub bytes: u64,
}

impl Document {
    pub fn new(event: Event, mail: Option<MailFacts>) -> Self {
        Self { format_version: FORMAT_VERSION, event, mail }
    }

    pub fn key(id: EventId) -> String {
        format!("events/{id}.json")
    }

    pub fn kept_prefix(id: EventId) -> String {
        format!("kept/{id}/")
    }

    fn kept_key(id: EventId) -> String {
        Self::kept_prefix(id) + "event.json"
    }

    fn kept_raw_key(id: EventId) -> String {
        Self::kept_prefix(id) + "raw.eml"
    }

    pub fn received(&self) -> Result<&Received> {
        self.event.received().ok_or_else(|| self.not_mail())
    }

    pub fn facts(&self) -> Result<&MailFacts> {
        self.mail.as_ref().ok_or_else(|| self.not_mail())
    }

    fn not_mail(&self) -> Error {
        Error::NotFound(format!("message {}", self.event.id.message()))
    }

    pub fn to_json(&self) -> Bytes {
        serde_json::to_vec(self).expect("a document has only text keys").into()
    }

    /// Gives up at the limit, since escapes can make the JSON six times its text.
    pub fn to_json_within(&self, max_bytes: usize) -> Option<Bytes> {
        let mut json = Vec::new().limit(max_bytes).writer();
        serde_json::to_writer(&mut json, self).ok()?;
        Some(json.into_inner().into_inner().into())
    }

    /// Where the mail's bytes may be: where they arrived, then the kept copy.
    fn raw_places(&self) -> Vec<BlobRef> {
        let kept = BlobRef::newest(Self::kept_raw_key(self.event.id));
        self.mail.as_ref().map(|mail| vec![mail.raw.clone(), kept]).unwrap_or_default()
    }
}

impl Pipeline {
    /// Gives the document that counts: this one, or the one that was there.
    pub(crate) async fn store_once(&self, document: Document) -> Result<StoredEvent> {
        let json = document.to_json();
        self.store_json_once(document, json).await
    }

    pub(crate) async fn store_json_once(
        &self,
        document: Document,
        json: Bytes,
    ) -> Result<StoredEvent> {
        let (id, bytes) = (document.event.id, json.len() as u64);
        if self.ports.blobs.put_new(&Document::key(id), json).await? {
            return Ok(StoredEvent { document, bytes });
        }
        drop(document);
        self.stored_event(id).await
    }

    pub(crate) async fn document(&self, id: EventId) -> Result<Document> {
        Ok(self.stored_event(id).await?.document)
    }

    pub(crate) async fn stored_event(&self, id: EventId) -> Result<StoredEvent> {
        let places = [Document::key(id), Document::kept_key(id)].map(BlobRef::newest);
        let found = self.first_present(places.into(), u64::MAX).await?;
        let (place, blob) = found.ok_or_else(|| Error::Gone(format!("the event {id}")))?;
        let document: Document = serde_json::from_slice(&blob.bytes.unwrap_or_default())
            .map_err(|error| Error::unreadable(&place.key, format!("{:?}", error.classify())))?;
        check_version(&place.key, document.format_version)?;
        Ok(StoredEvent { document, bytes: blob.size })
    }

    /// The mail's place, and its bytes if there are at most `max_bytes`.
    pub(crate) async fn raw_mail(
        &self,
        document: &Document,
        max_bytes: u64,
    ) -> Result<(BlobRef, Blob)> {
        let found = self.first_present(document.raw_places(), max_bytes).await?;
        found.ok_or_else(|| Error::Gone(format!("the mail {}", document.event.id.message())))
    }

    async fn first_present(
        &self,
        places: Vec<BlobRef>,
        max_bytes: u64,
    ) -> Result<Option<(BlobRef, Blob)>> {
        for place in places {
            if let Some(blob) = self.ports.blobs.get(&place, max_bytes).await? {
                return Ok(Some((place, blob)));
            }
        }
        Ok(None)
    }

    /// Gives the event and its mail a whole retention period from now.
    pub(crate) async fn keep(&self, id: EventId) -> Result<()> {
        let document = self.document(id).await?;
        for place in document.raw_places() {
            if self.ports.blobs.copy(&place, &Document::kept_raw_key(id)).await? {
                break;
            }
        }
        let key = Document::kept_key(id);
        self.ports.blobs.put(&key, document.to_json(), Default::default()).await?;
        Ok(())
    }
}
