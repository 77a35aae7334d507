//! Reading the first items of several lists, as if they were one.

use futures::{StreamExt, TryStreamExt, stream};

use super::list::{List, Range, Row};
use crate::ports::Table;
use crate::support::Result;

const CONCURRENT_QUERIES: usize = 32;

/// Gives each item with its sort key.
///
/// Each list is first queried for about its share of the page. A list is queried again only if it
/// may hold more items that belong on the page, so one page over 16 shards does not cost 16 pages
/// of reads. A query asks for at least `min_share` items, unless fewer are needed, because even an
/// empty answer costs a read unit.
pub(super) async fn read_merged(
    table: &dyn Table,
    lists: Vec<List>,
    range: Range,
    min_share: usize,
) -> Result<Vec<(String, Row)>> {
    let limit = range.limit.div_ceil(lists.len().max(1)).max(min_share).min(range.limit);
    let mut first = First { rows: Vec::new(), range: &range };
    let start = |list| Step { list, after: range.after.clone(), limit, taken: 0 };
    let mut steps: Vec<_> = lists.into_iter().map(start).collect();
    while !steps.is_empty() {
        let unfinished = first.read(table, steps).await?;
        steps = unfinished.into_iter().filter_map(|step| first.sized(step, min_share)).collect();
    }
    Ok(first.rows)
}

/// One query of one list.
struct Step {
    list: List,
    after: Option<String>,
    limit: usize,
    /// How many items the list has given before.
    taken: usize,
}

/// The first items of all that have been read so far.
struct First<'a> {
    rows: Vec<(String, Row)>,
    range: &'a Range,
}

impl First<'_> {
    /// Gives the next step of each list that may have more.
    async fn read(&mut self, table: &dyn Table, steps: Vec<Step>) -> Result<Vec<Step>> {
        let range = self.range;
        let read = |step: Step| async move {
            let range = Range { after: step.after.clone(), limit: step.limit, ..range.clone() };
            step.list.read(table, range).await.map(|rows| (step, rows))
        };
        let mut answers = stream::iter(steps).map(read).buffer_unordered(CONCURRENT_QUERIES);
        let mut unfinished = Vec::new();
        while let Some((step, rows)) = answers.try_next().await? {
            let sort_key = |row: &Row| step.list.sort_key(range.index, &row.0).to_owned();
            let after = rows.get(step.limit - 1).map(sort_key);
            self.add(rows.into_iter().map(|row| (sort_key(&row), row)));
            if after.is_some() {
                unfinished.push(Step { after, taken: step.taken + step.limit, ..step });
            }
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

    /// Sets the limit of a list's next query, assuming that the list fills the rest of the page at
    /// the same rate as so far. `None` if the page is full before the list's next item.
    fn sized(&self, step: Step, min_share: usize) -> Option<Step> {
        let last = step.after.as_ref()?;
        let filled = self.rows.iter().position(|(sort, _)| sort == last)? + 1;
        let room = self.range.limit - filled;
        let limit = (room * step.taken).div_ceil(filled).max(min_share).min(room);
        (room > 0).then_some(Step { limit, ..step })
    }
}
