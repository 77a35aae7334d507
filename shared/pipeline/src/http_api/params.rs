//! Reading a request's path, query and headers, with errors that name the cause.

use std::collections::{BTreeSet, HashMap};
use std::convert::Infallible;
use std::fmt::Display;
use std::str::FromStr;

use aide::OperationInput;
use aide::generate::GenContext;
use aide::openapi::Operation;
use aide::operation::{ParamLocation, add_parameters, parameters_from_schema};
use axum::RequestPartsExt;
use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use schemars::{JsonSchema, Schema, json_schema};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::problem::Problem;
use crate::support::{Error, Result};

/// All the variable parts of the path.
pub(crate) struct PathParams(HashMap<String, String>);

/// The `{id}` of the path.
pub(crate) struct Id<T>(pub T);

pub(crate) struct QueryParams<T>(pub T);

/// The names in the query.
pub(crate) struct QueryNames(BTreeSet<String>);

/// The API's address as the request gave it, for links where the stack has none set.
pub(crate) struct RequestUrl(pub Option<String>);

pub(crate) struct IdempotencyKey(pub Option<String>);

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ListOrder {
    Newest,
    Oldest,
}

impl PathParams {
    /// A malformed id gives 404 and not 400, as an unknown one does.
    pub fn get<T: FromStr>(&self, name: &str) -> Result<T> {
        let text = self.0.get(name).map_or("", String::as_str);
        text.parse()
            .map_err(|_| Error::NotFound(format!("{name} `{text}`, since that is not a valid id")))
    }
}

impl<S: Send + Sync> FromRequestParts<S> for PathParams {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let Path(params) = parts.extract().await.map_err(Error::invalid)?;
        Ok(Self(params))
    }
}

impl<S: Send + Sync, T: FromStr> FromRequestParts<S> for Id<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        Ok(Self(parts.extract::<PathParams>().await?.get("id")?))
    }
}

impl<S: Send + Sync, T: DeserializeOwned> FromRequestParts<S> for QueryParams<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let query = parts.uri.query().unwrap_or_default();
        let reader = serde_html_form::Deserializer::from_bytes(query.as_bytes());
        let read = serde_path_to_error::deserialize(reader);
        Ok(Self(read.map_err(|error| invalid_field("the query", error))?))
    }
}

impl QueryNames {
    pub fn without_fields_of<T: JsonSchema>(mut self) -> Self {
        let schema = schemars::schema_for!(T);
        self.0.retain(|name| schema.as_value()["properties"].get(name).is_none());
        self
    }

    pub fn into_list(self) -> Vec<String> {
        self.0.into_iter().collect()
    }
}

impl<S: Send + Sync> FromRequestParts<S> for QueryNames {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        let pairs = url::form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        Ok(Self(pairs.map(|(name, _)| name.into_owned()).collect()))
    }
}

impl<S: Send + Sync> FromRequestParts<S> for RequestUrl {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self(header(parts, "host").map(|host| format!("https://{host}"))))
    }
}

impl<S: Send + Sync> FromRequestParts<S> for IdempotencyKey {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self(header(parts, "idempotency-key").map(String::from)))
    }
}

fn header<'a>(parts: &'a Parts, name: &str) -> Option<&'a str> {
    str::from_utf8(parts.headers.get(name)?.as_bytes()).ok()
}

/// Names the field at fault. If serde knows none, it names `whole`, such as "the body".
pub(crate) fn invalid_field(whole: &str, error: serde_path_to_error::Error<impl Display>) -> Error {
    Error::invalid(match error.path().to_string().as_str() {
        "." | "?" => format!("{whole}: {}", error.inner()),
        path => format!("`{path}`: {}", error.inner()),
    })
}

impl OperationInput for PathParams {}
impl<T> OperationInput for Id<T> {}
impl OperationInput for QueryNames {}
impl OperationInput for RequestUrl {}

impl<T: JsonSchema> OperationInput for QueryParams<T> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        let mut schema = T::json_schema(&mut context.schema);
        let fields = schema.get_mut("properties").and_then(Value::as_object_mut);
        fields.into_iter().flat_map(|fields| fields.values_mut()).for_each(remove_null);
        add_fields(context, operation, schema, ParamLocation::Query);
    }
}

/// A query cannot say `null`; an optional parameter is left out instead.
fn remove_null(schema: &mut Value) {
    let Some(schema) = schema.as_object_mut() else { return };
    schema.retain(|_, value| !value.is_null());
    if let Some(Value::Array(types)) = schema.get_mut("type") {
        let only = types.swap_remove(0);
        schema.insert("type".into(), only);
    }
    if let Some(Value::Array(mut choices)) = schema.remove("anyOf")
        && let Value::Object(only) = choices.swap_remove(0)
    {
        schema.extend(only);
    }
}

impl OperationInput for IdempotencyKey {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        let schema = json_schema!({ "properties": { "Idempotency-Key": {
            "type": "string",
            "description": "A second request with this key makes no second mail.",
        } } });
        add_fields(context, operation, schema, ParamLocation::Header);
    }
}

/// Describes each property of `object` as a parameter.
pub(crate) fn add_fields(
    context: &mut GenContext,
    operation: &mut Operation,
    object: Schema,
    location: ParamLocation,
) {
    let parameters = parameters_from_schema(context, object, location);
    add_parameters(context, operation, parameters);
}
