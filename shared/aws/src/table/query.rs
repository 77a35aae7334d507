//! Querying a range of one partition.

use aws_sdk_dynamodb::types::AttributeValue;
use threadpost_pipeline::ports::{Index, Item, PortResult, Query, Revision};

use super::DynamoTable;
use super::row::{Attributes, from_attributes};
use crate::failed;

impl DynamoTable {
    /// Leaves out the sort keys `query.after` and `end` themselves.
    pub(super) async fn query_range(
        &self,
        query: Query,
        end: Option<&str>,
    ) -> PortResult<Vec<(Item, Revision)>> {
        let (index, partition, sort) = match query.index {
            Index::Primary => (None, "pk", "sk"),
            Index::Listing => (Some("listing".to_owned()), "lpk", "lsk"),
        };
        let after = query.after.as_deref();
        let (low, high) = if query.descending { (end, after) } else { (after, end) };
        let range = match (low, high) {
            (None, None) => String::new(),
            (Some(_), None) => format!(" AND {sort} > :low"),
            (None, Some(_)) => format!(" AND {sort} < :high"),
            // DynamoDB refuses a range that is the wrong way round.
            (Some(low), Some(high)) if low >= high => return Ok(Vec::new()),
            // A key takes only one condition, and this one includes its bounds.
            (Some(_), Some(_)) => format!(" AND {sort} BETWEEN :low AND :high"),
        };
        let values = [(":partition", Some(&*query.partition)), (":low", low), (":high", high)];
        let value = |(name, text): (&str, Option<&str>)| {
            Some((name.to_owned(), AttributeValue::S(text?.to_owned())))
        };
        let request = self
            .client
            .query()
            .table_name(&self.name)
            .consistent_read(index.is_none())
            .set_index_name(index)
            .key_condition_expression(format!("{partition} = :partition{range}"))
            .set_expression_attribute_values(Some(
                values.into_iter().filter_map(value).collect::<Attributes>(),
            ))
            .scan_index_forward(!query.descending);

        // DynamoDB ends a page at 1 MB, even before the query's limit.
        let (mut found, mut start) = (Vec::new(), None);
        loop {
            let page = request
                .clone()
                .limit((query.limit - found.len()) as i32)
                .set_exclusive_start_key(start);
            let page = page.send().await.map_err(failed("DynamoDB Query"))?;
            for attributes in page.items.unwrap_or_default() {
                let (item, revision) = from_attributes(attributes)?;
                if ![low, high].contains(&Some(item.sort_key_in(query.index))) {
                    found.push((item, revision));
                }
            }
            start = page.last_evaluated_key.filter(|key| !key.is_empty());
            if start.is_none() || found.len() >= query.limit {
                return Ok(found);
            }
        }
    }
}
