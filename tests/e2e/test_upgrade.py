"""A stack of version 1, with mail in every state, is updated to this checkout."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from harness.basics import THREADPOST, eventually
from harness.mail import letter
from harness.stack import Inbox
from standardwebhooks import Webhook

pytestmark = pytest.mark.upgrade

LOCAL = [
    "AllowHttpEndpoints=true",
    "AllowedEndpointRanges=127.0.0.1/32",
    "AllowReplies=true",
    "LookUpDns=false",
    "RetrySchedule=0s,1s,1s",
]
FILE = bytes(range(256))


def built_stack(released, folder):
    """What `sam build` would make of the release, but of binaries that are not optimized."""
    template = (released / "template.yaml").read_text()
    for name in ["api", "delivery", "feedback", "parser", "sweeper"]:
        (folder / name).mkdir()
        binary = released / "target/debug" / name
        subprocess.run(["strip", binary, "-o", folder / name / "bootstrap"], check=True)
        line = rf"(?m)^ *FunctionName: .*StackName}}-{name}$"
        template = re.sub(line, rf"\g<0>\n      CodeUri: {name}", template)
    (folder / "template.yaml").write_text(template)
    shutil.copy(released / "samconfig.toml", folder)
    return folder


def test_all_that_version_1_left_is_delivered_in_order_under_its_old_ids(
    emulator, receiver, tmp_path
):
    released = Path(os.environ["RELEASED"])
    emulator.threadpost = released / "target/debug/threadpost"
    old = emulator.deploy("upgraded", folder=built_stack(released, tmp_path), base=LOCAL)
    assert "Architecture" not in old.outputs, "this is not version 1"
    states = ["delivered", "dead", "held", "rejected", "pending"]
    inboxes = {state: Inbox(old, receiver) for state in states}
    webhooks = {state: inbox.register(state) for state, inbox in inboxes.items()}
    for state in ["dead", "pending"]:
        receiver.answer(state, lambda _: 503)
    old.cli("webhooks", "disable", webhooks["held"]["id"])
    drop_all = {"policy": {"defaultAction": "drop"}}
    old.api.call("PATCH", f"/inboxes/{inboxes['rejected'].id}", drop_all)

    for state, inbox in inboxes.items():
        if state == "pending":
            receiver.retry_after = 3600
        inbox.put(letter(f"{state}-0", files=[("a.bin", FILE)]))
        inbox.put(letter(f"{state}-1", citing=[f"{state}-0"]))
        if state != "rejected":
            eventually(lambda state=state: len(old.api.deliveries(webhooks[state], state)) == 2)
    receiver.wait("pending", 1)
    old_ids = {state: [one["id"] for one in inboxes[state].messages()][::-1] for state in states}
    first = receiver.posts("delivered")[0].json["data"]

    emulator.threadpost = THREADPOST
    new = emulator.deploy("upgraded", base=LOCAL)
    assert new.outputs == old.outputs | {"Architecture": "x86_64"}
    assert receiver.took("pending") == receiver.took("held") == receiver.took("dead") == []
    for state in ["dead", "pending"]:
        receiver.answer(state, lambda _: 200)
    # Version 1's hidden message would hold back this mail's wake, if it came after the retry.
    inboxes["pending"].put(letter("pending-2", citing=["pending-0"]))
    new.cli("retry", webhooks["pending"]["id"])
    new.cli("webhooks", "enable", webhooks["held"]["id"])
    new.cli("dlq", "redrive")
    # `old.api` has the key that version 1 made.
    for message in old_ids["rejected"]:
        old.api.call("POST", f"/messages/{message}/release")
    old.api.call("PATCH", f"/inboxes/{inboxes['rejected'].id}", {"policy": None})

    for state, inbox in inboxes.items():
        if state != "pending":
            eventually(lambda state=state: len(receiver.took(state)) == 2)
            inbox.put(letter(f"{state}-2", citing=[f"{state}-0"]))
        eventually(lambda state=state: len(receiver.took(state)) == 3)
        taken = [post for post in receiver.posts(state) if post.status == 200]
        verifier = Webhook(webhooks[state]["secret"])
        mails = [verifier.verify(post.body, post.headers)["data"] for post in taken]
        assert [mail["subject"] for mail in mails] == [f"{state}-{n}" for n in range(3)]
        assert [mail["id"] for mail in mails[:2]] == old_ids[state]
        assert len({mail["thread_id"] for mail in mails}) == 1
        assert old.api.download(mails[0]["attachments"][0]["url"]).body == FILE
        event_ids = {(post.subject, post.headers["webhook-id"]) for post in receiver.posts(state)}
        assert len(event_ids) == 3

    assert old.api.download(first["attachments"][0]["url"]).body == FILE
    assert b"delivered-0" in old.api.download(first["raw"]["url"]).body
    for _ in range(2):
        assert len(new.json("deliveries")) == 15
        new.invoke("sweeper")
