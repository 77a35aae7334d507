//! The OpenAPI description of the routes.

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Value, json};

use super::call::Access;
use super::problem::Problem;
use super::route::Route;
use crate::store::Paging;

pub fn openapi() -> Value {
    let settings = SchemaSettings::draft2020_12();
    let mut generator =
        settings.with(|it| it.definitions_path = "/components/schemas".into()).into_generator();
    let mut paths = json!({});
    for route in super::all_routes() {
        paths[route.path][route.method.as_str().to_lowercase()] = operation(&route, &mut generator);
    }
    json!({
        "openapi": "3.1.0",
        "info": { "title": "Threadpost", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths,
        "components": {
            "securitySchemes": { "key": { "type": "http", "scheme": "bearer" } },
            "schemas": generator.take_definitions(true),
        },
    })
}

fn operation(route: &Route, generator: &mut SchemaGenerator) -> Value {
    let mut parameters = path_parameters(route.path);
    parameters.extend(query_parameters(&(route.query)(generator)));
    if route.paged {
        parameters.extend(query_parameters(&Paging::json_schema(generator)));
    }
    let mut success = json!({ "description": "Success." });
    if let Some(schema) = (route.answer)(generator) {
        success["content"] = json!({ "application/json": { "schema": schema } });
    }
    let problem =
        json!({ "application/problem+json": { "schema": generator.subschema_for::<Problem>() } });
    let mut operation = json!({
        "summary": route.summary,
        "security": match route.access {
            Access::Open => json!([]),
            Access::Consumer => json!([{ "key": ["admin"] }, { "key": ["consumer"] }]),
            Access::Admin => json!([{ "key": ["admin"] }]),
        },
        "parameters": parameters,
        "responses": {
            route.status.to_string(): success,
            "default": { "description": "What went wrong.", "content": problem },
        },
    });
    if let Some((media_type, schema)) = (route.body)(generator) {
        operation["requestBody"] = json!({ "content": { media_type: { "schema": schema } } });
    }
    operation
}

fn path_parameters(path: &str) -> Vec<Value> {
    let names = path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let describe = |name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } });
    names.map(describe).collect()
}

fn query_parameters(query: &Schema) -> Vec<Value> {
    let fields = query.get("properties").and_then(Value::as_object).into_iter().flatten();
    fields.map(|(name, schema)| json!({ "name": name, "in": "query", "schema": schema })).collect()
}
