"""On the deployed stack: order, retries, dead letters and health."""

import json
import threading

from harness.basics import eventually
from harness.mail import letter


def test_a_failing_mail_holds_up_only_its_thread_on_its_endpoint(stack, inbox, receiver):
    picky, _ = inbox.register("picky"), inbox.register("easy")
    mended = threading.Event()
    receiver.answer(
        "picky", lambda post: 200 if post.subject != "first" or mended.is_set() else 503
    )
    # A long wait keeps the first mail failing for as long as the test needs.
    receiver.retry_after = 600
    inbox.put(letter("first"))
    for mail in [
        letter("second", citing=["first"]),
        letter("third", citing=["second"]),
        letter("other"),
    ]:
        inbox.put(mail)

    eventually(lambda: len(receiver.posts("easy")) == 4 and "other" in receiver.took("picky"))
    assert [name for name in receiver.tried("easy") if name != "other"] == [
        "first",
        "second",
        "third",
    ]
    assert sorted(receiver.tried("picky")) == ["first", "other"]
    waiting = eventually(
        lambda: len(found := stack.api.deliveries(picky, "pending")) == 3 and found
    )
    assert [one["attempt_count"] for one in waiting] == [1, 0, 0]

    mended.set()
    assert [one["id"] for one in stack.json("retry", picky["id"])] == [waiting[0]["id"]]
    eventually(lambda: receiver.took("picky") == ["other", "first", "second", "third"])
    # On LocalStack, the message that is still hidden would hold up every other group's retries.
    stack.client("sqs").purge_queue(QueueUrl=stack.outputs["WebhookQueueUrl"])


def test_seven_posts_then_the_dlq_then_the_thread_goes_on_and_a_replay_keeps_the_id(
    stack, inbox, receiver
):
    webhook = inbox.register("app")
    receiver.answer("app", lambda post: 500 if post.subject == "doomed" else 200)
    inbox.put(letter("doomed"))
    inbox.put(letter("next", citing=["doomed"]))
    posts = receiver.wait("app", 8)
    assert receiver.tried("app") == ["doomed"] * 7 + ["next"]

    [dead] = stack.api.deliveries(webhook, "dead")
    assert [(one["status"], one["reply"]) for one in dead["attempts"]] == [(500, "not now")] * 7
    sqs, url = stack.client("sqs"), stack.outputs["DeadLetterQueueUrl"]
    letters = sqs.receive_message(QueueUrl=url, MaxNumberOfMessages=10)["Messages"]
    for message in letters:
        sqs.delete_message(QueueUrl=url, ReceiptHandle=message["ReceiptHandle"])
    [ours] = [json.loads(one["Body"]) for one in letters if dead["id"] in one["Body"]]
    assert ours["dead"]["last_error"] == "the endpoint answered 500"
    assert ours["document"]["event"]["id"] == posts[0].json["id"]

    receiver.answer("app", lambda _: 200)
    stack.api.call("POST", f"/deliveries/{dead['id']}/replay")
    assert receiver.wait("app", 9)[8].headers["webhook-id"] == posts[0].headers["webhook-id"]


def test_warning_at_five_disabled_at_ten_and_held_mail_follows_in_order(stack, inbox, receiver):
    webhook, seen = inbox.register("app", auto_resume=False), []
    receiver.answer("app", lambda _: seen.append(stack.api.status(webhook)) or 500)
    inbox.put(letter("m0"))
    inbox.put(letter("m1", citing=["m0"]))
    eventually(lambda: stack.api.status(webhook) == "disabled")
    assert seen == ["active"] * 5 + ["warning"] * 5

    for name in ["m2", "m3"]:
        inbox.put(letter(name, citing=["m0"]))
    stack.invoke("sweeper")
    assert [one["attempt_count"] for one in stack.api.deliveries(webhook, "held")] == [3, 0, 0]
    assert len(receiver.posts("app")) == 10

    receiver.answer("app", lambda _: 200)
    assert stack.api.call("POST", f"/webhooks/{webhook['id']}/enable")["status"] == "active"
    eventually(lambda: receiver.took("app") == ["m1", "m2", "m3"])


def test_two_mails_that_are_always_refused_do_not_keep_an_endpoint_disabled(stack, inbox, receiver):
    webhook = inbox.register("app")
    receiver.answer("app", lambda post: 500 if post.subject.startswith("bad") else 200)
    for name in ["bad1", "bad2"]:
        inbox.put(letter(name))
    eventually(lambda: stack.api.status(webhook) == "disabled")
    inbox.put(letter("good"))

    eventually(lambda: stack.invoke("sweeper") or receiver.took("app") == ["good"])
    eventually(lambda: len(stack.api.deliveries(webhook, "dead")) == 2)
    assert stack.api.status(webhook) != "disabled"


def test_registration_challenges_a_mailman_endpoint_and_refuses_a_private_one(
    stack, inbox, receiver
):
    inbox.register("app", format="mailman")
    assert receiver.posts("app:challenge")[0].json["type"] == "webhook.verification"
    body = json.dumps({"url": "http://127.0.0.2/", "events": ["message.received"]})
    refused = stack.api.request("POST", "/webhooks", body)
    assert refused.status == 400 and "AllowedEndpointRanges" in refused.json["detail"]
