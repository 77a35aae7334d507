//! Which thread a mail joins.

use std::collections::{BTreeMap, BTreeSet};

use base64::prelude::*;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use threadpost_pipeline_tests::*;

fn about(name: &str, subject: &str) -> Letter {
    letter(name).with("Subject", subject)
}

async fn share_a_thread(first: Letter, second: Letter) -> bool {
    let world = World::start().await;
    let first = world.receive(receipt("first", first)).await;
    let second = world.receive(receipt("second", second)).await;
    world.thread_of(&first).await == world.thread_of(&second).await
}

#[tokio::test(start_paused = true)]
async fn a_reply_joins_its_parent_by_either_header_in_either_order() {
    for header in ["In-Reply-To", "References"] {
        let reply = || letter("reply").with(header, "<parent@example.com>");
        assert!(share_a_thread(letter("parent"), reply()).await, "{header}");
        assert!(share_a_thread(reply(), letter("parent")).await, "{header}");
    }
    assert!(share_a_thread(letter("a").citing(&["lost"]), letter("b").citing(&["lost"])).await);
    assert!(!share_a_thread(letter("a"), letter("b").citing(&["lost"])).await);
}

#[tokio::test(start_paused = true)]
async fn of_a_long_chain_the_first_and_the_last_30_references_are_followed() {
    let names: Vec<_> = (0..100).map(|n| format!("m{n}")).collect();
    let reply = letter("reply").citing(&names.iter().map(String::as_str).collect::<Vec<_>>());
    for (name, followed) in [("m0", true), ("m1", false), ("m69", false), ("m70", true)] {
        assert_eq!(share_a_thread(letter(name), reply.clone()).await, followed, "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_subject_joins_a_thread_only_behind_a_reply_prefix() {
    for (subject, joins) in [
        ("Re: Help", true),
        ("AW: RE:  help", true),
        ("[users] SV: Help", true),
        ("回复：Help", true),
        ("Help", false),
        ("Fwd: Help", false),
        ("Re: Help again", false),
    ] {
        assert_eq!(
            share_a_thread(about("a", "Help"), about("b", subject)).await,
            joins,
            "{subject}"
        );
    }
    assert!(!share_a_thread(about("a", "Re:"), about("b", "Re:")).await);
}

#[tokio::test(start_paused = true)]
async fn a_subject_joins_a_thread_only_with_a_shared_participant_other_than_the_inbox() {
    let (ada, bo) = (about("a", "Re: Help"), about("b", "Re: Help").with("From", "bo@example.org"));
    assert!(share_a_thread(ada.clone().with("Cc", "BO@example.org"), bo.clone()).await);
    for to in ["help@example.net", "help+7@example.net", "alias@example.org"] {
        assert!(
            !share_a_thread(ada.clone().with("To", to), bo.clone().with("To", to)).await,
            "{to}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_stranger_who_copies_a_participant_neither_joins_nor_draws_their_next_mail_away() {
    for header in ["Cc", "To"] {
        let world = World::start().await;
        let stranger = about("b", "Re: Help").with("From", "rex@example.org");
        let stranger = receipt("b", stranger.with(header, "ada@example.com"));
        let mut threads = Vec::new();
        for mail in
            [receipt("a", about("a", "Help")), stranger, receipt("c", about("c", "Re: Help"))]
        {
            threads.push(world.thread_of(&world.receive(mail).await).await);
        }
        assert_eq!([threads[1] == threads[0], threads[2] == threads[0]], [false, true], "{header}");
    }
}

#[tokio::test(start_paused = true)]
async fn the_inboxs_own_answer_joins_by_whom_it_is_for() {
    let ours = |to| about("b", "Re: Help").with("From", "help@example.net").with("To", to);
    assert!(share_a_thread(about("a", "Help"), ours("ada@example.com")).await);
    assert!(!share_a_thread(about("a", "Help"), ours("bo@example.com")).await);
}

#[tokio::test(start_paused = true)]
async fn an_addressees_out_of_office_joins_and_a_strangers_does_not() {
    let first = about("a", "Plot 12: fences").with("Cc", "bo@example.org");
    for (subject, is_marked, joins) in [
        ("Out of Office: Plot 12: fences", false, true),
        ("[EXTERNAL] Automatische Antwort: Plot 12: fences", false, true),
        ("自動応答: Re: Plot 12: fences", true, true),
        ("Back on Monday: Plot 12: fences", true, true),
        ("Plot 12: fences", true, true),
        ("Back on Monday: Plot 12: fences", false, false),
        ("Out of Office: Plot 13: fences", true, false),
        ("Out of Office", true, false),
    ] {
        let marker = if is_marked { "auto-replied" } else { "no" };
        let away = |from| about("b", subject).with("From", from).with("Auto-Submitted", marker);
        assert_eq!(share_a_thread(first.clone(), away("bo@example.org")).await, joins, "{subject}");
        assert!(!share_a_thread(first.clone(), away("rex@example.org")).await, "{subject}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_out_of_office_joins_the_mail_that_was_sent_through_ses() {
    let world = World::listening().await;
    let mut sent = sending_event("Send", "offer");
    let subject = serde_json::json!({ "name": "Subject", "value": "=?utf-8?q?Caf=C3=A9?=" });
    sent["mail"]["headers"].as_array_mut().unwrap().push(subject);
    world.pipeline.handle_trigger(&sent).await.unwrap();
    let away = world.send(about("away", "Automatic reply: Café")).await;
    assert_eq!(world.heard("message.sent")[0]["thread_id"], world.thread_of(&away).await);
}

/// From a stranger and on a subject of its own, `depth` replies into an Outlook conversation.
fn indexed(name: &str, guid: u8, depth: usize) -> Letter {
    let index = [vec![1; 6], vec![guid; 16], vec![7; 5 * depth]].concat();
    let mail = letter(name).with("From", &format!("{name}@example.org"));
    mail.with("Thread-Index", &BASE64_STANDARD.encode(index))
}

#[tokio::test(start_paused = true)]
async fn a_thread_index_joins_replies_but_not_first_mails_or_other_conversations() {
    for ((guid, depth), (next_guid, next_depth), joins) in [
        ((9, 0), (9, 1), true),
        ((9, 1), (9, 0), true),
        ((9, 1), (9, 3), true),
        ((9, 0), (9, 0), false),
        ((9, 0), (8, 1), false),
        ((0, 0), (0, 1), false),
    ] {
        let (first, second) = (indexed("a", guid, depth), indexed("b", next_guid, next_depth));
        assert_eq!(share_a_thread(first, second).await, joins, "{guid} {depth} {next_depth}");
    }
}

#[tokio::test(start_paused = true)]
async fn references_outrank_a_thread_index_which_merges_nothing_and_stays_in_its_inbox() {
    let world = World::start().await;
    world.inbox("sales@example.net").await;
    let mut threads = Vec::new();
    for mail in [
        indexed("a", 9, 0),
        letter("b"),
        indexed("c", 9, 1).citing(&["b"]),
        indexed("d", 9, 1).with("To", "sales@example.net"),
        indexed("e", 9, 2).citing(&["unknown"]),
    ] {
        threads.push(world.thread_of(&world.send(mail).await).await);
    }
    let first_in = threads.iter().map(|id| threads.iter().position(|one| one == id).unwrap());
    assert_eq!(Vec::from_iter(first_in), [0, 1, 1, 3, 0]);
}

#[tokio::test(start_paused = true)]
async fn a_subject_joins_a_thread_only_within_seven_days_of_its_last_activity() {
    let world = World::start().await;
    let mut threads = Vec::new();
    for pause in [7 * DAY - MINUTE, 7 * DAY - MINUTE, 7 * DAY + MINUTE, SECOND] {
        let mail = about("any", "Re: Help").without("Message-ID");
        threads.push(world.thread_of(&world.send(mail).await).await);
        world.skip(pause).await;
    }
    assert_eq!(
        Vec::from_iter(threads.iter().map(|id| *id == threads[0])),
        [true, true, true, false]
    );
}

#[tokio::test(start_paused = true)]
async fn a_known_reference_outranks_the_subject() {
    let world = World::start().await;
    let on_topic = world.send(about("a", "Help")).await;
    let cited = world.send(about("b", "Invoice")).await;
    let reply = world.send(about("c", "Re: Help").citing(&["b"])).await;
    assert_eq!(world.thread_of(&reply).await, world.thread_of(&cited).await);
    assert_ne!(world.thread_of(&reply).await, world.thread_of(&on_topic).await);
}

#[tokio::test(start_paused = true)]
async fn neither_references_nor_a_subject_reach_another_inboxs_thread() {
    let world = World::start().await;
    world.inbox("sales@example.net").await;
    let first = world.send(about("a", "Help")).await;
    let other =
        world.send(about("b", "Re: Help").citing(&["a"]).with("To", "sales@example.net")).await;
    assert_ne!(world.thread_of(&first).await, world.thread_of(&other).await);
}

#[tokio::test(start_paused = true)]
async fn a_bounce_that_comes_as_mail_joins_the_mail_that_it_returns() {
    let status = "Reporting-MTA: dns; mx.example.com\r\n\r\n\
                  Final-Recipient: rfc822; bo@example.com\r\nAction: failed\r\nStatus: 5.1.1\r\n";
    let bounce = letter("bounce")
        .with("From", "MAILER-DAEMON@example.com")
        .part("Content-Type: message/delivery-status", status)
        .part("Content-Type: text/rfc822-headers", "Message-ID: <sent@example.com>\r\n");
    assert!(share_a_thread(letter("sent"), bounce).await);
}

/// One mail of a forest: its tree, and its ancestors with the parent last.
#[derive(Debug, Clone)]
struct Node {
    number: usize,
    tree: usize,
    cited: Vec<usize>,
    keeps_subject: bool,
}

/// In random order. Some clients cite only the parent, which splits a tree until it is merged.
fn forests() -> impl Strategy<Value = Vec<Node>> {
    let choices = (prop::option::weighted(0.85, any::<Index>()), any::<bool>(), any::<bool>());
    let grow = |choices: Vec<(Option<Index>, bool, bool)>| {
        let mut nodes = Vec::<Node>::new();
        for (number, (parent, cites_all, keeps_subject)) in choices.into_iter().enumerate() {
            let parent = parent.filter(|_| number > 0).map(|index| index.get(&nodes));
            let earlier = parent.filter(|_| cites_all).into_iter().flat_map(|it| it.cited.clone());
            let cited = earlier.chain(parent.map(|it| it.number)).collect();
            let tree = parent.map_or(number, |it| it.tree);
            nodes.push(Node { number, tree, cited, keeps_subject });
        }
        nodes
    };
    prop::collection::vec(choices, 2..16).prop_map(grow).prop_shuffle()
}

/// All trees have one subject, and each has a sender of its own.
fn mail_of(node: &Node) -> Receipt {
    let name = node.number.to_string();
    let mut mail = letter(&name).with("From", &format!("sender{}@example.com", node.tree));
    if node.keeps_subject {
        mail = mail.with("Subject", "Re: Help");
    }
    if !node.cited.is_empty() {
        let cited: Vec<_> = node.cited.iter().map(usize::to_string).collect();
        mail = mail.citing(&cited.iter().map(String::as_str).collect::<Vec<_>>());
    }
    receipt(&name, mail)
}

/// Gives the number of merges that it took.
async fn check_grouping(forest: &[Node], at_once: usize, seed: u64) -> usize {
    let world = World::start_with(|_, ports| jitter(ports, seed)).await;
    world.webhook_in(Default::default()).await;
    for batch in forest.chunks(at_once) {
        world.receive_at_once(batch.iter().map(mail_of)).await;
    }
    world.wait(5 * MINUTE).await;

    // A consumer that only follows `thread.merged` must reach the same grouping as the API.
    let merges = world.heard("thread.merged");
    let sources = column(&merges, "/source_thread_id");
    let moved = BTreeMap::from_iter(sources.into_iter().zip(column(&merges, "/target_thread_id")));
    assert_eq!(moved.len(), merges.len(), "a thread was absorbed twice");
    let (messages, mut pairs) = (world.heard("message.received"), BTreeSet::new());
    assert_eq!(messages.len(), forest.len());
    for message in &messages {
        let hops =
            std::iter::successors(Some(text(&message["thread_id"])), |id| moved.get(id).copied());
        let thread = hops.take(forest.len()).last().unwrap();
        assert_eq!(thread, world.thread_of(text(&message["id"])).await);
        pairs.insert((text(&message["from"][0]["address"]), thread));
    }
    let (trees, threads): (BTreeSet<_>, BTreeSet<_>) = pairs.iter().copied().unzip();
    assert_eq!([trees.len(), threads.len()], [pairs.len(); 2], "{pairs:?}");
    merges.len()
}

#[test]
fn random_reply_trees_give_one_thread_each_in_any_order_and_at_once() {
    let config = Config { cases: 48, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let merges = std::cell::Cell::new(0);
    let outcome = runner.run(&(forests(), any::<u64>()), |(forest, seed)| {
        for at_once in [1, 3, forest.len()] {
            let mut builder = tokio::runtime::Builder::new_current_thread();
            let runtime = builder.enable_time().start_paused(true).build().unwrap();
            merges.set(merges.get() + runtime.block_on(check_grouping(&forest, at_once, seed)));
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(merges.get() > 0, "no forest needed a merge");
}

#[tokio::test(start_paused = true)]
async fn a_placeholder_for_an_id_joins_no_mail() {
    let world = World::start().await;
    let mut threads = std::collections::BTreeSet::new();
    for (name, parent) in [("a", "null"), ("b", "null"), ("c", "<undefined>"), ("d", "<undefined>")]
    {
        let id = world.send(letter(name).with("In-Reply-To", parent)).await;
        threads.insert(world.thread_of(&id).await);
    }
    assert_eq!(threads.len(), 4);
}
