//! At the end of a run any migration is over, and the API's lists hold what the ledger knows.

use std::collections::BTreeSet;
use std::sync::Arc;

use threadpost_pipeline::TableFormat;
use tokio::time::sleep;

use crate::Promise;
use crate::actors::aws;
use crate::calls::Function;
use crate::scenario::{Inbox, MINUTE};
use crate::world::World;

/// One to begin a migration, four to wait, and some to scan.
const SWEEPS_TO_MIGRATE: usize = 8;

pub async fn check(world: &Arc<World>) {
    if !migrates(world).await {
        let detail = "the migration never ended".into();
        return world.sim.ledger().journal.broken(Promise::NothingLost, detail);
    }
    sleep(world.sim.scenario.index_lag).await;
    for (path, ids) in expected(world) {
        let listed = world.sim.invoke(Function::Api, world.api.list(path)).await;
        let listed = listed.and_then(Result::ok).unwrap_or_default();
        let listed: BTreeSet<_> = listed.iter().filter_map(|one| one["id"].as_str()).collect();
        for id in ids.iter().filter(|id| !listed.contains(id.as_str())) {
            world.sim.ledger().journal.broken(Promise::NothingLost, format!("{path} lacks {id}"));
        }
    }
}

async fn migrates(world: &Arc<World>) -> bool {
    for _ in 0..SWEEPS_TO_MIGRATE {
        let format = world.sim.invoke(Function::Api, world.pipeline.table_format()).await;
        if matches!(format, Some(Ok(TableFormat::Current))) {
            return true;
        }
        aws::sweep(world.clone()).await;
        sleep(MINUTE).await;
    }
    false
}

fn expected(world: &World) -> [(&'static str, Vec<String>); 3] {
    let ledger = world.sim.ledger();
    let exists = |inbox: Inbox| match inbox {
        Inbox::Customer(number) => ledger.customers[number].inbox_id().is_some(),
        _ => true,
    };
    let inboxes = ledger.acceptance.inboxes.iter().filter(|(_, inbox)| exists(**inbox));
    let endpoints = ledger.endpoints.iter().filter(|one| !one.deleted).flat_map(|it| it.registered);
    let kept_since = (ledger.journal.now() + MINUTE).saturating_sub(world.sim.scenario.retention);
    let messages = ledger.acceptance.messages_since(kept_since);
    [
        ("/inboxes", inboxes.map(|(id, _)| id.to_string()).collect()),
        ("/webhooks", endpoints.map(|(id, _)| id.to_string()).collect()),
        ("/messages", messages.iter().map(|id| id.message().to_string()).collect()),
    ]
}
