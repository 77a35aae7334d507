//! After an action, a page reloads itself for a while so that the result appears.

use axum::http::header::REFRESH;
use axum::response::{AppendHeaders, Html, IntoResponse, Redirect, Response};
use serde::Deserialize;

/// Reloading must end: each costs AWS requests, and the awaited retry may be a day away.
const RELOADS: u8 = 20;

#[derive(Deserialize)]
pub struct AutoReload {
    #[serde(default, rename = "watch")]
    reloads_left: u8,
}

impl AutoReload {
    pub fn start(path: &str) -> Redirect {
        Redirect::to(&format!("{path}?watch={RELOADS}"))
    }

    pub fn is_on(&self) -> bool {
        self.reloads_left > 0
    }

    pub fn reload_if(&self, unsettled: bool, page: Html<String>) -> Response {
        let left = self.reloads_left.checked_sub(1).filter(|_| unsettled);
        let refresh = left.map(|left| (REFRESH, format!("1; url=?watch={left}")));
        (AppendHeaders(refresh), page).into_response()
    }
}
