//! The calls that post to an endpoint: tests and challenges.
//!
//! They go through the stack's `api` function, so that they pass only where a delivery would.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use axum::body::to_bytes;
use axum::extract::{Request, State};
use axum::http::{Method, StatusCode};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use threadpost_pipeline::api::{Client, Refusal};

use super::{DirectAccess, Session};

const NOT_ALLOWED: &str = "Posting from this machine, since you may not invoke the stack's api \
    function. The stack may not reach what this machine does.";

#[derive(clap::Args, Default, Clone, Copy)]
pub struct PostingArgs {
    /// Post the test or the challenge from this machine, not from the stack
    #[arg(long)]
    from_here: bool,
}

/// Says on standard error which way the call went.
pub async fn send<T: DeserializeOwned>(
    session: &Session,
    posting: PostingArgs,
    method: &str,
    path: &str,
    body: &impl Serialize,
) -> Result<T> {
    let way = match &session.direct {
        None if posting.from_here => {
            bail!("--from-here needs AWS credentials in place of an API key")
        }
        None => format!("Posting from {}.", session.target),
        Some(_) if posting.from_here => "Posting from this machine.".into(),
        Some(direct) => {
            match direct.invoke_api(method, path, serde_json::to_string(body)?).await? {
                Some((status, answer)) => return read_answer(status, &answer),
                None => NOT_ALLOWED.into(),
            }
        }
    };
    eprintln!("{way}");
    Ok(session.api.send(method, path, body).await?)
}

fn read_answer<T: DeserializeOwned>(status: u16, answer: &str) -> Result<T> {
    eprintln!("Posted from the stack.");
    if status >= 300 {
        bail!(Refusal::of(status, answer.as_bytes()));
    }
    serde_json::from_str(answer)
        .context("the stack's answer is unreadable; is it of this CLI's version?")
}

/// The console's client, whose tests and challenges take the same way.
pub fn client(session: &Session) -> Client {
    let Some(direct) = session.direct.clone() else { return session.api.clone() };
    let router = session.api.clone().into_router();
    Client::through(router.layer(from_fn_with_state(direct, post_from_stack)))
}

async fn post_from_stack(
    State(direct): State<Arc<dyn DirectAccess>>,
    request: Request,
    next: Next,
) -> Response {
    let path = request.uri().path().to_owned();
    if request.method() != Method::POST || !(path == "/webhooks" || path.ends_with("/test")) {
        return next.run(request).await;
    }
    let (head, body) = request.into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap_or_default();
    match direct.invoke_api("POST", &path, String::from_utf8_lossy(&body).into()).await {
        Ok(Some((status, answer))) => {
            (StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_GATEWAY), answer)
                .into_response()
        }
        Ok(None) => {
            eprintln!("{NOT_ALLOWED}");
            next.run(Request::from_parts(head, body.into())).await
        }
        Err(error) => {
            eprintln!("{error:#}");
            StatusCode::BAD_GATEWAY.into_response()
        }
    }
}
