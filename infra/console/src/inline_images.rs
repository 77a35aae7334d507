//! The images that a mail carries, as `data:` URLs, since its frame may load nothing.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use futures::future::join_all;
use percent_encoding::percent_decode;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::Message;

/// The API reads the whole mail for each one.
const MAX_IMAGES: usize = 30;

/// By Content-ID and by file name, in lower case.
#[derive(Default)]
pub struct InlineImages(HashMap<String, String>);

impl InlineImages {
    /// An image that the API does not give is left out. The page still links to it.
    pub async fn load(client: &Client, message: &Message<'_>) -> Self {
        let embedded = message.attachments.iter().filter(|file| file.embedded).take(MAX_IMAGES);
        let loaded = embedded.map(|file| &file.attachment).map(async |file| {
            let path = format!("/messages/{}/attachments/{}", message.id, file.part_index);
            Some((file, client.read_bytes(&path).await.ok()?))
        });
        let mut images = Self::default();
        for (file, bytes) in join_all(loaded).await.into_iter().flatten() {
            if let Some(name) = file.content_id.as_ref().or(file.filename.as_ref()) {
                images.insert(name, &file.content_type, &bytes);
            }
        }
        images
    }

    pub fn insert(&mut self, name: &str, content_type: &str, bytes: &[u8]) {
        // A browser tells the formats apart by their bytes, given any image type.
        let image_type =
            if content_type.starts_with("image/") { content_type } else { "image/png" };
        let url = format!("data:{image_type};base64,{}", BASE64_STANDARD.encode(bytes));
        self.0.entry(name.to_lowercase()).or_insert(url);
    }

    /// The image that an `img` with this `src` shows.
    pub fn url_for(&self, source: &[u8]) -> Option<&str> {
        let source = percent_decode(source).decode_utf8_lossy().trim().to_lowercase();
        let name = match source.strip_prefix("cid:") {
            Some(id) => id.trim_matches(['<', '>']),
            None => source.rsplit('/').next()?,
        };
        self.0.get(name).map(String::as_str)
    }
}
