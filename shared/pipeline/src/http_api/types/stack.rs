//! The stack as the API shows it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::WireFormat;

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct StackSettings {
    pub stack_name: String,
    /// The format of a webhook that names none.
    pub default_format: WireFormat,
}
