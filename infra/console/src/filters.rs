//! The templates' filters, as in `{{ delivery.queued_at|time }}`.

use askama::{Result, Values, filter_fn};
use chrono::{DateTime, Utc};
use serde::Serialize;

use crate::wording;

#[filter_fn]
pub fn time(at: &DateTime<Utc>, _: &dyn Values) -> Result<String> {
    Ok(wording::time(at))
}

#[filter_fn]
pub fn size(bytes: &u64, _: &dyn Values) -> Result<String> {
    Ok(wording::size(*bytes))
}

#[filter_fn]
pub fn api_name<T: Serialize>(variant: T, _: &dyn Values) -> Result<String> {
    Ok(wording::api_name(&variant))
}
