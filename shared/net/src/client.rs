//! What every HTTP client of ours starts from.

use reqwest::{Certificate, ClientBuilder};

use crate::roots::root_certificates;

/// It trusts the system's root certificates, and follows no redirect.
pub fn client_builder() -> reqwest::Result<ClientBuilder> {
    let roots = root_certificates().iter().map(|der| Certificate::from_der(der));
    let builder = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
    Ok(builder.tls_certs_only(roots.collect::<Result<Vec<_>, _>>()?))
}
