"""Erasing, importing, the stack key and coming back, on stacks of their own."""

import hashlib
import json
import os
import re
import signal
import subprocess

import pytest
from harness.api import Api
from harness.basics import THREADPOST, eventually, free_port, running
from harness.mail import letter
from harness.stack import Inbox
from standardwebhooks import Webhook


@pytest.fixture(scope="module")
def own(emulator):
    return emulator.deploy("day-two", "MailDomain=example.net")


@pytest.fixture
def webhook(own, receiver):
    webhook = own.api.register(receiver.url("app"), retry_schedule="0s")
    yield webhook
    own.api.request("DELETE", f"/webhooks/{webhook['id']}")


def everything_stored(stack):
    """Every object version, row, queued message and log line."""
    s3, sqs, logs = (stack.client(name) for name in ["s3", "sqs", "logs"])
    found = []
    for one in s3.list_object_versions(Bucket=stack.bucket).get("Versions", []):
        stored = s3.get_object(Bucket=stack.bucket, Key=one["Key"], VersionId=one["VersionId"])
        found += [one["Key"], stored["Metadata"], stored["Body"].read()]
    found += (
        stack.client("dynamodb")
        .get_paginator("scan")
        .paginate(TableName=stack.outputs["TableName"])
    )
    for output in ["WebhookQueueUrl", "DeadLetterQueueUrl", "FailureQueueUrl"]:
        queue, held = {"QueueUrl": stack.outputs[output]}, []
        while batch := sqs.receive_message(**queue, MaxNumberOfMessages=10).get("Messages"):
            held += batch
        for message in held:
            sqs.change_message_visibility(
                **queue, ReceiptHandle=message["ReceiptHandle"], VisibilityTimeout=0
            )
        found += held
    for group in logs.describe_log_groups(logGroupNamePrefix=f"/aws/lambda/{stack.name}-")[
        "logGroups"
    ]:
        found += logs.filter_log_events(logGroupName=group["logGroupName"])["events"]
    return repr(found).lower()


def test_erasing_a_person_leaves_nothing_of_theirs_anywhere(own, webhook, receiver):
    own.client("ses").verify_domain_identity(Domain="example.net")
    receiver.answer("app", lambda _: 500)
    own.put(letter("secret-old", files=[("secret.bin", b"a")]), "inbound/twice")
    receiver.wait("app", 1)
    own.put(letter("unrelated", From="bo@example.com"), "inbound/twice")
    own.receive_by_ses(letter("secret-ses"), ["help@example.net"])
    eventually(lambda: len(own.json("dlq", "list")) == 3)
    mail = receiver.posts("app")[0].json["data"]
    assert own.api.download(mail["attachments"][0]["url"]).body == b"a"
    reply = own.api.call("POST", f"/messages/{mail['id']}/reply", {"text": "secret-reply"})
    sent = {"messageId": reply["ses_message_id"], "source": "help@example.net"}
    delivery = {"recipients": ["ada@example.com"]}
    own.publish("FeedbackTopicArn", {"eventType": "Delivery", "mail": sent, "delivery": delivery})
    eventually(
        lambda: len(own.api.call("GET", f"/threads/{reply['thread_id']}/events")["items"]) == 2
    )

    assert len(own.json("erase", "--sender", "Ada@example.com", "--dry-run")["would_erase"]) == 3
    assert "--yes" in own.cli("erase", "--sender", "ada@example.com", fails=True).stderr
    assert "secret-ses" in everything_stored(own)
    erased = own.cli("erase", "--sender", "ada@example.com", "--yes")
    assert "the stack day-two in account 000000000000" in erased.stderr
    assert "Erased 3 mails" in erased.stdout

    left = everything_stored(own)
    assert re.findall(r".{0,80}(?:secret[-.]|ada@|ada reed)", left) == []
    assert "this is unrelated" in left and "accepted" in left
    assert len(own.json("dlq", "list")) == 1


def test_erasing_an_inbox_leaves_nothing_of_that_customer(own, receiver):
    leaving, staying = Inbox(own, receiver), Inbox(own, receiver)
    webhook = leaving.register("app", retry_schedule="0s")
    receiver.answer("app", lambda _: 500)
    key = own.json("keys", "create", "--inbox", leaving.name)["key"]
    leaving.put(letter("private", files=[("private.bin", b"a")]))
    staying.put(letter("kept"))
    eventually(lambda: own.api.deliveries(webhook, "dead"))

    shown = own.cli("erase", "--inbox", leaving.name, "--dry-run").stdout
    assert f"the inbox {leaving.name}, its 1 key and 1 endpoint, and 1 mail" in shown
    own.cli("erase", "--inbox", leaving.name, "--yes")
    assert "private" not in everything_stored(own)
    assert own.json("inboxes", "list", "--name", leaving.name) == []
    assert Api(own.api.url, key, own.api.port).request("GET", "/emails/receiving").status == 401
    assert own.api.request("GET", f"/webhooks/{webhook['id']}").status == 404
    assert [one["subject"] for one in staying.messages()] == ["kept"]
    assert "Nothing of that inbox" in own.cli("erase", "--inbox", leaving.id).stdout


