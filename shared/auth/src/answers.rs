//! The one round of DNS lookups that a mail gets. The analysis does no other I/O.

use futures::future::join_all;

use crate::domain::is_dns_name;
use crate::{Dns, DnsError};

/// Sorted by name.
pub struct DnsAnswers(Vec<(String, Result<Vec<String>, DnsError>)>);

impl DnsAnswers {
    /// Asks for each name once, all at the same time, and in an order that a simulation repeats.
    pub async fn fetch(mut names: Vec<String>, dns: &dyn Dns) -> Self {
        names.sort_unstable();
        names.dedup();
        let lookups = names.into_iter().filter(|name| is_dns_name(name)).map(|name| async move {
            let answer = dns.txt(&name).await;
            (name, answer)
        });
        Self(join_all(lookups).await)
    }

    /// A name that DNS cannot hold was not asked for, and has no records.
    pub fn txt(&self, name: &str) -> Result<&[String], &DnsError> {
        let found = self.0.binary_search_by(|(other, _)| other.as_str().cmp(name));
        found.map_or(Ok(&[]), |at| self.0[at].1.as_deref())
    }
}
