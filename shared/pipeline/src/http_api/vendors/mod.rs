//! The routes of other vendors' APIs that code written for their webhooks calls.

mod mailbuttons;
mod mailwebhook;
mod primitive;

use crate::http_api::operation::Routes;

pub(super) fn all() -> Routes {
    Routes::new()
        .merge(primitive::routes())
        .merge(mailwebhook::routes())
        .merge(mailbuttons::routes())
}
