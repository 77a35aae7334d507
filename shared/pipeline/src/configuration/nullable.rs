//! Fields of a request in which `null` means something other than leaving them out.

use serde::{Deserialize, Deserializer};

use crate::support::Result;

/// Tells a field that is `null` from one that is left out.
pub(crate) fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}
