//! The port through which keys and policies are looked up.

use async_trait::async_trait;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum DnsError {
    /// No DNS is in use, so nothing can be said about the name.
    #[error("DNS is off")]
    Off,
    #[error("the DNS lookup failed: {0}")]
    Failed(String),
}

#[async_trait]
pub trait Dns: Send + Sync {
    /// A name's TXT records, each with its strings joined; none if the name does not exist.
    /// Answers or fails within 3 s.
    async fn txt(&self, name: &str) -> Result<Vec<String>, DnsError>;
}
