//! Where the stack sends webhooks: which URLs, queues, mail addresses and buckets.

use derive_more::Constructor;
use percent_encoding::percent_decode_str;
use threadpost_formats::Secret;
use url::Url;

use super::kind::{BucketPrefix, EndpointKind, mailbox_of};
use crate::composing::Mailbox;
use crate::matching::glob_matches;
use crate::settings::address_filter::AddressFilter;
use crate::support::{Error, Result};

pub(super) const MAX_URL_BYTES: usize = 2048;

/// An endpoint's `url`, with the credentials taken out of it.
pub(crate) struct Destination {
    pub url: Url,
    /// `user:password`, decoded.
    pub basic_auth: Option<Secret>,
}

#[derive(Constructor)]
pub(crate) struct UrlPolicy {
    address_filter: AddressFilter,
    allow_http: bool,
    allowed_queues: Vec<String>,
    own_queue_urls: Vec<String>,
    allowed_buckets: Vec<String>,
    own_bucket: Option<String>,
    allow_replies: bool,
}

/// The error never quotes the URL, which may hold a password.
fn bad_url(why: impl std::fmt::Display) -> Error {
    Error::invalid(format!("`url`: {why}"))
}

impl UrlPolicy {
    /// Only a literal address is checked here. A name is checked at each connection, once resolved.
    pub fn parse(&self, text: &str) -> Result<Destination> {
        // `localhost:3000` is a URL too, of the scheme `localhost`.
        let start = text.trim_start().to_ascii_lowercase();
        if !text.contains("://")
            && !["arn:", "http:", "https:", "mailto:", "s3:"].iter().any(|it| start.starts_with(it))
        {
            let is_address = Mailbox::strict(text.trim()).is_some();
            let web = if self.allow_http { "http:// or https://" } else { "https://" };
            let schemes = if is_address { "mailto:" } else { web };
            return Err(bad_url(format!("it lacks {schemes} at its start")));
        }
        let mut url = Url::parse(text.trim()).map_err(|error| match text.contains('@') {
            true => bad_url(format!("{error}; percent-encode any `/`, `?` or `#` in a password")),
            false => bad_url(error),
        })?;
        self.check_allowed(&url)?;
        if url.as_str().len() > MAX_URL_BYTES {
            return Err(bad_url(format!("it is over {MAX_URL_BYTES} bytes")));
        }
        if EndpointKind::of(&url) == EndpointKind::Http {
            self.address_filter.check_literal(&url).map_err(bad_url)?;
        }
        let basic_auth = take_credentials(&mut url)?;
        Ok(Destination { url, basic_auth })
    }

    /// Checks what the stack's parameters decide, and so may change after registering.
    pub fn check_allowed(&self, url: &Url) -> Result<()> {
        match EndpointKind::of(url) {
            EndpointKind::Http => self.check_scheme(url.scheme()),
            EndpointKind::Queue => self.check_queue(url.as_str()),
            EndpointKind::Bucket => self.check_bucket(&BucketPrefix::of(url).map_err(bad_url)?),
            EndpointKind::Mailbox if self.allow_replies => {
                mailbox_of(url).map(drop).map_err(bad_url)
            }
            EndpointKind::Mailbox => {
                Err(bad_url("to forward mail, deploy with the stack parameter AllowReplies=true"))
            }
        }
    }

    fn check_bucket(&self, BucketPrefix { bucket, prefix }: &BucketPrefix) -> Result<()> {
        if self.own_bucket.as_ref() == Some(bucket) {
            return Err(bad_url("that is the stack's own bucket; an archive needs another"));
        }
        // The roles' rights are these same patterns, each with `/*` at its end.
        let place = format!("{bucket}/{prefix}");
        if !self.allowed_buckets.iter().any(|it| glob_matches(&format!("{it}/*"), &place)) {
            return Err(bad_url("add this bucket to the stack parameter AllowedEndpointBuckets"));
        }
        Ok(())
    }

    fn check_scheme(&self, scheme: &str) -> Result<()> {
        match scheme {
            "https" => Ok(()),
            "http" if self.allow_http => Ok(()),
            _ if self.allow_http => Err(Error::invalid("`url` must be https or http")),
            _ => Err(Error::invalid(
                "`url` must be https; a local stack can allow http with the parameter \
                 AllowHttpEndpoints",
            )),
        }
    }

    fn check_queue(&self, arn: &str) -> Result<()> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
        let is_word = |part: &&str| !part.is_empty() && part.bytes().all(is_plain);
        let parts: Vec<_> = arn.split(':').collect();
        let (account, name) = match parts[..] {
            ["arn", _, "sqs", _, account, name] if parts.iter().all(is_word) => (account, name),
            _ => {
                return Err(bad_url(
                    "a queue's ARN is like arn:aws:sqs:us-east-1:111122223333:mail",
                ));
            }
        };
        let path = format!("/{account}/{name}");
        if self.own_queue_urls.iter().any(|own| own.ends_with(&path)) {
            return Err(bad_url("that is one of the stack's own queues"));
        }
        if !self.allowed_queues.iter().any(|pattern| glob_matches(pattern, arn)) {
            return Err(bad_url("add this queue to the stack parameter AllowedEndpointQueues"));
        }
        Ok(())
    }
}

fn take_credentials(url: &mut Url) -> Result<Option<Secret>> {
    if url.username().is_empty() && url.password().is_none() {
        return Ok(None);
    }
    let decode = |text| {
        let decoded = percent_decode_str(text).decode_utf8();
        decoded.map_err(|_| bad_url("its user or password is not UTF-8"))
    };
    let (user, password) = (decode(url.username())?, decode(url.password().unwrap_or_default())?);
    if user.contains(':') {
        return Err(bad_url("Basic authentication allows no colon in the user's name"));
    }
    let pair = Secret::new(format!("{user}:{password}"));
    let cleared = url.set_password(None).and_then(|()| url.set_username(""));
    cleared.map_err(|()| bad_url("it has no host"))?;
    Ok(Some(pair))
}
