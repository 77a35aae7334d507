//! The system's root certificates. Reading them is slow, so all of a process's clients share them.

use std::sync::LazyLock;

use rustls::RootCertStore;

static ROOTS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    // Systems ship a few certificates that rustls refuses, and one must not stop all TLS.
    let usable = rustls_native_certs::load_native_certs().certs.into_iter();
    let usable = usable.filter(|root| RootCertStore::empty().add(root.clone()).is_ok());
    usable.map(|root| root.to_vec()).collect()
});

/// In DER. `SSL_CERT_FILE` and `SSL_CERT_DIR` name others.
pub fn root_certificates() -> &'static [Vec<u8>] {
    &ROOTS
}
