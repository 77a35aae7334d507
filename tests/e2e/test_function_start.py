"""What a function does as it starts."""

import contextlib
import json
import os
import subprocess
import threading
from urllib.parse import urlsplit

import pytest
from harness.basics import ROOT
from harness.function import Function
from harness.receiver import Receiver
from harness.tls import self_signed


@pytest.mark.parametrize("name", ["Api", "Delivery", "Feedback", "Parser", "Sweeper"])
def test_without_its_environment_a_function_says_what_is_missing_and_how_to_get_it(name):
    env = {"StackName": "local", "TableName": "Table", "WebhookQueueUrl": "WebhookQueue"}
    bootstrap = ROOT / f".aws-sam/build/{name}/bootstrap"
    done = subprocess.run([bootstrap], env=env, capture_output=True, text=True, timeout=60)
    assert done.returncode != 0 and "StackName" not in done.stderr
    for text in ["BucketName, TableName, WebhookQueueUrl", "StackKeyArn", "make invoke"]:
        assert text in done.stderr


def test_the_sdk_and_the_posts_share_one_reading_of_the_root_certificates(stack, inbox, tmp_path):
    """The certificates are in a pipe that gives them once, so a second reading would never end."""
    pem, pipe = tmp_path / "test.pem", tmp_path / "pipe"
    with contextlib.closing(Receiver(self_signed(pem))) as receiver:
        os.mkfifo(pipe)
        threading.Thread(target=pipe.write_bytes, args=[pem.read_bytes()], daemon=True).start()
        webhook = stack.api.register(receiver.url("app"), inbox_ids=[inbox.id])
        inbox.webhooks.append(webhook)

        event = json.loads((ROOT / "infra/events/api.json").read_text())
        event["rawPath"] = path = f"/webhooks/{webhook['id']}/test"
        event["requestContext"]["http"] |= {"method": "POST", "path": path}
        event["headers"] = {"host": urlsplit(stack.api.url).netloc, "x-api-key": stack.api.key}
        with Function(stack, "api", env={"SSL_CERT_FILE": str(pipe), "SSL_CERT_DIR": ""}) as api:
            assert json.loads(api.invoke(json.dumps(event))["body"])["status"] == 200
