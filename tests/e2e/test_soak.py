"""Thousands of mails on the deployed stack, while endpoints fail and functions are killed."""

import contextlib
import random
import threading
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from harness.basics import eventually
from harness.mail import letter

THREADS, MAILS_IN_THREAD = 200, 10


def kill_a_function(emulator, chance):
    started = psutil.Process(emulator.process.pid).children(recursive=True)
    with contextlib.suppress(psutil.Error, IndexError):
        chance.choice([one for one in started if one.name() == "bootstrap"]).kill()
        return 1
    return 0


@pytest.mark.soak
def test_no_mail_is_lost_or_out_of_order(emulator, receiver):
    stack = emulator.deploy("soak", "RetrySchedule=0s,1s,2s,4s,8s,16s,32s")
    for queue in ["WebhookQueueUrl", "FailureQueueUrl"]:
        # A killed function's messages would otherwise come back only after six minutes.
        stack.client("sqs").set_queue_attributes(
            QueueUrl=stack.outputs[queue], Attributes={"VisibilityTimeout": "70"}
        )
    chance, outage, names = random.Random(8), threading.Event(), ["steady", "flaky", "down"]
    webhooks = {name: stack.api.register(receiver.url(name)) for name in names}
    receiver.answer("flaky", lambda _: 500 if chance.random() < 0.1 else 200)
    receiver.answer("down", lambda _: 503 if outage.is_set() else 200)

    killed, was_disabled = 0, False
    with ThreadPoolExecutor(4) as writers:
        for turn in range(MAILS_IN_THREAD):
            (outage.set if 2 <= turn < 5 else outage.clear)()
            mails = [
                letter(f"t{thread}-{turn}", citing=[f"root{thread}"]) for thread in range(THREADS)
            ]
            for start in range(0, THREADS, 50):
                list(writers.map(stack.put, mails[start : start + 50]))
                killed += kill_a_function(emulator, chance)
                # Keeps the emulator's own backlog short.
                sent = turn * THREADS + start
                eventually(lambda sent=sent: len(receiver.posts("steady")) >= sent * 0.7, 600)
            was_disabled |= stack.api.status(webhooks["down"]) == "disabled"

    total = THREADS * MAILS_IN_THREAD

    def finished():
        with contextlib.suppress(AssertionError):
            stack.invoke("sweeper")
        return all(len(set(receiver.took(name))) == total for name in names)

    eventually(finished, 1200)
    assert killed >= 20 and was_disabled
    for name, webhook in webhooks.items():
        delivered = eventually(
            lambda hook=webhook: (
                len(all_ := stack.api.deliveries(hook, "delivered")) == total and all_
            ),
            300,
        )
        accepted = {one["event_id"]: place for place, one in enumerate(delivered)}
        places = defaultdict(list)
        for post in receiver.posts(name):
            places[post.json["data"]["thread_id"]].append(accepted[post.json["id"]])
        assert len(places) == THREADS and all(one == sorted(one) for one in places.values())
        print(f"{name}: {total} delivered in {len(receiver.posts(name))} POSTs")
    print(f"{killed} function processes were killed")
