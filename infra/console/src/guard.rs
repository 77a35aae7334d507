//! Keeps out other sites in the operator's browser, and other users of the machine.

use std::sync::{Arc, LazyLock};

use axum::extract::{Request, State};
use axum::http::header::{CONTENT_SECURITY_POLICY, COOKIE, SET_COOKIE};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use crate::layout::{SCRIPT, STYLESHEET_PATH};
use crate::page_error::{PageError, Result};

/// `frame-src` also stops a framed mail from navigating elsewhere.
static POLICY: LazyLock<HeaderValue> = LazyLock::new(|| {
    let script = BASE64_STANDARD.encode(Sha256::digest(SCRIPT));
    let policy = format!(
        "default-src 'none'; script-src 'sha256-{script}'; connect-src 'self'; style-src 'self'; \
         img-src data:; frame-src 'self'; form-action 'self'; base-uri 'none'; \
         frame-ancestors 'none'"
    );
    HeaderValue::try_from(policy).expect("the policy is ASCII")
});

const ALWAYS: [(&str, &str); 6] = [
    ("cache-control", "no-store"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    // Under `no-referrer`, our own forms would post `Origin: null`.
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("x-dns-prefetch-control", "off"),
];

pub struct Guard {
    pub port: u16,
    pub token: Option<String>,
}

pub async fn protect(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let mut response = match admit(&guard, &request) {
        Ok(Admission::Enter) => next.run(request).await,
        Ok(Admission::SetCookie(cookie)) => {
            ([(SET_COOKIE, cookie)], Redirect::to(request.uri().path())).into_response()
        }
        // A stranger does not learn even the stack's name.
        Err(failure) => failure.page(""),
    };
    let headers = response.headers_mut();
    headers.entry(CONTENT_SECURITY_POLICY).or_insert_with(|| POLICY.clone());
    for (name, value) in ALWAYS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    response
}

enum Admission {
    Enter,
    /// Swaps the URL's token for a cookie, so that it does not stay in the address bar.
    SetCookie(String),
}

fn admit(guard: &Guard, request: &Request) -> Result<Admission> {
    let host = own_host(request, guard.port)?;
    check_initiator(request, host)?;
    // The cookie's path is /console, so `/` never gets it; and the error page needs its styles.
    let is_public = ["/", STYLESHEET_PATH].contains(&request.uri().path());
    match &guard.token {
        Some(token) if !is_public => check_token(request, token, guard.port),
        _ => Ok(Admission::Enter),
    }
}

fn header<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    request.headers().get(name)?.to_str().ok()
}

/// Stops DNS rebinding: a site that points its name at loopback still sends that name as `Host`.
fn own_host(request: &Request, port: u16) -> Result<&str> {
    let is_own = |host: &&str| {
        let (name, asked_port) = host.split_once(':').unwrap_or((host, "80"));
        matches!(name, "127.0.0.1" | "localhost") && asked_port == port.to_string()
    };
    header(request, "host").filter(is_own).ok_or_else(|| {
        let cause = format!("the console answers only at 127.0.0.1:{port} and localhost:{port}");
        PageError::new(StatusCode::MISDIRECTED_REQUEST, cause)
    })
}

/// Stops cross-site requests, other than following a link. A page on another loopback port is
/// `same-site` to the browser and gets our cookie attached, so only the same origin will do.
fn check_initiator(request: &Request, host: &str) -> Result<()> {
    let from_elsewhere = header(request, "sec-fetch-site")
        .is_some_and(|site| !matches!(site, "same-origin" | "none"));
    let allowed = if request.method().is_safe() {
        !from_elsewhere || header(request, "sec-fetch-dest") == Some("document")
    } else {
        !from_elsewhere && header(request, "origin") == Some(&format!("http://{host}"))
    };
    let cause = "the request did not come from one of the console's own pages";
    if allowed { Ok(()) } else { Err(PageError::new(StatusCode::FORBIDDEN, cause)) }
}

fn check_token(request: &Request, token: &str, port: u16) -> Result<Admission> {
    // Cookies ignore ports, and two consoles may be open at once.
    let name = format!("threadpost_console_{port}");
    let pass = hex::encode(Sha256::digest(token));
    let query = request.uri().query().unwrap_or_default();
    let mut parameters = url::form_urlencoded::parse(query.as_bytes());
    if request.method().is_safe()
        && parameters.any(|(name, value)| name == "token" && same_secret(&value, token))
    {
        let cookie = format!("{name}={pass}; Path=/console; HttpOnly; SameSite=Strict");
        return Ok(Admission::SetCookie(cookie));
    }
    // Other programs on loopback leave cookies too, not all of them ASCII.
    let has_pass = request.headers().get_all(COOKIE).iter().any(|line| {
        let line = String::from_utf8_lossy(line.as_bytes());
        let mut cookies = line.split(';').filter_map(|cookie| cookie.trim().split_once('='));
        cookies.any(|(found, value)| found == name && same_secret(value, &pass))
    });
    let cause = "this browser lacks the console's token; open the whole address that \
        `threadpost console` printed";
    if has_pass { Ok(Admission::Enter) } else { Err(PageError::new(StatusCode::FORBIDDEN, cause)) }
}

/// Compares digests, so the time taken tells nothing about the secret.
fn same_secret(given: &str, secret: &str) -> bool {
    Sha256::digest(given) == Sha256::digest(secret)
}
