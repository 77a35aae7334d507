//! Posting to an endpoint.

use std::collections::HashMap;
use std::time::Duration;

use async_trait::async_trait;
use url::Url;

/// How much of an endpoint's reply is read.
pub const MAX_REPLY_BYTES: usize = 16 * 1024;

pub type ReplyHeaders = HashMap<String, String>;

#[derive(Clone)]
pub struct Post {
    pub url: Url,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    /// For the whole exchange.
    pub timeout: Duration,
}

#[derive(Debug, Clone, Default)]
pub struct Reply {
    pub status: u16,
    pub retry_after: Option<String>,
    /// Cut off at [`MAX_REPLY_BYTES`] or the timeout.
    pub body: Vec<u8>,
}

/// Why there was no reply. The text never holds the URL, which may carry a token.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct NoReply(pub String);

#[async_trait]
pub trait Http: Send + Sync {
    /// Follows no redirect.
    async fn post(&self, post: Post) -> Result<Reply, NoReply>;

    /// The same with the reply's headers, by their names in lower case.
    async fn post_with_headers(&self, post: Post) -> Result<(Reply, ReplyHeaders), NoReply> {
        Ok((self.post(post).await?, ReplyHeaders::new()))
    }
}
