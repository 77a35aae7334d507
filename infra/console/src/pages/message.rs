//! One message, whether accepted, rejected or still on its way, and its HTML body.

use askama::Template;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::response::{Html, IntoResponse, Response};
use futures::future::join3;

use super::watch::Watch;
use super::{Frame, Section, Shared, render};
use crate::api::Word;
use crate::failure::{Failure, Result};
use crate::inert_html::inert;
use crate::model::{AuditEntry, Delivery, Endpoints, Message, Trace};

/// Repeats the frame's sandbox, for a body that is opened in a tab of its own.
const MAIL_POLICY: &str = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; \
    form-action 'none'; base-uri 'none'; frame-ancestors 'self'";

#[derive(Template)]
#[template(path = "message.html")]
struct MessagePage<'a> {
    frame: Frame<'a>,
    message: Message,
    deliveries: Vec<Delivery>,
    endpoints: Endpoints,
}

#[derive(Template)]
#[template(path = "rejection.html")]
struct RejectionPage<'a> {
    frame: Frame<'a>,
    entry: AuditEntry,
}

#[derive(Template)]
#[template(path = "arriving.html")]
struct ArrivingPage<'a> {
    frame: Frame<'a>,
}

pub async fn show(
    State(console): Shared,
    Path(id): Path<Word>,
    Query(watch): Query<Watch>,
) -> Result<Response> {
    let (trace, message, endpoints) = join3(
        console.get::<Trace>(format!("/messages/{id}/trace")),
        console.get::<Message>(format!("/messages/{id}")),
        console.endpoints(),
    )
    .await;
    let frame = console.frame(Section::Mail);
    match (trace, message) {
        (Ok(Trace { erased: true, .. }), _) => {
            Err(Failure::new(StatusCode::GONE, format!("message {id} was erased")))
        }
        (Ok(Trace { audit: Some(entry), .. }), _) if entry.is_rejected() => {
            let frame = console.frame(Section::Rejected);
            Ok(render(RejectionPage { frame, entry })?.into_response())
        }
        (Ok(Trace { deliveries, .. }), Ok(message)) => {
            let endpoints = endpoints?;
            // Deliveries are made a moment after the message is accepted.
            let unsettled = deliveries.iter().any(Delivery::is_pending)
                || (deliveries.is_empty() && !endpoints.0.is_empty());
            let page = render(MessagePage { frame, message, deliveries, endpoints })?;
            Ok(watch.reload_if(unsettled, page))
        }
        (Err(failure), _) | (_, Err(failure)) if failure.is_absence() && watch.is_on() => {
            Ok(watch.reload_if(true, render(ArrivingPage { frame })?))
        }
        (Err(failure), _) | (_, Err(failure)) => Err(failure),
    }
}

pub async fn html(State(console): Shared, Path(id): Path<Word>) -> Result<Response> {
    let message: Message = console.get(format!("/messages/{id}")).await?;
    let missing = || Failure::new(StatusCode::NOT_FOUND, format!("message {id} has no HTML body"));
    let body = inert(&message.html.ok_or_else(missing)?);
    Ok(([(CONTENT_SECURITY_POLICY, MAIL_POLICY)], Html(body)).into_response())
}
