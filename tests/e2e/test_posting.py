"""`webhooks test` and the challenge go through the stack where they may, and say which way."""

import json
import uuid


def test_a_test_and_a_challenge_go_through_the_stack_and_leave_no_key(stack, inbox, receiver):
    keys = stack.json("keys", "list")
    flags = ["--inbox", inbox.id, "--verify", "true", "--json"]
    created = stack.cli("webhooks", "create", receiver.url("app"), *flags)
    webhook = json.loads(created.stdout)
    inbox.webhooks.append(webhook)
    moved = stack.cli("webhooks", "update", webhook["id"], "--url", receiver.url("moved"))
    tested = stack.cli("webhooks", "test", webhook["id"])
    assert ["from the stack" in one.stderr for one in (created, moved, tested)] == [True] * 3
    heard = [len(receiver.posts(name)) for name in ("app:challenge", "moved:challenge", "moved")]
    assert heard == [1, 1, 1] and webhook["secret"].startswith("whsec_")

    receiver.answer("mute:challenge", lambda _: 500)
    refused = stack.cli("webhooks", "create", receiver.url("mute"), *flags, fails=True)
    assert "500" in refused.stderr
    assert stack.json("keys", "list") == keys


def test_it_is_the_function_that_posts_unless_the_operator_says_from_here(stack, inbox, receiver):
    """The stand-in has the real stack's data, and no function."""
    webhook = inbox.register("app")
    settings = {"AllowHttpEndpoints": "true", "AllowedEndpointRanges": "127.0.0.1/32"}
    stack.emulator.stand_in("no-function", stack.outputs | settings)
    test = ["no-function", "webhooks", "test", webhook["id"]]
    assert "--from-here" in stack.emulator.cli(*test, fails=True).stderr
    assert receiver.posts("app") == []
    assert "from this machine" in stack.emulator.cli(*test, "--from-here").stderr
    assert len(receiver.posts("app")) == 1


def test_an_operator_who_may_not_invoke_it_posts_from_here_and_is_told(
    stack, inbox, receiver, monkeypatch
):
    iam, user = stack.client("iam"), {"UserName": uuid.uuid4().hex}
    iam.create_user(**user)
    statements = [
        {"Effect": "Allow", "Action": "*", "Resource": "*"},
        {"Effect": "Deny", "Action": "lambda:InvokeFunction", "Resource": "*"},
    ]
    policy = json.dumps({"Version": "2012-10-17", "Statement": statements})
    iam.put_user_policy(**user, PolicyName="all-but-invoking", PolicyDocument=policy)
    key, webhook = iam.create_access_key(**user)["AccessKey"], inbox.register("app")
    monkeypatch.setitem(stack.emulator.env, "AWS_ACCESS_KEY_ID", key["AccessKeyId"])
    monkeypatch.setitem(stack.emulator.env, "AWS_SECRET_ACCESS_KEY", key["SecretAccessKey"])
    said = stack.cli("webhooks", "test", webhook["id"]).stderr
    assert "from this machine, since you may not invoke the stack's api" in said
    assert len(receiver.posts("app")) == 1
