//! Naming a route in the OpenAPI description. The rest of it comes from the handler's signature.

use std::sync::Arc;

use aide::axum::ApiRouter;
use aide::transform::TransformOperation;

use super::services::Services;

pub(crate) type Routes = ApiRouter<Arc<Services>>;

/// `id` is the `operationId`. Never change a released one: generated clients name methods by it.
pub(crate) fn op(
    id: &'static str,
    summary: &'static str,
) -> impl FnOnce(TransformOperation) -> TransformOperation {
    move |operation| operation.id(id).summary(summary)
}
