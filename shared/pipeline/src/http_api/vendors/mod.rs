//! The routes of other vendors' APIs that code written for their webhooks calls.

mod mailbuttons;
mod mailwebhook;
mod primitive;
mod resend;

use crate::http_api::operation::Routes;

pub(super) fn all() -> Routes {
    Routes::new()
        .merge(primitive::routes())
        .merge(mailwebhook::routes())
        .merge(mailbuttons::routes())
        .merge(resend::routes())
}
