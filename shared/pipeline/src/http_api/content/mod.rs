//! Adding mail's bodies to an answer, as far as it has room for them.

mod images;
mod markup;
mod safe_html;

use chrono::TimeDelta;
use schemars::JsonSchema;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Deserializer, Serialize};
use threadpost_formats::ids::MessageId;
use threadpost_mail::MAX_MAIL_BYTES;

use self::images::MailImages;
use self::safe_html::{SafeHtml, safe_html};
use super::function_url::{MAX_BYTES, size_of};
use super::params::RequestUrl;
use super::services::Services;
use super::types::IncludedBody;
use crate::events::Document;
use crate::store::Page;
use crate::support::{Error, Result};

/// With these, any one mail fits in a page.
const MAX_TEXT_BYTES: usize = 1_000_000;
const MAX_LISTED_HTML_BYTES: usize = 3_500_000;
/// How long a page may spend reading bodies. Even after a 25 s wait for mail, this leaves the
/// function time to respond.
const MAX_READING_TIME: TimeDelta = TimeDelta::seconds(15);

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum BodyKind {
    Text,
    SafeHtml,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Include {
    /// The bodies to include: `text` adds `text` and `reply_text`, and `safe_html` adds
    /// `safe_html`. For both, repeat the parameter or separate the values with a comma.
    #[serde(default, deserialize_with = "kinds")]
    include: Vec<BodyKind>,
}

fn kinds<'de, D: Deserializer<'de>>(reader: D) -> Result<Vec<BodyKind>, D::Error> {
    let given = Vec::<String>::deserialize(reader)?;
    let names = given.iter().flat_map(|list| list.split(','));
    names.map(|name| BodyKind::deserialize(name.trim().into_deserializer())).collect()
}

/// A listed mail, and the cursor that follows it.
pub(super) struct ListedMail<T> {
    pub id: MessageId,
    pub item: T,
    pub cursor: String,
}

impl Include {
    pub fn has(&self, kind: BodyKind) -> bool {
        self.include.contains(&kind)
    }

    /// Ends the page early where it is full. Mail is read one at a time, since a document can be as
    /// large as its mail.
    pub async fn fill<T: Serialize>(
        &self,
        api: &Services,
        url: &RequestUrl,
        page: Page<ListedMail<T>>,
        with_body: impl Fn(T, IncludedBody) -> T,
    ) -> Result<Page<T>> {
        let deadline = api.clock.now() + MAX_READING_TIME;
        // The rest is for the cursor.
        let (mut items, mut room, mut after_last) = (Vec::new(), MAX_BYTES - 4096, None);
        for ListedMail { id, item, cursor } in page.items {
            let item = with_body(item, self.body_of(api, url, id).await?);
            let size = size_of(&item) + 1;
            if after_last.is_some() && (size > room || api.clock.now() > deadline) {
                return Ok(Page { items, next_cursor: after_last });
            }
            (room, after_last) = (room.saturating_sub(size), Some(cursor));
            items.push(item);
        }
        Ok(Page { items, next_cursor: page.next_cursor })
    }

    async fn body_of(
        &self,
        api: &Services,
        url: &RequestUrl,
        id: MessageId,
    ) -> Result<IncludedBody> {
        let mut body = IncludedBody::default();
        if self.include.is_empty() {
            return Ok(body);
        }
        let document = api.events.find_document(id.event()).await?;
        if self.has(BodyKind::Text) {
            let mail = document.as_ref().map(Document::received).transpose()?.map(|it| it.mail());
            let mut within_limit = |text: Option<&String>| {
                let start = text.map(|text| start_of(text, MAX_TEXT_BYTES));
                body.truncated |= start != text.map(String::as_str);
                Some(start.map(String::from))
            };
            body.text = within_limit(mail.and_then(|mail| mail.text.as_ref()));
            body.reply_text = within_limit(mail.and_then(|mail| mail.reply_text.as_ref()));
        }
        if self.has(BodyKind::SafeHtml) {
            let safe = match &document {
                Some(document) => safe_html_of(api, url, document, MAX_LISTED_HTML_BYTES).await?,
                None => None,
            };
            body.truncated |= safe.as_ref().is_some_and(|safe| safe.is_cut);
            body.safe_html = Some(safe.map(|safe| safe.html));
        }
        Ok(body)
    }
}

/// It takes at most `room` in an answer. `None` if the mail has no HTML.
pub(super) async fn safe_html_of(
    api: &Services,
    url: &RequestUrl,
    document: &Document,
    room: usize,
) -> Result<Option<SafeHtml>> {
    let mail = document.received()?.mail();
    let Some(html) = &mail.html else { return Ok(None) };
    let links = api.link_signer.links(url.0.clone()).await?;
    let mut images = MailImages::new(mail, document.event.id.message(), &links);
    if !images.is_empty() {
        match api.events.raw_mail(document, MAX_MAIL_BYTES).await {
            Err(Error::Gone(_)) => {}
            found => images.load(&found?.1.bytes.unwrap_or_default(), room),
        }
    }
    Ok(Some(safe_html(html, &images, room)))
}

/// As much of the text as takes at most `room` in an answer.
fn start_of(text: &str, room: usize) -> &str {
    let mut start = &text[..text.floor_char_boundary(room)];
    while !start.is_empty() && size_of(&start) > room {
        start = &start[..start.floor_char_boundary(start.len() * 3 / 4)];
    }
    start
}
