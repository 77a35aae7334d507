//! Describing a body in OpenAPI.

use aide::openapi::{MediaType, SchemaObject};
use schemars::Schema;

pub(crate) fn media_type(json_schema: Schema) -> MediaType {
    let schema = SchemaObject { json_schema, example: None, external_docs: None };
    MediaType { schema: Some(schema), ..MediaType::default() }
}