def test_what_an_erase_cannot_reach_is_listed_and_not_called_erased(own):
    version = own.put(b"{", "events/damaged.json")["VersionId"]
    said = own.cli("erase", "--sender", "nobody@example.com", "--yes", fails=True).stdout
    own.client("s3").delete_object(Bucket=own.bucket, Key="events/damaged.json", VersionId=version)
    assert "Out of reach: the object events/damaged.json" in said and "Erased" not in said


def test_a_profile_outranks_the_environments_keys(own, tmp_path):
    """To the emulators, a key of twelve digits is that account."""
    file = tmp_path / "credentials"
    file.write_text("[ours]\naws_access_key_id = test\naws_secret_access_key = test\n")
    env = {"AWS_SHARED_CREDENTIALS_FILE": str(file), "AWS_ACCESS_KEY_ID": "111122223333"}
    own.cli("status", env=env, fails=True)
    own.cli("status", "--profile", "ours", env=env)
    refused = own.cli("status", "--profile", "typo", env=env, fails=True)
    assert "no AWS profile typo; there are: ours" in refused.stderr


def test_a_profile_from_aws_login_works(own, tmp_path):
    session = "arn:aws:iam::000000000000:user/ada"
    (tmp_path / "config").write_text(f"[profile ada]\nlogin_session = {session}\n")
    token = {"accessKeyId": "test", "secretAccessKey": "test", "sessionToken": "test"}
    token |= {"accountId": "000000000000", "expiresAt": "2999-01-01T00:00:00Z"}
    cached = {"accessToken": token, "refreshToken": "r", "clientId": "c", "dpopKey": "k"}
    name = hashlib.sha256(session.encode()).hexdigest()
    (tmp_path / f"{name}.json").write_text(json.dumps(cached))
    env = {"AWS_CONFIG_FILE": str(tmp_path / "config"), "AWS_LOGIN_CACHE_DIRECTORY": str(tmp_path)}
    own.cli("status", "--profile", "ada", env=env | {"AWS_ACCESS_KEY_ID": "111122223333"})


