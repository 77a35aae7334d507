//! The one round of DNS lookups that a mail gets. The analysis does no other I/O.

use std::collections::{BTreeMap, BTreeSet};

use futures::future::join_all;

use crate::domain::is_dns_name;
use crate::{Dns, DnsError};

pub struct DnsAnswers(BTreeMap<String, Result<Vec<String>, DnsError>>);

impl DnsAnswers {
    /// Asks for each name once, all at the same time, and in an order that a simulation repeats.
    pub async fn fetch(names: BTreeSet<String>, dns: &dyn Dns) -> Self {
        let lookups = names.into_iter().filter(|name| is_dns_name(name)).map(|name| async move {
            let answer = dns.txt(&name).await;
            (name, answer)
        });
        Self(join_all(lookups).await.into_iter().collect())
    }

    /// A name that DNS cannot hold was not asked for, and has no records.
    pub fn txt(&self, name: &str) -> Result<&[String], &DnsError> {
        self.0.get(name).map_or(Ok(&[]), Result::as_deref)
    }
}
