//! TXT lookups through the system's resolver, cached by their TTL.

use std::sync::OnceLock;
use std::time::Duration;

use async_trait::async_trait;
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::{Name, RData, RecordType};
use hickory_resolver::{ResolverBuilder, TokioResolver};
use threadpost_pipeline::ports::{Dns, DnsError};

const TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct SystemDns(OnceLock<Result<TokioResolver, DnsError>>);

fn failed(cause: impl ToString) -> DnsError {
    DnsError::Failed(cause.to_string())
}

fn tuned(mut builder: ResolverBuilder<TokioRuntimeProvider>) -> Result<TokioResolver, DnsError> {
    // Half the time for each try, so that a lost packet gets a second one within the limit.
    builder.options_mut().timeout = TIMEOUT / 2;
    builder.options_mut().edns0 = true;
    builder.build().map_err(failed)
}

impl SystemDns {
    fn resolver(&self) -> Result<&TokioResolver, DnsError> {
        let build = || tuned(TokioResolver::builder_tokio().map_err(failed)?);
        self.0.get_or_init(build).as_ref().map_err(DnsError::clone)
    }

    /// The names of a domain's mail servers, the preferred first.
    pub async fn mx(&self, domain: &str) -> Result<Vec<String>, DnsError> {
        let mut servers = Vec::new();
        for data in self.lookup(domain, RecordType::MX).await? {
            if let RData::MX(mx) = data {
                servers.push((mx.preference, mx.exchange.to_ascii()));
            }
        }
        servers.sort();
        Ok(servers.into_iter().map(|(_, name)| name.trim_end_matches('.').to_lowercase()).collect())
    }

    async fn lookup(&self, name: &str, kind: RecordType) -> Result<Vec<RData>, DnsError> {
        // The final dot stops the resolver from appending the system's search domains.
        let Ok(name) = Name::from_utf8(format!("{}.", name.trim_end_matches('.'))) else {
            return Ok(Vec::new());
        };
        match tokio::time::timeout(TIMEOUT, self.resolver()?.lookup(name, kind)).await {
            Ok(Ok(found)) => Ok(found.answers().iter().map(|record| record.data.clone()).collect()),
            Ok(Err(error)) if error.is_no_records_found() => Ok(Vec::new()),
            Ok(Err(error)) => Err(failed(error)),
            Err(_) => Err(failed("no answer within 3 s")),
        }
    }
}

#[async_trait]
impl Dns for SystemDns {
    async fn txt(&self, name: &str) -> Result<Vec<String>, DnsError> {
        let joined = |data| match data {
            RData::TXT(txt) => Some(String::from_utf8_lossy(&txt.txt_data.concat()).into_owned()),
            _ => None,
        };
        Ok(self.lookup(name, RecordType::TXT).await?.into_iter().filter_map(joined).collect())
    }
}

#[cfg(test)]
mod tests;
