"""A stack of each release is updated to this checkout, and rolled back."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from harness.basics import THREADPOST, eventually, request
from harness.mail import letter
from harness.security import PUBLIC_URL, as_words, hardening, signed_get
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


@pytest.fixture(params=os.environ.get("RELEASES", "").split(), ids=lambda path: Path(path).name)
def release(request, emulator, tmp_path):
    """Deploys the release under a name, and leaves the emulator with the release's CLI."""
    released = Path(request.param)
    folder = built_stack(released, tmp_path)

    def deploy(name):
        emulator.threadpost = released / "bin/threadpost"
        return emulator.deploy(f"{name}-{released.name}", folder=folder, base=LOCAL)

    return deploy


def update(old):
    old.emulator.threadpost = THREADPOST
    return old.emulator.deploy(old.name, base=LOCAL)


def table_format(stack):
    [finding] = [one for one in stack.findings() if one["check"] == "format"]
    return finding["detail"]


def wait_for_migration(stack):
    """The migration first waits four minutes, for the earlier release's functions to end."""

    def is_over():
        time.sleep(10)
        stack.invoke("sweeper")
        return "needs no migration" in table_format(stack)

    eventually(is_over, timeout=420)


def built_stack(released, folder):
    """What `sam build` would make of the release, but of binaries that are not optimized."""
    template = (released / "template.yaml").read_text()
    for name in ["api", "delivery", "feedback", "parser", "sweeper"]:
        (folder / name).mkdir()
        binary = released / "bin" / name
        subprocess.run(["strip", binary, "-o", folder / name / "bootstrap"], check=True)
        line = rf"(?m)^ *FunctionName: .*StackName}}-{name}$"
        template = re.sub(line, rf"\g<0>\n      CodeUri: {name}", template)
    (folder / "template.yaml").write_text(template)
    shutil.copy(released / "samconfig.toml", folder)
    return folder


def test_all_that_a_release_left_is_delivered_in_order_under_its_old_ids(release, receiver):
    old = release("upgraded")
    assert "TableFormatVersion" not in old.outputs, "this is no earlier release"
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

    new = update(old)
    added = {
        "Architecture": "x86_64",
        "TableFormatVersion": "2",
        "KnowsSelfTests": "true",
        "ForwardsConfigurationSetName": f"{old.name}-forwards",
    }
    assert new.outputs == old.outputs | added
    new.invoke("sweeper")
    assert "is being migrated" in table_format(new)
    inboxes["delivered"].put(letter("delivered-2", citing=["delivered-0"]))
    receiver.wait("delivered", 3)
    lists = ["/inboxes", "/webhooks", "/messages", "/deliveries", "/deliveries?status=dead"]

    def listed():
        return [[one["id"] for one in old.api.call("GET", path)["items"]] for path in lists]

    before = listed()
    assert [len(ids) for ids in before] == [6, 5, 11, 9, 2]
    wait_for_migration(new)
    assert listed() == before
    assert receiver.took("pending") == receiver.took("held") == receiver.took("dead") == []
    for state in ["dead", "pending"]:
        receiver.answer(state, lambda _: 200)
    # 57644ea's hidden message would hold back this mail's wake, if it came after the retry.
    inboxes["pending"].put(letter("pending-2", citing=["pending-0"]))
    new.cli("retry", webhooks["pending"]["id"])
    new.cli("webhooks", "enable", webhooks["held"]["id"])
    new.cli("dlq", "redrive")
    # `old.api` has the key that the release made.
    for message in old_ids["rejected"]:
        old.api.call("POST", f"/messages/{message}/release")
    old.api.call("PATCH", f"/inboxes/{inboxes['rejected'].id}", {"policy": None})

    for state, inbox in inboxes.items():
        if state not in ["pending", "delivered"]:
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


def test_an_update_that_sets_every_security_parameter_replaces_no_data(release, receiver):
    old = release("hardened")
    emulator, inbox = old.emulator, Inbox(old, receiver)
    webhook = inbox.register("app")
    old.cli("webhooks", "disable", webhook["id"])
    inbox.put(letter("held", files=[("a.bin", FILE)]))

    def identities():
        """A resource that was made anew under its old name would have lost the tag or the value."""
        outputs, sqs = old.outputs, old.client("sqs")
        table = old.client("dynamodb").describe_table(TableName=outputs["TableName"])["Table"]
        secret = old.client("secretsmanager").get_secret_value(SecretId=outputs["StackKeyArn"])
        tags = [sqs.list_queue_tags(QueueUrl=url).get("Tags", {}).get("old") for url in queues]
        return table["TableId"], secret["SecretString"], tags

    queues = [url for name, url in old.outputs.items() if name.endswith("QueueUrl")]
    for url in queues:
        old.client("sqs").tag_queue(QueueUrl=url, Tags={"old": "yes"})
    before = identities()
    emulator.threadpost = THREADPOST
    new = emulator.deploy(old.name, *as_words(hardening(emulator, old.name)), base=LOCAL)
    assert new.outputs | old.outputs == new.outputs
    assert identities() == before and before[2] == ["yes"] * 3

    new.cli("webhooks", "enable", webhook["id"])
    [post] = receiver.wait("app", 1)
    link = Webhook(webhook["secret"]).verify(post.body, post.headers)["data"]["attachments"][0]
    redirect = signed_get(new, link["url"].replace(PUBLIC_URL, old.api.url)).headers["location"]
    assert request("GET", redirect, port=emulator.port).body == FILE
    assert old.api.request("GET", "/inboxes").status == 403
    assert signed_get(new, f"{old.api.url}/inboxes", {"X-API-Key": old.api.key}).status == 200
    new.put(letter("new", citing=["held"]), Metadata={"rcpt-to": inbox.address})
    receiver.wait("app", 2)
    with new.receiving():
        new.cli("selftest")


def test_the_wrong_cli_and_a_rollback_refuse_and_no_mail_is_lost(release, receiver):
    old = release("rolled-back")
    emulator, old_cli = old.emulator, old.emulator.threadpost
    first = Inbox(old, receiver)
    first.register("first")
    first.put(letter("before"))
    create = ["inboxes", "create", "refused", "refused@example.net"]

    emulator.threadpost = THREADPOST
    assert len(old.json("inboxes", "list")) == 2
    assert "earlier release" in old.cli(*create, fails=True).stderr
    assert "earlier release than this CLI" in table_format(old)

    new = update(old)
    second = Inbox(new, receiver)
    second.register("second")
    emulator.threadpost = old_cli
    assert "format version 2" in new.cli(*create, fails=True).stderr

    # The release's functions take the place of today's, and meet the table that those have changed.
    release("rolled-back")
    for inbox in [first, second]:
        old.put(letter("meanwhile"), Metadata={"rcpt-to": inbox.address})
    logs, group = old.client("logs"), f"/aws/lambda/{old.name}-parser"
    eventually(lambda: "format version 2" in repr(logs.filter_log_events(logGroupName=group)))
    emulator.threadpost = THREADPOST
    assert "refuses a table" in table_format(old)
    assert (receiver.took("first"), receiver.took("second")) == (["before"], [])

    new = update(old)
    new.cli("reconcile")
    receiver.wait("first", 2)
    receiver.wait("second", 1)
    assert [receiver.took(name) for name in ["first", "second"]] == [
        ["before", "meanwhile"],
        ["meanwhile"],
    ]
    assert len(new.api.call("GET", "/messages")["items"]) == 3
