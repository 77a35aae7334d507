//! A process's copy of the shared routes.
//!
//! Before each use, one stamp is read at random. The copy is used only if the stamp's revision is
//! unchanged since the copy was read, so a change to the routes applies to the very next mail.

use std::sync::{Arc, Mutex, PoisonError};

use chrono::{DateTime, TimeDelta, Utc};

use super::shared::SharedRoutes;

/// A query that overlaps a transaction can see the new stamp and miss the change. So a copy is
/// trusted only if it was read this long after its stamp was first seen.
const SETTLING: TimeDelta = TimeDelta::seconds(5);
/// Bounds the harm of a change that came with no stamp, such as an edit by hand.
const MAX_AGE: TimeDelta = TimeDelta::minutes(5);

#[derive(Clone)]
struct Cached {
    routes: Arc<SharedRoutes>,
    read_at: DateTime<Utc>,
    /// When this process first saw the copy's stamp. The writer's clock may differ, so it is not
    /// used.
    known_since: DateTime<Utc>,
}

#[derive(Default)]
pub(crate) struct RouteCache(Mutex<Option<Cached>>);

impl RouteCache {
    pub fn get(&self, now: DateTime<Utc>) -> Option<Arc<SharedRoutes>> {
        let cached = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()?;
        let is_settled = cached.read_at - cached.known_since > SETTLING;
        (is_settled && now - cached.read_at < MAX_AGE).then_some(cached.routes)
    }

    /// The reading began at `read_at`, and ended `now`.
    pub fn set(&self, routes: Arc<SharedRoutes>, read_at: DateTime<Utc>, now: DateTime<Utc>) {
        let mut cached = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let same = cached.take().filter(|old| old.routes.revision == routes.revision);
        let known_since = same.map_or(now, |old| old.known_since);
        *cached = Some(Cached { routes, read_at, known_since });
    }
}
