//! Which URLs the stack posts to.

use derive_more::Constructor;
use url::Url;

use crate::address_filter::AddressFilter;
use crate::{Error, Result};

pub(super) const MAX_URL_BYTES: usize = 2048;

#[derive(Constructor)]
pub(crate) struct UrlPolicy {
    address_filter: AddressFilter,
    allow_http: bool,
}

impl UrlPolicy {
    /// Only a literal address is checked here. A name is checked at each connection, once resolved.
    pub fn parse(&self, text: &str) -> Result<Url> {
        let bad = |why: &dyn std::fmt::Display| Error::invalid(format!("`url`: {why}"));
        let url = Url::parse(text.trim()).map_err(|error| bad(&error))?;
        self.check_scheme(&url)?;
        if !url.username().is_empty() || url.password().is_some() {
            return Err(bad(&"put credentials in `headers`, where they are stored encrypted"));
        }
        if url.as_str().len() > MAX_URL_BYTES {
            return Err(bad(&format!("it is over {MAX_URL_BYTES} bytes")));
        }
        self.address_filter.check_literal(&url).map_err(|error| bad(&error))?;
        Ok(url)
    }

    pub fn check_scheme(&self, url: &Url) -> Result<()> {
        match url.scheme() {
            "https" => Ok(()),
            "http" if self.allow_http => Ok(()),
            _ => Err(Error::invalid(
                "`url` must be https; a local stack can allow http with the parameter \
                 AllowHttpEndpoints",
            )),
        }
    }
}
