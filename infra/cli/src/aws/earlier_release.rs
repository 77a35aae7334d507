//! Keeping this CLI from writing to the table of a stack that runs an earlier release. That
//! release would refuse what this one writes, and stop taking mail.

use std::sync::Arc;

use async_trait::async_trait;
use threadpost_aws::Stack;
use threadpost_pipeline::ports::{
    Item, Key, PortError, PortResult, Query, Revision, Table, Write, WriteError,
};

pub(super) const UPDATE_FIRST: &str = "This CLI only reads such a stack. Update the stack, or \
    change it with the CLI of its own release.";

pub(super) fn is_earlier_release(stack: &Stack) -> bool {
    stack.optional("TableFormatVersion").is_none()
}

pub(super) struct ReadOnlyTable(pub Arc<dyn Table>);

#[async_trait]
impl Table for ReadOnlyTable {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.0.get(keys).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        self.0.query(query).await
    }

    async fn query_until(&self, query: Query, end: &str) -> PortResult<Vec<(Item, Revision)>> {
        self.0.query_until(query, end).await
    }

    async fn write(&self, _: Vec<Write>) -> Result<Revision, WriteError> {
        let cause = format!("the stack runs an earlier release. {UPDATE_FIRST}");
        Err(PortError::new("changing the table", cause).into())
    }

    async fn scan(&self, after: Option<Key>) -> PortResult<(Vec<(Item, Revision)>, Option<Key>)> {
        self.0.scan(after).await
    }
}
