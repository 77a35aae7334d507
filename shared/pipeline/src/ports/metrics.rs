//! What the pipeline measures.

use std::time::Duration;

use threadpost_formats::event::EventType;
use threadpost_formats::ids::EndpointId;

#[derive(Debug, Clone, PartialEq)]
pub enum Metric {
    Attempt {
        endpoint_id: EndpointId,
        event_type: EventType,
        succeeded: bool,
        latency: Duration,
    },
    Gauges(Gauges),
    /// A notification that could not be understood was set aside.
    UnreadableTrigger,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Gauges {
    /// Those in `warning` and those `disabled`.
    pub unhealthy_endpoints: usize,
    /// Those that failures or a 410 disabled; an operator's own choice is no alarm.
    pub disabled_endpoints: usize,
    /// Of pending and held deliveries.
    pub oldest_undelivered: Duration,
}
