//! The table port on DynamoDB.

mod query;
mod row;
mod write;

use std::time::Duration;

use async_trait::async_trait;
use aws_config::SdkConfig;
use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::types::KeysAndAttributes;
use futures::future::try_join_all;
use threadpost_net::SystemEntropy;
use threadpost_pipeline::ports::{
    Entropy, Item, Key, PortError, PortResult, Query, Revision, Table, Write, WriteError,
};

use self::row::{Attributes, from_attributes, key_attributes, key_of};
use crate::failed;

const BATCH_KEYS: usize = 100;
const BATCH_TRIES: u32 = 8;

pub struct DynamoTable {
    client: Client,
    name: String,
}

impl DynamoTable {
    pub fn new(aws: &SdkConfig, name: String) -> Self {
        // The SDK's three tries at claiming an attempt, plus the POST, must fit in the lease.
        let timeouts = aws.timeout_config().map(|all| all.to_builder()).unwrap_or_default();
        let timeouts = timeouts.operation_attempt_timeout(Duration::from_secs(4)).build();
        let config = aws_sdk_dynamodb::config::Builder::from(aws).timeout_config(timeouts);
        Self { client: Client::from_conf(config.build()), name }
    }

    async fn get_all(&self, keys: &[Key], consistent: bool) -> PortResult<Vec<(Item, Revision)>> {
        let batches = keys.chunks(BATCH_KEYS).map(|batch| self.get_batch(batch, consistent));
        try_join_all(batches).await?.into_iter().flatten().map(from_attributes).collect()
    }

    /// A batch can succeed as a call and leave some of its keys unread.
    async fn get_batch(&self, keys: &[Key], consistent: bool) -> PortResult<Vec<Attributes>> {
        const CALL: &str = "DynamoDB BatchGetItem";
        let (mut unread, mut found): (Vec<_>, _) =
            (keys.iter().map(key_attributes).collect(), Vec::new());
        for tries in 0..BATCH_TRIES {
            let wanted = KeysAndAttributes::builder()
                .set_keys(Some(unread))
                .consistent_read(consistent)
                .build();
            let request = self
                .client
                .batch_get_item()
                .request_items(&self.name, wanted.map_err(failed(CALL))?);
            let answer = request.send().await.map_err(failed(CALL))?;
            found.extend(answer.responses.into_iter().flatten().flat_map(|(_, items)| items));
            unread = answer
                .unprocessed_keys
                .into_iter()
                .flatten()
                .flat_map(|(_, left)| left.keys)
                .collect();
            if unread.is_empty() {
                return Ok(found);
            }
            tokio::time::sleep(Duration::from_millis(10 << tries)).await;
        }
        Err(PortError::new(CALL, "some keys stayed unprocessed"))
    }
}

#[async_trait]
impl Table for DynamoTable {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.get_all(keys, true).await
    }

    async fn get_lagging(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.get_all(keys, false).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        self.query_range(query, None).await
    }

    async fn query_until(&self, query: Query, end: &str) -> PortResult<Vec<(Item, Revision)>> {
        self.query_range(query, Some(end)).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        let revision = Revision(u64::from_le_bytes((&SystemEntropy as &dyn Entropy).bytes()));
        match <[Write; 1]>::try_from(writes) {
            Ok([only]) => self.write_one(only, revision).await?,
            Err(several) => self.write_all(several, revision).await?,
        }
        Ok(revision)
    }

    async fn scan(&self, after: Option<Key>) -> PortResult<(Vec<(Item, Revision)>, Option<Key>)> {
        let request = self.client.scan().table_name(&self.name).consistent_read(true);
        let request = request.set_exclusive_start_key(after.as_ref().map(key_attributes));
        let page = request.send().await.map_err(failed("DynamoDB Scan"))?;
        let items =
            page.items.into_iter().flatten().map(from_attributes).collect::<PortResult<_>>()?;
        Ok((items, page.last_evaluated_key.as_ref().and_then(key_of)))
    }
}
