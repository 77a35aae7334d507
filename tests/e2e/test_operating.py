"""The operator's commands, on the deployed stack."""

import json
import re
import subprocess

from harness.api import Api
from harness.basics import THREADPOST, eventually, request, running
from harness.mail import letter


def test_a_dead_endpoint_is_found_traced_and_recovered(stack, inbox, receiver):
    webhook = inbox.register("app")
    receiver.answer("app", lambda _: 500)
    inbox.put(letter("stuck", From="stuck@example.com"))
    [dead] = eventually(
        lambda: stack.json("deliveries", "--webhook", webhook["id"], "--status", "dead")
    )

    findings = stack.json("doctor", fails=True)
    remedies = " ".join(one["remedy"] for one in findings if one["level"] != "ok")
    assert (
        "threadpost dlq redrive" in remedies
        and f"threadpost webhooks test {webhook['id']}" in remedies
    )
    assert "answered 500" in stack.cli("webhooks", "test", webhook["id"], fails=True).stderr
    for query in ["stuck@example.com", "<stuck@example.com>", dead["event_id"], dead["id"]]:
        story = stack.cli("trace", query).stdout
        assert story.count(": not now") == 7 and f"threadpost replay {dead['id']}" in story
    assert dead["id"] in stack.cli("dlq", "list").stdout

    receiver.answer("app", lambda _: 200)
    assert dead["id"] in stack.cli("dlq", "redrive").stdout
    eventually(lambda: receiver.took("app") == ["stuck"])
    assert stack.json("dlq", "list") == []
    eventually(lambda: stack.api.status(webhook) == "active")
    with stack.receiving():
        findings = stack.json("doctor")
    assert {one["level"] for one in findings if one["check"] in ["triggers", "queues"]} == {"ok"}


def test_dead_deliveries_are_discarded_only_once_agreed(stack, inbox, receiver):
    webhook = inbox.register("app")
    receiver.answer("app", lambda _: 500)
    inbox.put(letter("unwanted"))
    eventually(lambda: stack.api.deliveries(webhook, "dead"))
    assert "--yes" in stack.cli("discard", "--webhook", webhook["id"], fails=True).stderr
    assert [
        one["status"] for one in stack.json("discard", "--webhook", webhook["id"], "--yes")
    ] == ["discarded"]
    stack.cli("dlq", "redrive")
    receiver.answer("app", lambda _: 200)
    inbox.put(letter("wanted", citing=["unwanted"]))
    eventually(lambda: receiver.took("app") == ["wanted"])


def test_send_takes_folders_and_archives_and_a_replay_repeats_them_in_order(
    stack, inbox, receiver, tmp_path
):
    webhook = inbox.register("app")
    separator = b"From ada@example.com Tue Jul 14 10:30:00 2026\r\n"
    archive = b"".join(separator + letter(name, citing=["root"]) + b"\r\n" for name in "abc")
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/old.mbox").write_bytes(archive)
    (tmp_path / "one.eml").write_bytes(letter("d", citing=["root"]))
    (tmp_path / ".hidden").write_bytes(b"junk")
    assert len(stack.json("send", tmp_path, "--rcpt-to", inbox.address)) == 4
    eventually(lambda: len(stack.api.deliveries(webhook, "delivered")) == 4)
    first = receiver.tried("app")
    assert first == list("abcd")

    assert stack.json("replay", "--webhook", webhook["id"], "--since", "2999-01-01") == []
    replayed = stack.json("replay", "--webhook", webhook["id"], "--since", "1h")
    eventually(lambda: len(stack.api.deliveries(webhook, "delivered")) == 4)
    stack.cli("replay", replayed[0]["id"])
    eventually(lambda: receiver.tried("app") == first + first + first[:1])


