//! Posting to endpoints, and only at addresses that the filter lets through.

use std::error::Error;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::{Arc, OnceLock};

use async_trait::async_trait;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::header::{HeaderName, HeaderValue};
use threadpost_pipeline::address_filter::{AddressFilter, is_localhost};
use threadpost_pipeline::ports::{Http, MAX_REPLY_BYTES, NoReply, Post, Reply, ReplyHeaders};
use tokio::time::{Instant, timeout_at};

use crate::client::client_builder;

pub struct GuardedHttp {
    resolver: Resolver,
    /// Built on first use, since most functions never post.
    client: OnceLock<Result<reqwest::Client, NoReply>>,
}

#[async_trait]
trait Lookup: Send + Sync {
    async fn addresses(&self, name: &str) -> io::Result<Vec<IpAddr>>;
}

struct SystemLookup;

#[async_trait]
impl Lookup for SystemLookup {
    async fn addresses(&self, name: &str) -> io::Result<Vec<IpAddr>> {
        if is_localhost(name) {
            return Ok(vec![Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()]);
        }
        Ok(tokio::net::lookup_host((name, 0)).await?.map(|address| address.ip()).collect())
    }
}

/// Filters the addresses that the client then connects to, so DNS rebinding cannot pass the filter.
#[derive(Clone)]
struct Resolver {
    filter: Arc<AddressFilter>,
    lookup: Arc<dyn Lookup>,
}

impl Resolve for Resolver {
    fn resolve(&self, name: Name) -> Resolving {
        let Self { filter, lookup } = self.clone();
        Box::pin(async move {
            let found = lookup.addresses(name.as_str()).await?;
            let refusal = found.iter().find_map(|address| filter.check(*address).err());
            let allowed = found.into_iter().filter(|address| filter.check(*address).is_ok());
            let allowed: Vec<_> = allowed.map(|address| SocketAddr::new(address, 0)).collect();
            match refusal.filter(|_| allowed.is_empty()) {
                Some(refusal) => Err(refusal.into()),
                None => Ok(Box::new(allowed.into_iter()) as Addrs),
            }
        })
    }
}

impl GuardedHttp {
    pub fn new(filter: AddressFilter) -> Self {
        Self::looking_up(filter, Arc::new(SystemLookup))
    }

    fn looking_up(filter: AddressFilter, lookup: Arc<dyn Lookup>) -> Self {
        Self { resolver: Resolver { filter: filter.into(), lookup }, client: OnceLock::new() }
    }

    fn client(&self) -> Result<&reqwest::Client, NoReply> {
        let build = || {
            client_builder()
                .map_err(explained)?
                .dns_resolver(self.resolver.clone())
                // A proxy would resolve the name itself, past the filter.
                .no_proxy()
                .http1_title_case_headers()
                // Shorter than common servers' keep-alive, so none closes a connection as we reuse
                // it.
                .pool_idle_timeout(std::time::Duration::from_secs(4))
                .build()
                .map_err(explained)
        };
        self.client.get_or_init(build).as_ref().map_err(NoReply::clone)
    }
}

#[async_trait]
impl Http for GuardedHttp {
    async fn post(&self, post: Post) -> Result<Reply, NoReply> {
        Ok(self.post_with_headers(post).await?.0)
    }

    async fn post_with_headers(&self, post: Post) -> Result<(Reply, ReplyHeaders), NoReply> {
        let Post { url, headers, body, timeout } = post;
        self.resolver.filter.check_literal(&url).map_err(|error| NoReply(error.to_string()))?;
        let deadline = Instant::now() + timeout;
        let request = self.client()?.post(url).body(body);
        let request =
            headers.into_iter().fold(request, |request, (name, value)| request.header(name, value));
        let late = |_| NoReply(format!("no answer within {} s", timeout.as_secs_f32()));
        let mut response =
            timeout_at(deadline, request.send()).await.map_err(late)?.map_err(explained)?;

        // The status has decided the attempt; the body is only for the record.
        let mut body = Vec::new();
        while body.len() < MAX_REPLY_BYTES
            && let Ok(Ok(Some(chunk))) = timeout_at(deadline, response.chunk()).await
        {
            body.extend(chunk.iter().take(MAX_REPLY_BYTES - body.len()));
        }
        let text = |(name, value): (&HeaderName, &HeaderValue)| {
            Some((name.to_string(), value.to_str().ok()?.to_owned()))
        };
        let headers: ReplyHeaders = response.headers().iter().filter_map(text).collect();
        let retry_after = headers.get("retry-after").cloned();
        Ok((Reply { status: response.status().as_u16(), retry_after, body }, headers))
    }
}

/// The outer errors only say that a request failed; the innermost says why.
fn explained(error: reqwest::Error) -> NoReply {
    let stage = if error.is_connect() { "cannot connect" } else { "the request failed" };
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn Error), |error| (*error).source());
    NoReply(format!("{stage}: {}", causes.last().unwrap_or(&error)))
}

#[cfg(test)]
mod tests;
