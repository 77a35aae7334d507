//! The hosted services' own routes that their webhook consumers call.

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
