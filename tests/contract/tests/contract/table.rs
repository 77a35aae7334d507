use std::assert_matches;

use chrono::DateTime;
use serde_json::{Value, json};
use threadpost_pipeline::ports::{Expect, Index, Item, Key, Ports, Query, Write, WriteError};

fn item(partition: &str, sort: &str, data: Value) -> Item {
    Item {
        key: Key::new(partition, sort),
        listing: None,
        expires_at: None,
        format_version: 1,
        data,
    }
}

fn query(index: Index, partition: &str, limit: usize) -> Query {
    Query { index, partition: partition.into(), after: None, descending: false, limit }
}

async fn put_all(ports: &Ports, items: &[Item]) {
    for chunk in items.chunks(10) {
        let writes = chunk.iter().map(|item| Write::Put(item.clone(), Expect::Anything));
        ports.table.write(writes.collect()).await.unwrap();
    }
}

pub async fn an_item_reads_back_as_it_was_written(ports: Ports) {
    let data = json!({
        "text": ["", "é\u{0}"], "numbers": [0, -1, 1.5, 1_784_016_000_123_456u64, u64::MAX],
        "none": null, "yes": true, "empty": [{}, []],
    });
    let (listing, expires_at) =
        (Some(Key::new("whole-list", "x")), DateTime::from_timestamp(4_000_000_000, 0));
    let item = Item { listing, expires_at, ..item("whole", "-", data) };
    let revision = ports.table.write(vec![Write::Put(item.clone(), Expect::Absent)]).await.unwrap();
    let keys = [Key::alone("absent"), item.key.clone()];
    let found = ports.table.get(&keys).await.unwrap();
    assert_eq!(found, [(item, revision)]);
    assert_eq!(ports.table.get_lagging(&keys).await.unwrap(), found);
}

pub async fn a_write_needs_what_it_expects(ports: Ports) {
    let item = item("expect", "-", json!(1));
    let put = async |expect| ports.table.write(vec![Write::Put(item.clone(), expect)]).await;
    let delete =
        async |expect| ports.table.write(vec![Write::Delete(item.key.clone(), expect)]).await;
    let conflicts = |written| matches!(written, Err(WriteError::Conflict));

    let first = Expect::Revision(put(Expect::Absent).await.unwrap());
    let second = Expect::Revision(put(first).await.unwrap());
    assert!(conflicts(put(Expect::Absent).await) && conflicts(put(first).await));
    assert!(conflicts(delete(first).await));
    delete(second).await.unwrap();
    delete(Expect::Anything).await.unwrap();
    assert!(conflicts(put(second).await));
    put(Expect::Absent).await.unwrap();
    assert!(conflicts(put(first).await), "an item that is put back has a new revision");
}

pub async fn a_transaction_is_all_or_nothing(ports: Ports) {
    let [taken, free] = ["taken", "free"].map(|sort| item("transaction", sort, json!(1)));
    put_all(&ports, std::slice::from_ref(&taken)).await;
    let all = async || ports.table.query(query(Index::Primary, "transaction", 9)).await.unwrap();

    let clash = [&free, &taken].map(|item| Write::Put(item.clone(), Expect::Absent));
    assert_matches!(ports.table.write(clash.into()).await, Err(WriteError::Conflict));
    let [(_, revision)] = all().await[..] else { panic!("only the first item is there") };
    let swap = vec![
        Write::Put(free.clone(), Expect::Absent),
        Write::Delete(taken.key, Expect::Revision(revision)),
    ];
    let revision = ports.table.write(swap).await.unwrap();
    assert_eq!(all().await, [(free, revision)]);
}

pub async fn both_indexes_are_read_in_order_from_any_point(ports: Ports) {
    let listed = |sort: &str, list: &str| Item {
        listing: Some(Key::new(list, sort)),
        ..item("order", sort, json!(sort))
    };
    put_all(&ports, &["b", "d", "a", "c", "e"].map(|sort| listed(sort, "list"))).await;
    put_all(&ports, &[listed("e", "list2"), item("order2", "a", json!("other"))]).await;

    for (index, partition, all, back) in
        [(Index::Primary, "order", "abcde", "edc"), (Index::Listing, "list", "abcd", "dcb")]
    {
        let read = async |after: Option<&str>, descending, limit| {
            let query = Query {
                after: after.map(String::from),
                descending,
                ..query(index, partition, limit)
            };
            let found = ports.table.query(query).await.unwrap();
            found.iter().map(|(item, _)| item.data.as_str().unwrap()).collect::<String>()
        };
        assert_eq!([read(None, false, 9).await, read(None, true, 3).await], [all, back]);
        assert_eq!([read(Some("a"), false, 2).await, read(Some("c"), true, 9).await], ["bc", "ba"]);

        let read_until = async |after: Option<&str>, end, limit| {
            let descending = after > Some(end);
            let query = Query {
                after: after.map(String::from),
                descending,
                ..query(index, partition, limit)
            };
            let found = ports.table.query_until(query, end).await.unwrap();
            found.iter().map(|(item, _)| item.data.as_str().unwrap()).collect::<String>()
        };
        assert_eq!(
            [read_until(None, "c", 9).await, read_until(Some("a"), "d", 9).await],
            ["ab", "bc"]
        );
        assert_eq!(
            [read_until(Some("d"), "a", 9).await, read_until(Some("a"), "d", 1).await],
            ["cb", "b"]
        );
        assert_eq!(read_until(Some("b"), "b", 9).await, "");
    }
}

pub async fn reads_go_past_the_size_of_one_answer(ports: Ports) {
    let items: Vec<_> =
        (0..130).map(|n| item("large", &format!("{n:03}"), json!("x".repeat(20_000)))).collect();
    put_all(&ports, &items).await;
    let keys: Vec<_> = items.iter().map(|item| item.key.clone()).collect();
    assert_eq!(ports.table.get(&keys).await.unwrap().len(), 130);
    let found = ports.table.query(query(Index::Primary, "large", 120)).await.unwrap();
    assert!(found.iter().map(|(item, _)| item).eq(&items[..120]));
}

pub async fn a_scan_gives_each_item_once(ports: Ports) {
    let items: Vec<_> = (0..130)
        .map(|n| item(&format!("scanned#{n:03}"), "-", json!("x".repeat(20_000))))
        .collect();
    put_all(&ports, &items).await;
    let (mut found, mut after) = (Vec::new(), None);
    loop {
        let (page, next) = ports.table.scan(after).await.unwrap();
        found.extend(page.into_iter().map(|(item, _)| item));
        after = next;
        if after.is_none() {
            break;
        }
    }
    found.retain(|item| item.key.partition.starts_with("scanned#"));
    found.sort_by_key(|item| item.key.clone());
    assert!(found == items);
}

pub async fn what_is_over_a_limit_is_an_error_and_not_a_conflict(ports: Ports) {
    let put = |sort: usize, bytes| {
        Write::Put(item("limits", &sort.to_string(), json!("x".repeat(bytes))), Expect::Anything)
    };
    for writes in
        [vec![put(0, 410_000)], vec![put(0, 1), put(0, 1)], (0..101).map(|n| put(n, 1)).collect()]
    {
        assert_matches!(ports.table.write(writes).await, Err(WriteError::Port(_)));
    }
}
