//! The hosted services' own routes that their webhook consumers call.

mod mailbuttons;
mod mailwebhook;
mod primitive;

use super::route::Route;

pub(super) fn all() -> impl Iterator<Item = Route> {
    [primitive::routes(), mailwebhook::routes(), mailbuttons::routes()].into_iter().flatten()
}
