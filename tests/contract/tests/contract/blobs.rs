use threadpost_pipeline::ports::{BlobRef, Metadata, Ports};

async fn put(ports: &Ports, key: &str, text: &'static str) -> BlobRef {
    ports.blobs.put(key, text.into(), Metadata::new()).await.unwrap()
}

async fn read(ports: &Ports, blob: &BlobRef) -> Option<String> {
    let bytes = ports.blobs.get(blob, u64::MAX).await.unwrap()?.bytes.unwrap();
    Some(String::from_utf8(bytes.into()).unwrap())
}

pub async fn each_version_of_a_key_stays_readable(ports: Ports) {
    let key = "versions/a b+c%2Fé?.eml";
    assert_eq!(read(&ports, &BlobRef::newest(key)).await, None);
    let (first, second) = (put(&ports, key, "one").await, put(&ports, key, "").await);
    assert_eq!(read(&ports, &first).await.unwrap(), "one");
    assert_eq!(read(&ports, &second).await.unwrap(), "");
    assert_eq!(read(&ports, &BlobRef::newest(key)).await.unwrap(), "");
}

pub async fn an_object_over_the_limit_is_described_and_hashed_without_its_bytes(ports: Ports) {
    let metadata = Metadata::from([("rcpt-to".into(), "a@example.com,b@example.com".into())]);
    let place = ports.blobs.put("limit/abc", "abc".into(), metadata.clone()).await.unwrap();
    let blob = ports.blobs.get(&place, 2).await.unwrap().unwrap();
    assert_eq!((blob.size, blob.bytes, blob.metadata), (3, None, metadata));
    assert!(ports.blobs.get(&place, 3).await.unwrap().unwrap().bytes.is_some());
    let sha256 = ports.blobs.sha256(&place).await.unwrap().unwrap();
    assert_eq!(sha256, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

pub async fn only_the_first_new_put_counts(ports: Ports) {
    assert!(ports.blobs.put_new("new/x", "first".into()).await.unwrap());
    assert!(!ports.blobs.put_new("new/x", "second".into()).await.unwrap());
    assert_eq!(read(&ports, &BlobRef::newest("new/x")).await.unwrap(), "first");
}

pub async fn a_copy_is_of_the_named_version_and_can_be_renewed(ports: Ports) {
    let (old, kept) = (put(&ports, "copy/a b+c", "old").await, BlobRef::newest("copy/kept"));
    put(&ports, "copy/a b+c", "new").await;
    assert!(ports.blobs.copy(&old, &kept.key).await.unwrap());
    assert!(ports.blobs.copy(&kept, &kept.key).await.unwrap());
    assert!(!ports.blobs.copy(&BlobRef::newest("copy/none"), &kept.key).await.unwrap());
    ports.blobs.delete(&old).await.unwrap();
    assert!(!ports.blobs.copy(&old, &kept.key).await.unwrap());
    assert_eq!(read(&ports, &kept).await.unwrap(), "old");
}

pub async fn versions_are_listed_page_by_page_and_deleted_one_by_one(ports: Ports) {
    let all = [
        put(&ports, "list/a", "1").await,
        put(&ports, "list/a", "2").await,
        put(&ports, "list/b", "3").await,
    ];
    put(&ports, "listless", "4").await;
    let listed = ports.blobs.versions("list/", None).await.unwrap();
    assert!(listed.len() == 3 && all.iter().all(|blob| listed.contains(blob)));
    assert_eq!(ports.blobs.versions("list/", Some(&listed[0])).await.unwrap(), listed[1..]);
    assert_eq!(ports.blobs.versions("list/", listed.last()).await.unwrap(), []);

    ports.blobs.delete(&all[0]).await.unwrap();
    assert_eq!(read(&ports, &all[0]).await, None);
    assert_eq!(ports.blobs.versions("list/", None).await.unwrap(), all[1..]);
}
