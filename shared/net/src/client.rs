//! What every HTTP client of ours starts from.

use reqwest::{Certificate, ClientBuilder};

use crate::roots::root_certificates;

/// It trusts the system's root certificates, and follows no redirect.
pub fn client_builder() -> reqwest::Result<ClientBuilder> {
    // This fails only if the process has a provider already.
    #[cfg(not(feature = "aws-lc"))]
    #[expect(deprecated, reason = "ring has no post-quantum keys; a stack's TLS is on aws-lc")]
    rustls::crypto::ring::default_provider().install_default().ok();
    let roots = root_certificates().iter().map(|der| Certificate::from_der(der));
    let builder = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
    Ok(builder.tls_certs_only(roots.collect::<Result<Vec<_>, _>>()?))
}
