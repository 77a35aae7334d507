//! One contract, run on the in-memory ports and on the AWS ones.
//!
//! The AWS half needs an emulator, so `tests/e2e/test_contract.py` starts one and runs it.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod blobs;
mod faults;
mod faulty_server;
mod outward;
mod queue;
mod table;

use std::sync::Arc;

use threadpost_aws::{Stack, sdk_config};
use threadpost_local::{MemoryStack, RecordedMetrics, Surroundings};
use threadpost_net::{GuardedHttp, SystemClock, SystemDns, SystemEntropy};
use threadpost_pipeline::ports::Ports;

fn memory_ports() -> Ports {
    let surroundings = Surroundings {
        clock: Arc::new(SystemClock),
        entropy: Arc::new(SystemEntropy),
        http: Arc::new(GuardedHttp::new(Default::default())),
        dns: Arc::new(SystemDns::default()),
    };
    MemoryStack::new(surroundings).ports()
}

async fn aws_ports() -> Ports {
    let aws = sdk_config().load().await;
    assert!(aws.endpoint_url().is_some_and(|url| url.starts_with("http://127.0.0.1:")));
    let stack: Stack = std::env::vars().collect();
    stack.ports(&aws, Arc::new(RecordedMetrics::default())).unwrap()
}

macro_rules! contract {
    ($($port:ident::$name:ident,)*) => {
        mod in_memory {
            $(
                #[tokio::test]
                async fn $name() {
                    crate::$port::$name(crate::memory_ports()).await;
                }
            )*
        }

        mod on_aws {
            $(
                #[tokio::test]
                #[ignore = "tests/e2e/test_contract.py runs it on an emulator"]
                async fn $name() {
                    crate::$port::$name(crate::aws_ports().await).await;
                }
            )*
        }
    };
}

contract! {
    blobs::each_version_of_a_key_stays_readable,
    blobs::an_object_over_the_limit_is_described_and_hashed_without_its_bytes,
    blobs::only_the_first_new_put_counts,
    blobs::a_copy_is_of_the_named_version_and_can_be_renewed,
    blobs::versions_are_listed_page_by_page_and_deleted_one_by_one,
    queue::a_hidden_message_blocks_its_group_and_no_other,
    queue::a_repeated_send_is_dropped_even_after_deletion,
    queue::any_number_of_messages_can_be_sent_at_once,
    queue::a_standard_queue_gives_a_message_back_until_it_is_deleted,
    table::an_item_reads_back_as_it_was_written,
    table::a_write_needs_what_it_expects,
    table::a_transaction_is_all_or_nothing,
    table::both_indexes_are_read_in_order_from_any_point,
    table::reads_go_past_the_size_of_one_answer,
    table::a_scan_gives_each_item_once,
    table::what_is_over_a_limit_is_an_error_and_not_a_conflict,
}