def test_tail_follows_a_failure_and_its_retry(stack, inbox, receiver):
    webhook = inbox.register("app")
    receiver.answer("app", lambda _: 200 if receiver.posts("app") else 503)
    command = [
        THREADPOST,
        "tail",
        "--stack",
        stack.name,
        "--webhook",
        webhook["id"],
        "--count",
        "2",
        "--json",
    ]
    with running(
        command, env=stack.emulator.env, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as tail:
        assert b"Following" in tail.stderr.readline()
        inbox.put(letter("followed"))
        lines = tail.communicate(timeout=90)[0].splitlines()
    assert [json.loads(line)["attempt"]["status"] for line in lines] == [503, 200]


def test_webhooks_are_managed(stack, inbox, receiver):
    rule = '{"subject_contains": "wanted"}'
    flags = [
        "--inbox",
        inbox.name,
        "--match",
        rule,
        "--header",
        "X-Token: abc",
        "--format",
        "mailman",
    ]
    created = stack.json("webhooks", "create", receiver.url("old"), *flags)
    hook = created["id"]
    assert stack.json("webhooks", "update", hook, "--url", receiver.url("app"))["match"] == {
        "subject_contains": ["wanted"]
    }
    assert stack.json("webhooks", "rotate", hook)["secret"] != created["secret"]
    assert stack.json("webhooks", "disable", hook)["status"] == "disabled"
    inbox.put(letter("ignored"))
    inbox.put(letter("wanted"))
    assert re.search(rf"{hook} +disabled", stack.cli("webhooks", "list").stdout)

    assert stack.json("webhooks", "enable", hook)["status"] == "active"
    [post] = receiver.wait("app", 1)
    assert (post.subject, post.headers["x-token"]) == ("wanted", "abc")
    stack.cli("webhooks", "delete", hook, "--yes")
    assert f"no endpoint {hook}" in stack.cli("webhooks", "show", hook, fails=True).stderr


def test_inboxes_and_policies_are_managed_and_rejected_mail_is_released(stack, inbox, receiver):
    inbox.register("app")
    assert stack.json("inboxes", "update", inbox.id, "--name", "renamed")["addresses"] == [
        inbox.address
    ]
    stack.cli("policy", "set", "renamed", '{"defaultAction": "drop"}')
    assert stack.json("policy", "show", "renamed")["senders"] == []
    inbox.put(letter("stranger"))
    [rejected] = stack.json("audit", "--inbox", "renamed", "--outcome", "rejected_at_policy")
    assert (
        f"threadpost release {rejected['id']}"
        in stack.cli("trace", "<stranger@example.com>").stdout
    )
    assert receiver.posts("app") == []

    stack.cli("release", rejected["id"])
    stack.cli("policy", "clear", "renamed")
    inbox.put(letter("welcome"))
    eventually(lambda: sorted(receiver.took("app")) == ["stranger", "welcome"])
    stack.cli("inboxes", "create", "spare", "*@spare.example.net")
    stack.cli("inboxes", "delete", "spare")
    assert "spare" not in stack.cli("inboxes", "list").stdout


def test_a_consumer_key_reads_only_its_inbox_until_it_is_revoked(stack, inbox):
    made = stack.json(
        "keys", "create", "--role", "consumer", "--inbox", inbox.name, "--name", "app"
    )
    consumer = Api(stack.api.url, made["key"], stack.api.port)
    paths = [f"/inboxes/{inbox.id}/threads", "/inboxes/0/threads", "/webhooks"]
    assert [consumer.request("GET", path).status for path in paths] == [200, 404, 403]
    listed = stack.cli("keys", "list").stdout
    assert made["id"] in listed and made["key"] not in listed
    stack.cli("keys", "revoke", made["id"])
    assert consumer.request("GET", paths[0]).status == 401


def test_reconcile_takes_in_missed_mail_and_erase_removes_it(stack, inbox, receiver):
    inbox.register("app")
    s3, bucket = stack.client("s3"), {"Bucket": stack.bucket}
    triggers = s3.get_bucket_notification_configuration(**bucket)["LambdaFunctionConfigurations"]
    s3.put_bucket_notification_configuration(**bucket, NotificationConfiguration={})
    try:
        stack.put(letter("missed", to=inbox.address, files=[("a", b"b")]), "inbound/missed")
        assert "the bucket does not trigger the parser" in stack.cli("doctor", fails=True).stdout
    finally:
        s3.put_bucket_notification_configuration(
            **bucket, NotificationConfiguration={"LambdaFunctionConfigurations": triggers}
        )

    [found] = stack.json("reconcile")["ingested"]
    link = receiver.wait("app", 1)[0].json["data"]["attachments"][0]["url"]
    assert stack.api.download(link).body == b"b"
    assert stack.json("erase", found["id"], "--yes") == {"erased": [found["id"]]}
    for prefix in ["inbound/missed", f"events/evt_{found['id']}", f"extracted/{found['id']}"]:
        assert "Versions" not in s3.list_object_versions(**bucket, Prefix=prefix)
    assert stack.api.download(link).status == 410
    assert stack.json("reconcile")["ingested"] == []


def test_the_console_of_a_stack_opens_only_with_its_token(stack):
    command = [THREADPOST, "console", "--stack", stack.name, "--port", "0", "--json"]
    with running(command, env=stack.emulator.env, stdout=subprocess.PIPE) as console:
        url = json.loads(console.stdout.readline())["url"]
        page, opened = url.split("?")[0], request("GET", url)
        cookie = opened.headers["set-cookie"].split(";")[0]
        assert request("GET", page).status in [401, 403]
        assert stack.name.encode() in request("GET", page, headers={"Cookie": cookie}).body


def test_the_console_of_a_stack_tests_an_endpoint_from_the_stack(stack, inbox, receiver):
    """The stand-in has the real stack's data, and no function."""
    webhook = inbox.register("app")
    stack.emulator.stand_in("console-only", stack.outputs)
    for name, status, posts in [("console-only", 502, 0), (stack.name, 200, 1)]:
        command = [THREADPOST, "console", "--stack", name, "--port", "0", "--json"]
        with running(command, env=stack.emulator.env, stdout=subprocess.PIPE) as console:
            url = json.loads(console.stdout.readline())["url"]
            origin, cookie = url.split("/console")[0], request("GET", url).headers["set-cookie"]
            headers = {"Cookie": cookie.split(";")[0], "Origin": origin}
            test = f"{origin}/console/endpoints/{webhook['id']}/test"
            assert request("POST", test, headers=headers).status == status
        assert len(receiver.posts("app")) == posts


def test_a_missing_stack_is_named_with_the_remedy(emulator):
    assert (
        "there is no stack absent in us-east-1"
        in emulator.cli("absent", "doctor", fails=True).stderr
    )


def test_trace_shows_an_audit_entry_that_has_outlived_its_mail(stack, inbox):
    inbox.put(letter("outlived", From="long-ago@example.com"))
    [message] = inbox.messages()
    expired = {"pk": {"S": f"entry#evt_{message['id']}"}, "sk": {"S": "-"}}
    stack.client("dynamodb").delete_item(TableName=stack.outputs["TableName"], Key=expired)

    story = stack.cli("trace", "long-ago@example.com").stdout
    assert "outlived" in story and "past their retention" in story
