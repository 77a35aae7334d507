//! All that a stack has stored, as one file that later releases must be able to open.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use threadpost_pipeline::ports::{
    Blobs, Expect, Item, Metadata, Order, Outgoing, Queue, Table, Write,
};

use crate::World;

#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    taken_at: DateTime<Utc>,
    pub items: Vec<Item>,
    /// In the order of their versions, which count from 1.
    objects: Vec<Object>,
    /// Group id and body.
    webhook_queue: Vec<(String, String)>,
    dead_letter_queue: Vec<(String, String)>,
    /// What the API answered to each path.
    pub answers: BTreeMap<String, Value>,
    /// What users held: ids, secrets and links.
    pub held_by_users: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize)]
struct Object {
    key: String,
    metadata: Metadata,
    text: String,
}

impl Snapshot {
    pub async fn take(
        world: &World,
        paths: Vec<String>,
        held_by_users: BTreeMap<String, String>,
    ) -> Self {
        let (stack, mut objects, mut answers) = (&world.stack, Vec::new(), BTreeMap::new());
        let mut places = stack.blobs.versions("", None).await.unwrap();
        places.sort_by_key(|place| place.version.as_ref().unwrap().parse::<u64>().unwrap());
        for place in places {
            let blob = stack.blobs.get(&place, u64::MAX).await.unwrap().unwrap();
            let text = String::from_utf8(blob.bytes.unwrap().into()).unwrap();
            objects.push(Object { key: place.key, metadata: blob.metadata, text });
        }
        for path in paths {
            let answer = world.api.get(&path).await.unwrap();
            answers.insert(path, answer);
        }
        let bodies = |all: Vec<Outgoing>| {
            all.into_iter().map(|one| (one.order.unwrap().group_id, one.body)).collect()
        };
        Self {
            taken_at: world.pipeline.now(),
            items: stack.table.items(),
            objects,
            webhook_queue: bodies(stack.webhooks.messages()),
            dead_letter_queue: bodies(stack.dead_letters.messages()),
            answers,
            held_by_users,
        }
    }

    /// Each mail's trigger fires again, as S3's may at any time.
    pub async fn restore(&self) -> World {
        let world = World::with_known_key().await;
        world.skip((self.taken_at - world.pipeline.now()).to_std().unwrap()).await;
        let stack = &world.stack;
        for item in &self.items {
            stack.table.write(vec![Write::Put(item.clone(), Expect::Anything)]).await.unwrap();
        }
        for Object { key, metadata, text } in &self.objects {
            stack.blobs.put(key, text.clone().into(), metadata.clone()).await.unwrap();
        }
        for (queue, messages) in
            [(&stack.webhooks, &self.webhook_queue), (&stack.dead_letters, &self.dead_letter_queue)]
        {
            for (index, (group_id, body)) in messages.iter().cloned().enumerate() {
                let order = Some(Order { group_id, deduplication_id: index.to_string() });
                queue.send(vec![Outgoing { body, order }]).await.unwrap();
            }
        }
        world
    }
}
