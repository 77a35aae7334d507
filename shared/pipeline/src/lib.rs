//! Everything Threadpost decides and does, with all I/O behind [`ports`].
//!
//! Mail comes in through [`Pipeline::handle_trigger`] and goes out through
//! [`Pipeline::deliver`]. [`Pipeline::sweep`] finishes what a crash left undone.

#![allow(
    clippy::too_many_arguments,
    reason = "a component's constructor takes each thing that it may touch"
)]

mod composing;
mod configuration;
pub mod deliveries;
mod events;
mod http_api;
mod intake;
mod maintenance;
mod matching;
mod pipeline;
pub mod ports;
pub mod self_test;
mod sending;
mod sequencing;
mod settings;
mod store;
mod support;
mod threads;

pub use crate::configuration::{Migration, TableFormat};
pub use crate::events::SignedLinks;
pub use crate::pipeline::Pipeline;
pub use crate::ports::keyring::Keyring;
pub use crate::settings::{Options, Settings, address_filter};
pub use crate::support::{Error, Result};

/// What the pipeline measures.
pub mod metrics {
    pub use crate::ports::metrics::{Gauges, Metric};
}

/// The HTTP API: its router, its description, its types, and a client.
pub mod api {
    pub use crate::http_api::{Client, Refusal, openapi, types, with_query};
    pub use crate::pipeline::{router, router_for_function_url};
}

/// The keys that open the HTTP API.
pub mod api_keys {
    pub use crate::configuration::{ApiKey, Role};
}

/// Putting mail in, and previewing what a mail becomes.
pub mod ingest {
    pub use crate::intake::{KnownEnvelope, Submitted, Transport, preview, preview_too_large};
    pub use crate::maintenance::{ReconcileReport, Reconciled};
}

/// What a search for erasing finds.
pub mod erasing {
    pub use crate::maintenance::{ErasePlan, FoundMail, InboxBelongings};
}
