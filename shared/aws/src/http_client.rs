//! The SDK's HTTP client, on the root certificates that the process reads for its own POSTs too.

use std::sync::OnceLock;

use aws_smithy_http_client::Connector;
use aws_smithy_http_client::tls::rustls_provider::CryptoMode;
use aws_smithy_http_client::tls::{Provider, TlsContext, TrustStore};
use aws_smithy_runtime_api::client::http::{SharedHttpClient, SharedHttpConnector, http_client_fn};
use base64::prelude::*;
use threadpost_net::root_certificates;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Connections {
    Pooled,
    /// For a call that is never retried: a pooled connection is often dead after Lambda's freeze.
    NewEachTime,
}

/// All services share one connector, which is built at the first call, with that call's timeouts.
pub(crate) fn http_client(connections: Connections) -> SharedHttpClient {
    let connector = OnceLock::new();
    http_client_fn(move |settings, components| {
        let build = || {
            let mut builder = Connector::builder().connector_settings(settings.clone());
            builder.set_sleep_impl(components.sleep_impl());
            builder
                .set_pool_max_idle_per_host((connections == Connections::NewEachTime).then_some(0));
            let mut builder = builder.tls_provider(Provider::Rustls(CryptoMode::AwsLc));
            let roots = TrustStore::empty().with_pem_certificate(roots_as_pem());
            if let Ok(context) = TlsContext::builder().with_trust_store(roots).build() {
                builder.set_tls_context(context);
            }
            SharedHttpConnector::new(builder.build())
        };
        connector.get_or_init(build).clone()
    })
}

/// The SDK takes no other form.
fn roots_as_pem() -> String {
    let pem = |der| {
        let base64 = BASE64_STANDARD.encode(der);
        format!("-----BEGIN CERTIFICATE-----\n{base64}\n-----END CERTIFICATE-----\n")
    };
    root_certificates().iter().map(pem).collect()
}
