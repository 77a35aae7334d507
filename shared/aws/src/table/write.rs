//! Conditional writes. A single one is not a transaction, which would cost double.

use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};
use aws_sdk_dynamodb::operation::transact_write_items::TransactWriteItemsError;
use aws_sdk_dynamodb::types::{AttributeValue, Delete, Put, TransactWriteItem};
use threadpost_pipeline::ports::{Expect, PortResult, Revision, Write, WriteError};

use super::DynamoTable;
use super::row::{Attributes, key_attributes, to_attributes};
use crate::failed;

const TRANSACT: &str = "DynamoDB TransactWriteItems";

/// The condition also accepts this write's own revision, because the SDK repeats a call whose
/// answer was lost.
fn condition(expect: Expect, own: Revision) -> (Option<String>, Option<Attributes>) {
    let value = |name: &str, revision: Revision| {
        (name.to_owned(), AttributeValue::N(revision.0.to_string()))
    };
    let (expression, values): (_, Attributes) = match expect {
        Expect::Anything => return (None, None),
        Expect::Absent => ("attribute_not_exists(pk) OR rev = :own", [value(":own", own)].into()),
        Expect::Revision(read) => {
            ("rev = :read OR rev = :own", [value(":read", read), value(":own", own)].into())
        }
    };
    (Some(expression.to_owned()), Some(values))
}

fn refused<E: ProvideErrorMetadata + std::error::Error + 'static>(
    call: &'static str,
) -> impl Fn(SdkError<E>) -> WriteError {
    move |error| match error.code() {
        Some("ConditionalCheckFailedException" | "TransactionConflictException") => {
            WriteError::Conflict
        }
        _ => failed(call)(error).into(),
    }
}

/// A cancelled transaction wrote nothing, so it can be retried unless an item was invalid.
fn is_worth_another_try(error: &TransactWriteItemsError) -> bool {
    let TransactWriteItemsError::TransactionCanceledException(cancelled) = error else {
        return false;
    };
    cancelled.cancellation_reasons().iter().all(|reason| reason.code() != Some("ValidationError"))
}

impl DynamoTable {
    pub(super) async fn write_one(&self, write: Write, own: Revision) -> Result<(), WriteError> {
        let (Write::Put(_, expect) | Write::Delete(_, expect)) = write;
        let (expression, values) = condition(expect, own);
        match write {
            Write::Put(item, _) => {
                let put = self.client.put_item().set_item(Some(to_attributes(item, own)?));
                let put = put
                    .set_condition_expression(expression)
                    .set_expression_attribute_values(values);
                put.table_name(&self.name)
                    .send()
                    .await
                    .map(drop)
                    .map_err(refused("DynamoDB PutItem"))
            }
            Write::Delete(key, _) => {
                let delete = self.client.delete_item().set_key(Some(key_attributes(&key)));
                let delete = delete
                    .set_condition_expression(expression)
                    .set_expression_attribute_values(values);
                delete
                    .table_name(&self.name)
                    .send()
                    .await
                    .map(drop)
                    .map_err(refused("DynamoDB DeleteItem"))
            }
        }
    }

    pub(super) async fn write_all(
        &self,
        writes: Vec<Write>,
        own: Revision,
    ) -> Result<(), WriteError> {
        let actions =
            writes.into_iter().map(|write| self.action(write, own)).collect::<PortResult<_>>()?;
        match self.client.transact_write_items().set_transact_items(Some(actions)).send().await {
            Ok(_) => Ok(()),
            Err(error) if error.as_service_error().is_some_and(is_worth_another_try) => {
                Err(WriteError::Conflict)
            }
            Err(error) => Err(failed(TRANSACT)(error).into()),
        }
    }

    fn action(&self, write: Write, own: Revision) -> PortResult<TransactWriteItem> {
        let (Write::Put(_, expect) | Write::Delete(_, expect)) = write;
        let ((expression, values), action) = (condition(expect, own), TransactWriteItem::builder());
        let action = match write {
            Write::Put(item, _) => {
                let put =
                    Put::builder().table_name(&self.name).set_item(Some(to_attributes(item, own)?));
                let put = put
                    .set_condition_expression(expression)
                    .set_expression_attribute_values(values);
                action.put(put.build().map_err(failed(TRANSACT))?)
            }
            Write::Delete(key, _) => {
                let delete =
                    Delete::builder().table_name(&self.name).set_key(Some(key_attributes(&key)));
                let delete = delete
                    .set_condition_expression(expression)
                    .set_expression_attribute_values(values);
                action.delete(delete.build().map_err(failed(TRANSACT))?)
            }
        };
        Ok(action.build())
    }
}
