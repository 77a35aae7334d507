//! A forward that bounced is never left as delivered.

use threadpost_formats::ids::DeliveryId;

use super::changes::State;
use super::deliveries::Deliveries;
use super::endpoints::{Endpoint, is_deleted};

/// What SES reports of a forward some time after it took it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Return {
    HardBounce,
    SoftBounce,
    Complaint,
    Virus,
}

impl Deliveries {
    /// Notes a forward that SES was given, and the report that will follow it, if any.
    pub fn forwarded(&mut self, id: DeliveryId, round: u32, is_notice: bool, end: Option<Return>) {
        let Some(delivery) = self.by_id.get_mut(&id) else { return };
        if delivery.stored.is_some_and(|stored| stored.round == round) {
            let bounces = matches!(end, Some(Return::HardBounce | Return::SoftBounce));
            delivery.notice_bounced |= bounces && is_notice;
            delivery.round.any_bounced |= bounces;
            delivery.round.last_bounced = bounces;
            delivery.round.had_virus |= end == Some(Return::Virus);
        }
    }

    pub(super) fn first_bounced_as_delivered(&self, endpoints: &[Endpoint]) -> Option<DeliveryId> {
        let mut delivered = self.by_id.iter().filter(|(_, delivery)| {
            delivery.stored.is_some_and(|stored| stored.state == State::Delivered)
                && !is_deleted(endpoints, delivery.turn.endpoint_id)
        });
        delivered.find(|(_, delivery)| delivery.round.last_bounced).map(|(id, _)| *id)
    }
}
