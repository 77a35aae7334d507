//! Our own routes, a module for each kind of thing.

pub(super) mod deliveries;
mod downloads;
mod feedback;
mod inboxes;
pub(super) mod messages;
mod service;
mod threads;
pub(super) mod webhooks;

use super::route::Route;

pub(super) fn all() -> impl Iterator<Item = Route> {
    let groups = [
        service::routes(),
        webhooks::routes(),
        inboxes::routes(),
        threads::routes(),
        messages::routes(),
        downloads::routes(),
        deliveries::routes(),
        feedback::routes(),
    ];
    groups.into_iter().flatten()
}
