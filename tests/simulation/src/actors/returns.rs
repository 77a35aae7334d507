//! SES's reports of forwards that did not end well. They come early, late and twice.

use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;
use threadpost_pipeline_tests::{as_soft_bounce, event_about_forward};
use tokio::time::sleep;

use super::aws;
use crate::ledger::Return;
use crate::scenario::{MINUTE, SECOND};
use crate::simulator::{ReturnedForward, lock};
use crate::world::World;

pub const LONGEST_DELAY: Duration = Duration::from_mins(10);

pub async fn report(world: Arc<World>) {
    let (sim, chance) = (&world.sim, &world.sim.chance);
    loop {
        sim.forward_returned.notified().await;
        for returned in std::mem::take(&mut *lock(&sim.returned_forwards)) {
            for _ in 0..=usize::from(chance.happens(sim.scenario.message_fault_rate)) {
                let longest = chance.pick(&[SECOND / 20, SECOND, MINUTE, LONGEST_DELAY]);
                let (world, delay) = (world.clone(), chance.up_to(longest));
                let (id, event) = (returned.ses_id.clone(), event(&returned));
                tokio::spawn(async move {
                    sleep(delay).await;
                    aws::trigger(world, id, event).await;
                });
            }
        }
    }
}

fn event(ReturnedForward { forward, ses_id, end }: &ReturnedForward) -> Value {
    let of_type = |event_type| event_about_forward(event_type, ses_id, forward);
    match end {
        Return::HardBounce => of_type("Bounce"),
        Return::SoftBounce => as_soft_bounce(of_type("Bounce")),
        Return::Complaint => of_type("Complaint"),
        Return::Virus => of_type("Reject"),
    }
}
