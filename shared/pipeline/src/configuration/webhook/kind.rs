//! The kinds of endpoint, and what the URL of each names.

use percent_encoding::percent_decode_str;
use url::Url;

use crate::composing::Mailbox;

/// It leaves room in S3's 1,024 bytes for the date, the id and a file's name.
const MAX_PREFIX_BYTES: usize = 512;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum EndpointKind {
    Http,
    Queue,
    Mailbox,
    Bucket,
}

impl EndpointKind {
    pub fn of(url: &Url) -> Self {
        match url.scheme() {
            "arn" => Self::Queue,
            "mailto" => Self::Mailbox,
            "s3" => Self::Bucket,
            _ => Self::Http,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Http => "a web server",
            Self::Queue => "a queue",
            Self::Mailbox => "a mail address",
            Self::Bucket => "a bucket",
        }
    }
}

/// The one address in `mailto:ADDRESS`. A query could add recipients, so none is taken.
pub(crate) fn mailbox_of(url: &Url) -> Result<Mailbox, &'static str> {
    let address = percent_decode_str(url.path()).decode_utf8_lossy();
    let is_bare = url.cannot_be_a_base() && url.query().is_none() && url.fragment().is_none();
    Mailbox::strict(&address).filter(|_| is_bare).ok_or(
        "write one address and nothing else, like mailto:ada@example.com; each person needs an \
         endpoint of their own",
    )
}

/// What `s3://BUCKET/PREFIX` names.
#[derive(Clone)]
pub(crate) struct BucketPrefix {
    pub bucket: String,
    /// Empty, or with a slash at its end.
    pub prefix: String,
}

impl BucketPrefix {
    pub fn of(url: &Url) -> Result<Self, &'static str> {
        let bucket = url.authority();
        let is_in_name = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'.' | b'-');
        let is_name = (3..=63).contains(&bucket.len()) && bucket.bytes().all(is_in_name);
        if !is_name || url.query().is_some() || url.fragment().is_some() {
            return Err("write a bucket's name and a prefix, like s3://acme-archive/invoices");
        }
        let path = percent_decode_str(url.path()).decode_utf8_lossy();
        let folders = Vec::from_iter(path.split('/').filter(|folder| !folder.is_empty()));
        let is_odd = |name: &&str| matches!(*name, "." | "..") || name.contains(char::is_control);
        if path.len() > MAX_PREFIX_BYTES || folders.iter().any(is_odd) {
            return Err("a prefix has at most 512 bytes, and no `..` or control character");
        }
        let prefix = folders.iter().flat_map(|folder| [folder, "/"]).collect();
        Ok(Self { bucket: bucket.to_owned(), prefix })
    }

    /// `key` is a whole key, with the prefix.
    pub fn uri(&self, key: &str) -> String {
        format!("s3://{}/{key}", self.bucket)
    }
}
