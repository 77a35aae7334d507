//! Reading the first items of several lists, as if they were one.

use futures::{StreamExt, TryStreamExt, stream};

use super::list::{List, Range, Row};
use crate::ports::Table;
use crate::support::Result;

const CONCURRENT_QUERIES: usize = 32;

/// Gives each item with its sort key.
///
/// Each list is first asked for about twice its share. Only a list that may hold more of the first
/// items is asked again, so a page of 16 shards does not read 16 pages.
pub(super) async fn read_merged(
    table: &dyn Table,
    lists: Vec<List>,
    range: Range,
) -> Result<Vec<(String, Row)>> {
    let share = (range.limit * 2 / lists.len().max(1)).max(4).min(range.limit);
    let mut first = First { rows: Vec::new(), range: &range };
    let starts = lists.into_iter().map(|list| (list, range.after.clone())).collect();
    let mut unfinished = first.read(table, starts, share).await?;
    unfinished.retain(|(_, last)| first.has_room_after(last.as_deref().unwrap_or_default()));
    if share < range.limit {
        first.read(table, unfinished, range.limit - share).await?;
    }
    Ok(first.rows)
}

/// A list, and the sort key past which to read it.
type Start = (List, Option<String>);

/// The first items of all that have been read so far.
struct First<'a> {
    rows: Vec<(String, Row)>,
    range: &'a Range,
}

impl First<'_> {
    /// Gives the lists that may have more.
    async fn read(
        &mut self,
        table: &dyn Table,
        starts: Vec<Start>,
        limit: usize,
    ) -> Result<Vec<Start>> {
        let range = self.range;
        let read = |(list, after): Start| async move {
            let rows = list.read(table, Range { after, limit, ..range.clone() }).await;
            rows.map(|rows| (list, rows))
        };
        let mut answers = stream::iter(starts).map(read).buffer_unordered(CONCURRENT_QUERIES);
        let mut unfinished = Vec::new();
        while let Some((list, rows)) = answers.try_next().await? {
            let sort_key = |row: &Row| list.sort_key(range.index, &row.0).to_owned();
            let last = rows.get(limit - 1).map(sort_key);
            self.add(rows.into_iter().map(|row| (sort_key(&row), row)));
            unfinished.extend(last.map(|last| (list, Some(last))));
        }
        Ok(unfinished)
    }

    fn add(&mut self, rows: impl Iterator<Item = (String, Row)>) {
        self.rows.extend(rows);
        self.rows.sort_by(|a, b| if self.range.descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
        // An item that is moving between two lists can show in both.
        self.rows.dedup_by(|a, b| a.0 == b.0);
        self.rows.truncate(self.range.limit);
    }

    fn has_room_after(&self, sort: &str) -> bool {
        let last = self.rows.get(self.range.limit - 1).map(|(last, _)| last.as_str());
        last.is_none_or(|last| if self.range.descending { sort > last } else { sort < last })
    }
}
