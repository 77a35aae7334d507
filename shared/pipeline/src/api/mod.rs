//! The HTTP API: one table of routes, which gives both the router and its OpenAPI description.

mod answer;
mod call;
mod client;
mod function_url;
mod openapi;
mod problem;
mod route;
mod routes;
mod vendors;

use std::sync::Arc;

use axum::Router;
use axum::http::StatusCode;

use self::problem::Problem;
use self::route::Route;
use crate::pipeline::Pipeline;

pub use self::client::{Client, Refusal, with_query};
pub use self::openapi::openapi;

#[derive(Clone)]
struct State {
    pipeline: Arc<Pipeline>,
    /// Every caller is an admin.
    trusted: bool,
}

fn all_routes() -> impl Iterator<Item = Route> {
    routes::all().chain(vendors::all())
}

pub fn router(pipeline: Arc<Pipeline>) -> Router {
    build(State { pipeline, trusted: false })
}

/// The same, for where an answer is at most 6 MB.
pub fn router_for_function_url(pipeline: Arc<Pipeline>) -> Router {
    router(pipeline).layer(axum::middleware::map_response(function_url::within_limit))
}

fn build(state: State) -> Router {
    all_routes()
        .fold(Router::new(), |router, route| router.route(route.path, route.handler))
        .fallback(async || Problem::new(StatusCode::NOT_FOUND, "there is no such route"))
        .method_not_allowed_fallback(async || {
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, "the route does not take this method")
        })
        .with_state(state)
}
