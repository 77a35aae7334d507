//! One route. Its description comes from its handler's signature, so the two cannot disagree.

use axum::extract;
use axum::extract::Request;
use axum::http::Method;
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, on};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;

use super::State;
use super::answer::Answer;
use super::call::{Access, Body, Call};
use crate::Result;

pub(super) struct Route {
    pub method: Method,
    pub path: &'static str,
    pub access: Access,
    pub summary: &'static str,
    pub handler: MethodRouter<State>,
    pub status: u16,
    pub paged: bool,
    pub query: fn(&mut SchemaGenerator) -> Schema,
    pub body: fn(&mut SchemaGenerator) -> Option<(&'static str, Schema)>,
    pub answer: fn(&mut SchemaGenerator) -> Option<Schema>,
}

impl Access {
    /// `line` is a method and a path, as in `GET /health`.
    pub fn route<Query, In, Out, Work>(
        self,
        line: &'static str,
        handle: fn(Call<Query, In>) -> Work,
        summary: &'static str,
    ) -> Route
    where
        Query: DeserializeOwned + JsonSchema + Send + 'static,
        In: Body + 'static,
        Out: Answer + 'static,
        Work: Future<Output = Result<Out>> + Send + 'static,
    {
        let (method, path) = line.split_once(' ').expect("a route is a method and a path");
        let method: Method = method.parse().expect("a route starts with a method");
        let serve = move |extract::State(state): extract::State<State>, request: Request| async move {
            let trusted = state.trusted;
            let answered = match Call::read(state, self, request).await {
                Ok(call) => handle(call).await.map_err(Into::into),
                Err(problem) => Err(problem),
            };
            match answered {
                Ok(answer) => answer.respond(),
                Err(problem) if trusted => problem.into_response(),
                Err(problem) => problem.for_outsiders().for_route(path).into_response(),
            }
        };
        Route {
            handler: on(method.clone().try_into().expect("axum routes this method"), serve),
            method,
            path,
            access: self,
            summary,
            status: Out::STATUS,
            paged: Out::PAGED,
            query: Query::json_schema,
            body: In::describe,
            answer: Out::describe,
        }
    }
}
