"""Forwards, archives and bounces: on the deployed stack under its roles, and in `dev`."""

import email
import email.policy
import json
import smtplib
import uuid

from harness.basics import eventually, request
from harness.mail import letter

PERSON = "pat@example.org"


def register(stack, inbox, url):
    inbox.webhooks.append(stack.json("webhooks", "create", url, "--inbox", inbox.id))
    return inbox.webhooks[-1]


def sent_to(stack, address):
    listed = request("GET", f"http://127.0.0.1:{stack.emulator.port}/_ministack/ses/messages").json
    return [one for all in listed["messages"].values() for one in all if address in one["To"]]


def test_a_mail_is_forwarded_and_its_bounce_disables_the_endpoint(stack, inbox):
    person = f"{uuid.uuid4().hex}@example.org"
    webhook = register(stack, inbox, f"mailto:{person}")
    stack.receive_by_ses(letter("offer", files=[("a.pdf", b"%PDF")]), [inbox.address])

    [delivery] = eventually(lambda: stack.api.deliveries(webhook, "delivered"))
    [sent] = sent_to(stack, person)
    assert (sent["Type"], sent["Source"], sent["Subject"]) == (
        "v2.SendEmail",
        inbox.address,
        "offer",
    )
    assert "forwarded, with the SES id" in stack.cli("trace", delivery["id"]).stdout
    assert stack.json("webhooks", "test", webhook["id"])["status"] == 200

    tags = {"endpoint": webhook["id"], "delivery": delivery["id"], "round": "1", "notice": "false"}
    tags = {f"threadpost-{name}": [value] for name, value in tags.items()}
    refusal = {"emailAddress": person, "diagnosticCode": "550 Nobody here"}
    stack.publish(
        "FeedbackTopicArn",
        {
            "eventType": "Bounce",
            "mail": {"messageId": "bounced", "destination": [person], "tags": tags},
            "bounce": {"bounceType": "Permanent", "bouncedRecipients": [refusal]},
        },
    )
    eventually(lambda: stack.api.deliveries(webhook, "held"))
    assert "550 Nobody here" in stack.cli("trace", delivery["id"]).stdout
    assert any("550 Nobody here" in one["detail"] for one in stack.findings())


def test_a_mail_is_archived_and_erase_says_that_the_copies_stay(stack, inbox):
    s3, bucket = stack.client("s3"), f"e2e-archive-{uuid.uuid4().hex}"
    webhook = register(stack, inbox, f"s3://{bucket}/invoices")
    assert any("does not exist" in one["detail"] for one in stack.findings())
    s3.create_bucket(Bucket=bucket)
    raw = letter("invoice", files=[("../Größe.pdf", b"%PDF")])
    inbox.put(raw)

    eventually(lambda: stack.api.deliveries(webhook, "delivered"))
    keys = [one["Key"] for one in s3.list_objects_v2(Bucket=bucket)["Contents"]]
    objects = {key.split("/", 5)[5]: s3.get_object(Bucket=bucket, Key=key) for key in keys}
    assert set(objects) == {"raw.eml", "attachments/1___Größe.pdf", "payload.json"}
    assert objects["raw.eml"]["Body"].read() == raw
    assert objects["raw.eml"]["ContentType"] == "message/rfc822"
    data = json.load(objects["payload.json"]["Body"])["data"]
    key = data["attachments"][0]["url"].removeprefix(f"s3://{bucket}/")
    assert s3.get_object(Bucket=bucket, Key=key)["Body"].read() == b"%PDF"
    assert (
        f"does not reach the copies in {webhook['url']}"
        in stack.cli("erase", data["id"], "--yes").stdout
    )


def test_only_granted_places_and_outside_addresses_are_taken(stack, inbox):
    stack.client("s3").create_bucket(Bucket="e2e-shared")
    granted = register(stack, inbox, "s3://e2e-shared/mail")
    assert stack.json("webhooks", "test", granted["id"])["status"] == 200
    for url, cause in [
        (f"s3://{stack.bucket}/inbound", "own bucket"),
        ("s3://e2e-shared/other", "AllowedEndpointBuckets"),
        (f"mailto:{inbox.address}", "would come back"),
        ("mailto:anyone@example.net", "MailDomain"),
    ]:
        assert cause in stack.cli("webhooks", "create", url, fails=True).stderr


CONFIG = f"""
inboxes:
- name: info
  addresses: [info@example.net]
  policy: {{blockedSenders: ["*@spam.example.com"], rejectSpam: true}}
- name: agent
  addresses: [agent@example.net]
  policy: {{defaultAction: bounce, senders: [{{match: {{domain: example.edu}}}}]}}
webhooks:
- url: mailto:{PERSON}
  inbox_ids: [info]
- url: s3://acme-archive/mail
"""


def test_dev_shows_forwards_and_bounces_and_archives_to_a_folder(start_dev, tmp_path):
    config = tmp_path / "threadpost.yaml"
    config.write_text(CONFIG)
    flags = [
        "--archive-dir",
        tmp_path,
        "--trusted-authserv-id",
        "mx.example.net",
        "--format",
        "raw",
    ]
    dev = start_dev("--config", config, *flags)
    verdict = b"Authentication-Results: mx.example.net; spf=pass smtp.mailfrom=example.com\r\n"
    with smtplib.SMTP("127.0.0.1", dev.started["smtp_port"], local_hostname="client.test") as smtp:
        smtp.sendmail("a@spam.example.com", ["info@example.net"], letter("blocked"))
        smtp.sendmail("ada@example.com", ["info@example.net"], letter("hello"))
        forward = json.loads(dev.output.readline())["reply"]
        smtp.sendmail("ada@example.com", ["agent@example.net"], verdict + letter("stranger"))
        bounce = json.loads(dev.output.readline())["reply"]

    mail = email.message_from_string(forward["raw"], policy=email.policy.default)
    assert (forward["to"], mail["Subject"]) == ([PERSON], "hello")
    assert bounce["to"] == ["ada@example.com"] and "agent@example.net" in bounce["raw"]
    [payload] = eventually(lambda: list(tmp_path.glob("acme-archive/mail/*/*/*/*/payload.json")))
    assert payload.with_name("raw.eml").read_bytes() == letter("hello")

    exported = dev.cli("export").stdout
    assert all(
        word in exported for word in [f"mailto:{PERSON}", "s3://acme", "blockedSenders", "bounce"]
    )
    config.write_text(exported)
    other = start_dev()
    other.cli("apply", config)
    assert other.cli("export").stdout.count("url:") == 2
