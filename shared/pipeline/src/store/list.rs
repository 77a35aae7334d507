//! A list: one partition of the table or its index, or the part of one that has a prefix.

use std::sync::Arc;

use crate::ports::{Index, Item, Query, Revision, Table};
use crate::support::Result;

/// How many items one query reads while a partition is split into its groups.
const GROUP_PAGE_SIZE: usize = 100;
/// Bounds the memory that the groups of one partition hold.
const MAX_LOADED_ITEMS: usize = 1000;

pub(super) type Row = (Item, Revision);

/// Callers see a list's sort keys without its prefix, so lists with other prefixes can be merged.
#[derive(Debug, Clone)]
pub(crate) struct List {
    partition: String,
    prefix: String,
    /// All its items, if they have been read already.
    loaded: Option<Arc<[Row]>>,
}

impl From<String> for List {
    fn from(partition: String) -> Self {
        Self::part_of(partition, "")
    }
}

impl From<&str> for List {
    fn from(partition: &str) -> Self {
        Self::part_of(partition, "")
    }
}

/// Which items of a list to read.
#[derive(Clone)]
pub(super) struct Range {
    pub index: Index,
    pub after: Option<String>,
    pub descending: bool,
    pub limit: usize,
}

impl List {
    pub fn part_of(partition: impl Into<String>, prefix: impl Into<String>) -> Self {
        Self { partition: partition.into(), prefix: prefix.into(), loaded: None }
    }

    /// Tells this list from all others.
    pub fn name(&self) -> String {
        [&*self.partition, &self.prefix].concat()
    }

    /// For one of the [`groups`] of a partition: its name.
    pub fn group(&self) -> &str {
        self.prefix.trim_end_matches('#')
    }

    pub(super) fn sort_key<'a>(&self, index: Index, item: &'a Item) -> &'a str {
        let whole = item.sort_key_in(index);
        whole.strip_prefix(&self.prefix).unwrap_or(whole)
    }

    pub(super) async fn read(&self, table: &dyn Table, range: Range) -> Result<Vec<Row>> {
        if let Some(loaded) = &self.loaded {
            return Ok(self.read_loaded(loaded, range));
        }
        let Range { index, after, descending, limit } = range;
        let query = Query { index, partition: self.partition.clone(), after, descending, limit };
        if self.prefix.is_empty() {
            return Ok(table.query(query).await?);
        }
        let (low, high) = (self.prefix.clone(), past(&self.prefix));
        let (start, end) = if descending { (high, low) } else { (low, high) };
        let after = query.after.as_ref().map_or(start, |after| format!("{}{after}", self.prefix));
        Ok(table.query_until(Query { after: Some(after), ..query }, &end).await?)
    }

    fn read_loaded(&self, loaded: &[Row], range: Range) -> Vec<Row> {
        let is_in_range = |(item, _): &&Row| {
            let sort = self.sort_key(range.index, item);
            let is_past = |after| if range.descending { sort < after } else { sort > after };
            range.after.as_deref().is_none_or(is_past)
        };
        let rows = loaded.iter().filter(is_in_range);
        match range.descending {
            true => rows.rev().take(range.limit).cloned().collect(),
            false => rows.take(range.limit).cloned().collect(),
        }
    }
}

/// Sorts after every key that has this prefix.
fn past(prefix: &str) -> String {
    format!("{prefix}{}", char::MAX)
}

/// Splits a partition of the index whose sort keys are `GROUP#REST` into a list for each group.
///
/// Short groups are read together and keep their items, and a long one is skipped. So the cost
/// follows the number of groups, and not their length.
pub(super) async fn groups(table: &dyn Table, partition: String) -> Result<Vec<List>> {
    let prefix_of = |(item, _): &Row| {
        item.sort_key_in(Index::Listing).split_inclusive('#').next().unwrap_or_default().to_owned()
    };
    let whole = List::from(partition.as_str());
    let (mut groups, mut room, mut after) = (Vec::new(), MAX_LOADED_ITEMS, None);
    loop {
        let range =
            Range { index: Index::Listing, after, descending: false, limit: GROUP_PAGE_SIZE };
        let page = whole.read(table, range).await?;
        let mut runs: Vec<_> = page.chunk_by(|a, b| prefix_of(a) == prefix_of(b)).collect();
        let cut_off = if page.len() == GROUP_PAGE_SIZE { runs.pop() } else { None };
        for run in &runs {
            let loaded = (run.len() <= room).then(|| Arc::from(*run));
            room = room.saturating_sub(run.len());
            groups.push(List { loaded, ..List::part_of(&partition, prefix_of(&run[0])) });
        }
        let Some(prefix) = cut_off.map(|run| prefix_of(&run[0])) else { return Ok(groups) };
        after = Some(if runs.is_empty() {
            groups.push(List::part_of(&partition, &prefix));
            past(&prefix)
        } else {
            prefix
        });
    }
}