def test_an_unreachable_service_is_not_blamed_on_credentials(own):
    env = {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{free_port()}"}
    said = own.cli("doctor", env=env, fails=True).stderr
    assert "cannot reach CloudFormation" in said
    assert "credentials" not in said and "\\n" not in said


def test_an_interrupted_send_resumes_and_a_second_one_sends_again(own, webhook, receiver, tmp_path):
    names, archive = [f"m{number}" for number in range(8)], tmp_path / "old.mbox"
    separator = b"From ada@example.com Tue Jul 14 10:30:00 2026\r\n"
    mails = [separator + letter(one, citing=["r"]) + b"\r\n" for one in names]
    command = [THREADPOST, "send", archive, "--stack", own.name]
    # The archive is first a pipe that stalls halfway, so the run cannot end before it is stopped.
    os.mkfifo(archive)
    with (
        open(archive, "r+b", buffering=0) as pipe,
        running(command, env=own.emulator.env, stderr=subprocess.PIPE, text=True) as send,
    ):
        pipe.write(b"".join(mails[:4]))
        receiver.wait("app", 2)
        send.send_signal(signal.SIGINT)
        said = send.communicate(timeout=60)[1]
    [run] = re.findall(r"To go on, .* --resume (\w+)", said)
    assert "Sending mail 1" in said
    archive.unlink()
    archive.write_bytes(b"".join(mails))

    mistyped = own.cli("send", archive, "--resume", run + "0", fails=True).stderr
    assert "no run of that id" in mistyped and "To go on" not in mistyped
    resumed = own.json("send", archive, "--resume", run)
    eventually(lambda: receiver.took("app") == names)
    assert [post.json["data"]["id"] for post in receiver.posts("app")] == [
        one["id"] for one in resumed
    ]
    own.cli("erase", resumed[0]["id"], "--yes")
    assert own.json("send", archive, "--resume", run) == resumed
    own.cli("send", archive)
    eventually(lambda: receiver.took("app") == names + names)


def test_status_and_doctor_show_mail_that_is_held(own, webhook):
    own.cli("webhooks", "disable", webhook["id"])
    own.put(letter("forgotten"))
    eventually(lambda: own.api.deliveries(webhook, "held"))
    assert re.search(
        rf"{webhook['id']} +disabled +0 +1 \(oldest \d+ s\) +0", own.cli("status").stdout
    )
    [finding] = [one for one in own.findings() if one["check"] == "backlog"]
    assert "1 held delivery of" in finding["detail"]
    assert f"threadpost webhooks delete {webhook['id']}" in finding["remedy"]


def test_doctor_finds_a_mistyped_stack_key(own, webhook):
    secrets, arn = own.client("secretsmanager"), {"SecretId": own.outputs["StackKeyArn"]}
    right = secrets.get_secret_value(**arn)["SecretString"]

    def levels():
        return [one["level"] for one in own.findings() if one["check"] == "key"]

    try:
        for slip in [{"current": "k2"}, {"k1": "another key of the very same length" * 2}]:
            secrets.put_secret_value(**arn, SecretString=json.dumps(json.loads(right) | slip))
            assert levels() == ["problem"]
    finally:
        secrets.put_secret_value(**arn, SecretString=right)
    assert levels() == ["ok"]


def test_rotating_the_stack_key_keeps_secrets_and_links(own, webhook, receiver):
    own.put(letter("before"))
    link = receiver.wait("app", 1)[0].json["data"]["raw"]["url"]
    assert own.json("rotate-key") == {"current": "k2", "versions": ["k1", "k2"]}
    own.put(letter("after"))
    post = receiver.wait("app", 2)[1]
    assert Webhook(webhook["secret"]).verify(post.body, post.headers)
    assert own.api.download(link).body == letter("before")
    assert "run this again" in own.cli("rotate-key", "--drop-old", "--yes", fails=True).stderr


def copy_of_table(stack):
    """What a restored backup is: the same items under another name, with no other setting."""
    dynamodb, name = stack.client("dynamodb"), f"{stack.name}-restored"
    table = dynamodb.describe_table(TableName=stack.outputs["TableName"])["Table"]
    indexes = [
        {key: index[key] for key in ["IndexName", "KeySchema", "Projection"]}
        for index in table["GlobalSecondaryIndexes"]
    ]
    shape = {key: table[key] for key in ["KeySchema", "AttributeDefinitions"]}
    dynamodb.create_table(
        TableName=name, BillingMode="PAY_PER_REQUEST", GlobalSecondaryIndexes=indexes, **shape
    )
    for item in dynamodb.scan(TableName=table["TableName"])["Items"]:
        dynamodb.put_item(TableName=name, Item=item)
    return name


@pytest.mark.parametrize("name", ["back", "from-backup"])
def test_a_new_stack_takes_up_what_a_deleted_one_left(emulator, receiver, name):
    old = emulator.deploy(name, "RetentionDays=45")
    webhook = old.api.register(receiver.url("app"))
    old.put(letter("delivered"))
    link = receiver.wait("app", 1)[0].json["data"]["raw"]["url"]
    old.cli("webhooks", "disable", webhook["id"])
    old.put(letter("held", citing=["delivered"]))
    eventually(lambda: old.api.deliveries(webhook, "held"))
    flags = ["--table", copy_of_table(old)] if name == "from-backup" else []
    late = old.api.send(letter("late", citing=["held"]))
    eventually(lambda: len(old.api.deliveries(webhook, "held")) == 2)
    assert "exists" in old.cli("recover", "--yes", fails=True).stderr
    emulator.delete(name)
    assert "threadpost recover" in old.cli("status", fails=True).stderr

    assert "infra/deploy --region us-east-1" in old.cli("recover", *flags, "--yes").stdout
    new = emulator.deploy(name)
    assert new.outputs["TableName"] == (flags[1] if flags else old.outputs["TableName"])
    [described] = new.client("cloudformation").describe_stacks(StackName=name)["Stacks"]
    assert {"ParameterKey": "RetentionDays", "ParameterValue": "45"} in described["Parameters"]
    missed = [one["id"] for one in new.json("reconcile")["ingested"]]
    assert missed == ([late] if flags else [])
    new.api.key = old.api.key
    new.api.call("POST", f"/webhooks/{webhook['id']}/enable")
    new.put(letter("new", citing=["held"]))
    eventually(lambda: receiver.took("app") == ["delivered", "held", "late", "new"])
    posts = [Webhook(webhook["secret"]).verify(it.body, it.headers) for it in receiver.posts("app")]
    assert len({post["data"]["thread_id"] for post in posts}) == 1
    assert new.api.download(link.replace(old.api.url, new.api.url)).body == letter("delivered")
