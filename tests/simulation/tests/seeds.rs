//! The fixed seeds. The binary runs any others.

use std::ops::Range;
use std::thread;

use threadpost_simulation::{Tally, simulate, trace};

/// Seed 0 has more endpoints than a transaction holds.
const SEEDS: Range<u64> = 0..32;

/// A run that never meets one of these proves nothing about it.
const MUST_HAPPEN: &[&str] = &[
    "answers with Retry-After",
    "calms with a burst",
    "calms with a chain of merges",
    "calms with a flood at a rate limit",
    "calms with a mix of troubles",
    "calms with a wait that was ended",
    "calms with an endpoint that hangs",
    "calms with many refused mails",
    "bounces sent",
    "chains of merges shortened",
    "copies kept past retention",
    "dead",
    "dead after a notice bounced",
    "delivered",
    "discarded",
    "endpoints deleted",
    "endpoints disabled by a 410",
    "endpoints disabled by a bounce or a complaint",
    "endpoints disabled by failures",
    "endpoints disabled by hand",
    "endpoints enabled by hand",
    "endpoints resumed by a probe",
    "entries listed anew by the migration",
    "erases cut short",
    "fan-outs left unfinished by a transaction",
    "fault: SES's answer lost",
    "fault: answer lost",
    "fault: answer to a forward lost",
    "fault: answer to an archive lost",
    "fault: batch given to two functions",
    "fault: call failed",
    "fault: call stalled",
    "fault: call throttled",
    "fault: function died",
    "fault: index read while behind",
    "fault: mail refused by SES",
    "fault: queue message duplicated",
    "fault: queue messages expired",
    "fault: transaction cancelled",
    "fault: trigger repeated",
    "fault: write landed after its error",
    "inboxes deleted",
    "inboxes given other addresses",
    "inboxes made",
    "inboxes made by the earlier release",
    "loops stopped",
    "mails announced unparsed",
    "mails erased",
    "mails forwarded",
    "mails over a rate limit",
    "mails polled",
    "mails released",
    "mails sent",
    "merges",
    "messages sent to a queue endpoint",
    "pages scanned by a migration outside a calm",
    "payloads written to a bucket",
    "rate limits set or removed",
    "rounds started by a bounce",
    "rounds started by a redrive",
    "rounds started by a replay",
    "secrets rotated",
    "self-tests failed",
    "self-tests passed",
    "sending events",
    "sends repeated",
    "triggers retried by the sweeper",
    "updates from format version 1",
];

#[test]
fn every_promise_holds_under_every_kind_of_fault() {
    let mut total = Tally::default();
    for pair in Vec::from_iter(SEEDS).chunks(2) {
        let runs = Vec::from_iter(pair.iter().map(|&seed| thread::spawn(move || simulate(seed))));
        for run in runs {
            total.merge(&run.join().unwrap().unwrap_or_else(|failure| panic!("{failure}")));
        }
    }
    let missed: Vec<_> = MUST_HAPPEN.iter().filter(|what| total.get(what) == 0).collect();
    assert!(missed.is_empty(), "these seeds never met {missed:?}");
}

#[test]
fn the_same_seed_gives_the_same_run_and_another_does_not() {
    let traces = [1, 11].map(|seed| {
        let first = trace(seed);
        assert!(first == trace(seed), "seed {seed} ran in two ways");
        first
    });
    assert!(traces[0] != traces[1]);
}
