"""An SQS queue as the endpoint of the deployed stack."""

import json
import uuid
from urllib.parse import urlsplit

from harness.basics import eventually
from standardwebhooks import Webhook

ACCOUNT = "arn:aws:sqs:us-east-1:000000000000"


def mail(name, body="Hello.", parent=None):
    reply = f"In-Reply-To: <{parent}@example.com>\r\n" if parent else ""
    head = f"From: ada@example.com\r\nSubject: {name}\r\nMessage-ID: <{name}@example.com>\r\n"
    return f"{head}{reply}\r\n{body}\r\n".encode()


def take(sqs, url):
    def receive():
        everything = {"MessageAttributeNames": ["All"], "AttributeNames": ["All"]}
        return sqs.receive_message(QueueUrl=url, **everything).get("Messages")

    [message] = eventually(receive)
    sqs.delete_message(QueueUrl=url, ReceiptHandle=message["ReceiptHandle"])
    return message


def test_a_fifo_queue_gets_a_thread_signed_and_a_large_mail_as_a_link(stack, inbox):
    sqs, name = stack.client("sqs"), f"e2e-{uuid.uuid4().hex}.fifo"
    url = sqs.create_queue(QueueName=name, Attributes={"FifoQueue": "true"})["QueueUrl"]
    flags = ["--inbox", inbox.id, "--rate-limit", "5", "--retry-schedule", "0s,2s"]
    webhook = stack.json("webhooks", "create", f"{ACCOUNT}:{name}", *flags)
    inbox.webhooks.append(webhook)
    assert (webhook["rate_limit"], webhook["retry_schedule"]) == (5, "0s,2s")

    stack.receive_by_ses(mail("first"), [inbox.address])
    first = take(sqs, url)
    headers = {name: one["StringValue"] for name, one in first["MessageAttributes"].items()}
    data = Webhook(webhook["secret"]).verify(first["Body"], headers)["data"]
    assert data["subject"] == "first"

    text = ("x" * 70 + "\r\n") * 20_000
    stack.receive_by_ses(mail("large", text, parent="first"), [inbox.address])
    large = take(sqs, url)
    assert {one["Attributes"]["MessageGroupId"] for one in (first, large)} == {data["thread_id"]}
    short = json.loads(large["Body"])
    assert short["truncated"]
    whole = json.loads(stack.api.download(short["data"]["payload_url"]).body)
    assert (whole["id"], whole["data"]["text"].count("x")) == (short["id"], 1_400_000)


def test_the_stacks_own_queue_and_one_that_is_not_granted_are_refused(stack):
    own = urlsplit(stack.outputs["WebhookQueueUrl"]).path.rsplit("/", 1)[1]
    for name, cause in [(own, "own queues"), ("other", "AllowedEndpointQueues")]:
        assert cause in stack.cli("webhooks", "create", f"{ACCOUNT}:{name}", fails=True).stderr
