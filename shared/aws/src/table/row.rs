//! An item as DynamoDB's attributes.

use std::collections::HashMap;

use aws_sdk_dynamodb::types::AttributeValue;
use chrono::DateTime;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use threadpost_pipeline::ports::{Item, Key, PortResult, Revision};

use crate::failed;

pub type Attributes = HashMap<String, AttributeValue>;

#[derive(Serialize, Deserialize)]
struct Row {
    pk: String,
    sk: String,
    /// The keys of the index `listing`.
    #[serde(skip_serializing_if = "Option::is_none")]
    lpk: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lsk: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ttl: Option<i64>,
    v: u32,
    rev: u64,
    data: Value,
}

pub fn key_attributes(key: &Key) -> Attributes {
    let attribute =
        |(name, value): (&str, &String)| (name.into(), AttributeValue::S(value.clone()));
    [("pk", &key.partition), ("sk", &key.sort)].map(attribute).into()
}

pub fn key_of(attributes: &Attributes) -> Option<Key> {
    let text = |name| attributes.get(name)?.as_s().ok();
    Some(Key::new(text("pk")?, text("sk")?))
}

pub fn to_attributes(item: Item, revision: Revision) -> PortResult<Attributes> {
    let (lpk, lsk) = item.listing.map(|key| (key.partition, key.sort)).unzip();
    let row = Row {
        pk: item.key.partition,
        sk: item.key.sort,
        lpk,
        lsk,
        ttl: item.expires_at.map(|at| at.timestamp()),
        v: item.format_version,
        rev: revision.0,
        data: item.data,
    };
    serde_dynamo::to_item(row).map_err(failed("encoding a table item"))
}

pub fn from_attributes(attributes: Attributes) -> PortResult<(Item, Revision)> {
    let row: Row = serde_dynamo::from_item(attributes).map_err(failed("decoding a table item"))?;
    let item = Item {
        key: Key::new(row.pk, row.sk),
        listing: row.lpk.zip(row.lsk).map(|(partition, sort)| Key::new(partition, sort)),
        expires_at: row.ttl.and_then(|seconds| DateTime::from_timestamp(seconds, 0)),
        format_version: row.v,
        data: row.data,
    };
    Ok((item, Revision(row.rev)))
}

#[test]
fn an_item_as_the_first_release_stored_it_opens() {
    use AttributeValue::{M, N, S};
    let (text, number) = (|text: &str| S(text.into()), |number: &str| N(number.into()));
    let stored = [
        ("pk", text("a")),
        ("sk", text("b")),
        ("lpk", text("c")),
        ("lsk", text("d")),
        ("ttl", number("5")),
        ("v", number("1")),
        ("rev", number("7")),
        ("data", M([("n".into(), number("2"))].into())),
    ];
    let item = Item {
        key: Key::new("a", "b"),
        listing: Some(Key::new("c", "d")),
        expires_at: DateTime::from_timestamp(5, 0),
        format_version: 1,
        data: serde_json::json!({ "n": 2 }),
    };
    let attributes = stored.map(|(name, value)| (name.to_owned(), value)).into();
    assert_eq!(from_attributes(attributes).unwrap(), (item, Revision(7)));
}
