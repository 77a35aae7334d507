//! The tags by which SES's events about a forward lead back to its delivery.

use threadpost_formats::ids::{DeliveryId, EndpointId};

/// No caller may give a mail a tag that starts so.
pub(crate) const OUR_TAG_PREFIX: &str = "threadpost-";
const ENDPOINT: &str = "threadpost-endpoint";
const DELIVERY: &str = "threadpost-delivery";
const ROUND: &str = "threadpost-round";
const IS_NOTICE: &str = "threadpost-notice";

#[derive(Debug, Clone, Copy)]
pub(crate) struct ForwardTags {
    pub(super) endpoint_id: EndpointId,
    pub(super) delivery_id: DeliveryId,
    pub(super) round: u32,
    pub(super) is_notice: bool,
}

impl ForwardTags {
    /// `None` for any mail but a forward.
    pub fn read<'a>(tag: impl Fn(&str) -> Option<&'a String>) -> Option<Self> {
        Some(Self {
            endpoint_id: tag(ENDPOINT)?.parse().ok()?,
            delivery_id: tag(DELIVERY)?.parse().ok()?,
            round: tag(ROUND)?.parse().ok()?,
            is_notice: tag(IS_NOTICE)?.parse().ok()?,
        })
    }

    pub(super) fn to_pairs(self) -> Vec<(&'static str, String)> {
        vec![
            (ENDPOINT, self.endpoint_id.to_string()),
            (DELIVERY, self.delivery_id.to_string()),
            (ROUND, self.round.to_string()),
            (IS_NOTICE, self.is_notice.to_string()),
        ]
    }
}
