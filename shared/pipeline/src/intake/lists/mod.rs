//! Listing an inbox's accepted and sent mail, and waiting for more.

mod poll_cursor;

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use threadpost_formats::ids::InboxId;

use self::poll_cursor::PollCursor;
use super::gate::{AuditFilter, AuditLog, DirectionFilter};
use crate::events::AuditOutcome;
use crate::ports::{Clock, Index};
use crate::store::{Page, Paging, Record, Store};
use crate::support::{Error, Result};
use crate::threads::AuditEntry;

/// How long until no new entry can appear at a point in the list. An entry's number is at most
/// [`AuditEntry::LATE_AFTER`] behind the clock when its write begins; the remaining time allows for
/// the write itself and for clock skew.
const SETTLES_AFTER: TimeDelta = TimeDelta::minutes(1);
const BETWEEN_LOOKS: Duration = Duration::from_secs(1);
const MAX_PAGES_A_LOOK: usize = 10;

pub(crate) struct MailQuery<'a> {
    /// `None` is every inbox.
    pub inbox_ids: Option<&'a [InboxId]>,
    pub filter: AuditFilter,
    pub paging: Paging,
    pub oldest_first: bool,
    pub wait_seconds: u32,
}

/// Each entry comes with the cursor that follows it, so that the page can be ended there.
pub(crate) type ListedPage = Page<(AuditEntry, String)>;

type Lists = (Index, Vec<String>);

impl MailQuery<'_> {
    /// API Gateway and CloudFront wait about 30 s for an answer.
    pub const MAX_WAIT_SECONDS: u32 = 25;

    fn direction(&self) -> DirectionFilter {
        self.filter.direction.unwrap_or(DirectionFilter::All)
    }

    fn wants(&self, entry: &AuditEntry, now: DateTime<Utc>) -> bool {
        entry.is_listed()
            && entry.expires_at > now
            && self.direction().admits(entry)
            && self.filter.admits(entry)
    }

    fn cursor(&self) -> Option<&str> {
        self.paging.cursor.as_deref().filter(|cursor| !cursor.is_empty())
    }
}

#[derive(Constructor)]
pub(crate) struct MailLists {
    store: Arc<Store>,
    audit_log: Arc<AuditLog>,
    clock: Arc<dyn Clock>,
}

impl MailLists {
    pub async fn list(&self, query: &MailQuery<'_>) -> Result<ListedPage> {
        query.filter.check()?;
        let most = MailQuery::MAX_WAIT_SECONDS;
        if query.wait_seconds > most {
            return Err(Error::invalid(format!("`wait` must be from 0 to {most} seconds")));
        }
        let deadline = self.clock.now() + TimeDelta::seconds(query.wait_seconds.into());
        let (accepted, direction) = (Some(AuditOutcome::Delivered), query.direction());
        let lists = self.audit_log.lists_with_copies(query.inbox_ids, accepted, direction).await?;
        match query.oldest_first {
            true => self.oldest_first(query, &lists, deadline).await,
            false => self.newest_first(query, &lists, deadline).await,
        }
    }

    async fn oldest_first(
        &self,
        query: &MailQuery<'_>,
        lists: &Lists,
        deadline: DateTime<Utc>,
    ) -> Result<ListedPage> {
        let mut cursor: PollCursor =
            query.cursor().map(str::parse).transpose()?.unwrap_or_default();
        cursor.skip_to(query.filter.earliest().map_or(0, AuditEntry::first_number_at));
        loop {
            let items = self.read_on(query, lists, &mut cursor).await?;
            if !items.is_empty() || !self.pause_before(deadline).await {
                return Ok(Page { items, next_cursor: Some(cursor.to_string()) });
            }
        }
    }

    async fn read_on(
        &self,
        query: &MailQuery<'_>,
        (index, lists): &Lists,
        cursor: &mut PollCursor,
    ) -> Result<Vec<(AuditEntry, String)>> {
        let (now, size, mut items) = (self.clock.now(), query.paging.size()?, Vec::new());
        let horizon = AuditEntry::first_number_at(now - SETTLES_AFTER);
        let mut reading = Paging::after(Some(cursor.sort_key()), Some(size));
        for _ in 0..=MAX_PAGES_A_LOOK {
            let page: Page<AuditEntry> =
                self.store.query_page(*index, lists.clone(), false, &reading).await?;
            for entry in page.items {
                if cursor.pass((entry.number(), entry.id.uuid()), query.wants(&entry, now), horizon)
                {
                    items.push((entry, cursor.to_string()));
                }
                if items.len() == size {
                    return Ok(items);
                }
            }
            if page.next_cursor.is_none() {
                cursor.skip_to(horizon);
                break;
            }
            reading = Paging { cursor: page.next_cursor, limit: Some(Paging::MAX_LIMIT) };
        }
        Ok(items)
    }

    async fn newest_first(
        &self,
        query: &MailQuery<'_>,
        lists: &Lists,
        deadline: DateTime<Utc>,
    ) -> Result<ListedPage> {
        let now = self.clock.now();
        let read_back_to = async |end: Option<DateTime<Utc>>| {
            let (end, wanted) =
                (end.map(AuditEntry::sort_key_before), |it: &_| query.wants(it, now));
            self.audit_log.read_matching(lists.clone(), wanted, &query.paging, true, end).await
        };
        let mut page = read_back_to(query.filter.earliest()).await?.page;
        let older = page.next_cursor.clone();
        // Wait only on the first page, and reread only the list's unsettled end. New mail cannot
        // appear on later pages, or in the part that has settled.
        while page.items.is_empty() && query.cursor().is_none() && self.pause_before(deadline).await
        {
            page = read_back_to(Some(now - SETTLES_AFTER)).await?.page;
        }
        let with_cursor = |entry: AuditEntry| {
            let cursor = Paging::after(Some(entry.key().sort), None).cursor;
            (entry, cursor.unwrap_or_default())
        };
        let page = page.map(with_cursor);
        let after_last = page.items.last().map(|(_, cursor)| cursor.clone());
        let next_cursor = page.next_cursor.or(older.map(|older| after_last.unwrap_or(older)));
        Ok(Page { next_cursor, items: page.items })
    }

    /// Gives `false`, at once, if the deadline has come.
    async fn pause_before(&self, deadline: DateTime<Utc>) -> bool {
        let left = (deadline - self.clock.now()).to_std().unwrap_or_default();
        if !left.is_zero() {
            self.clock.sleep(left.min(BETWEEN_LOOKS)).await;
        }
        !left.is_zero()
    }
}
