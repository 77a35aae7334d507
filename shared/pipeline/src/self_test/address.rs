//! The address of a test's mail, such as `canary+selftest-0f3a…@example.com`.
//!
//! The address alone marks a test's mail. So a mail that comes after its test has ended, or a
//! notice that is repeated after the mail was deleted, still reaches no endpoint.

use std::fmt;

use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{EventId, digest_of};

use crate::support::{Error, Result};

const TAG: &str = "+selftest-";
/// The size of a test's id, and also of the check digits that follow the id.
const BYTES: usize = 5;
/// SMTP's 64, less the tag.
const MAX_LOCAL_PART: usize = 64 - TAG.len() - 4 * BYTES;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SelfTestId(String);

impl SelfTestId {
    pub(crate) fn from_random(bytes: [u8; BYTES]) -> Self {
        Self(hex::encode(bytes))
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    pub(crate) fn event(&self) -> EventId {
        EventId::derive(&["self-test", &self.0])
    }
}

impl fmt::Display for SelfTestId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Constructor)]
pub(crate) struct TestAddresses {
    /// Senders do not know this id, so they cannot forge a test address, whose mail is dropped.
    stack_id: String,
}

impl TestAddresses {
    /// SES's rule for an address also takes that address with any tag.
    pub fn tagged(&self, address: &str, id: &SelfTestId) -> Result<String> {
        let is_plain = |part: &str, others: &[u8]| {
            !part.is_empty()
                && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || others.contains(&byte))
        };
        match address.split_once('@') {
            Some((local, domain))
                if local.len() <= MAX_LOCAL_PART
                    && is_plain(local, b"._-")
                    && is_plain(domain, b".-") =>
            {
                Ok(format!("{local}{TAG}{id}{}@{domain}", self.check_digits(id)))
            }
            _ => Err(Error::invalid(format!(
                "a self-test needs an address like selftest@in.example.com, with at most \
                 {MAX_LOCAL_PART} letters, digits, dots, dashes and underscores before the @; \
                 {address:?} is not one"
            ))),
        }
    }

    /// The test that a mail to these recipients belongs to. A mail that has another recipient too
    /// is no test's, since that recipient must get it.
    pub fn test_of(&self, recipients: &[String]) -> Option<SelfTestId> {
        let [recipient] = recipients else { return None };
        let local = recipient.rsplit_once('@')?.0.to_ascii_lowercase();
        let (id, digits) = local.rsplit_once(TAG)?.1.split_at_checked(2 * BYTES)?;
        Some(SelfTestId(id.to_owned())).filter(|id| self.check_digits(id) == digits)
    }

    fn check_digits(&self, id: &SelfTestId) -> String {
        hex::encode(&digest_of(&[&self.stack_id, &id.0])[..BYTES])
    }
}
