"""Each vendor's own SDK, unchanged, against `threadpost dev` over real HTTP."""

import asyncio
import hashlib
import io
import json
import tarfile
from urllib.parse import quote
from uuid import UUID

import mailbuttons
import mailchannels
import primitive
import pytest
import standardwebhooks
from harness.basics import ROOT, eventually, request
from harness.mail import letter
from primitive.api.api.emails import get_email, replay_email_webhooks

SECRET = "a-secret-that-the-vendor-once-gave-out"
MAIL = letter("Grüße", files=[("../plan é.pdf", b"%PDF\x00\xff")], Message_ID="<a/b@example.com>")
SIGNED = ROOT / "shared/auth/tests/fixtures/signed.eml"


def tampered(post):
    assert b"example" in post.body
    return post.body.replace(b"example", b"exempla", 1)


def deliver(dev, receiver, mail=MAIL, **fields):
    webhook = dev.register(receiver.url("app"), **fields)
    dev.send(mail)
    return webhook, receiver.wait("app", 1)[0]


def test_standard_webhooks_verifies_with_either_secret_during_a_rotation(dev, receiver):
    old = dev.register(receiver.url("app"))
    new = dev.call("POST", f"/webhooks/{old['id']}/rotate")
    dev.send(MAIL)
    [post] = receiver.wait("app", 1)
    for secret in [old["secret"], new["secret"]]:
        verifier = standardwebhooks.Webhook(secret)
        assert verifier.verify(post.body, post.headers)["data"]["subject"] == "Grüße"
        with pytest.raises(standardwebhooks.WebhookVerificationError):
            verifier.verify(tampered(post), post.headers)


def test_primitive_verifies_parses_and_downloads(dev, receiver):
    _, post = deliver(dev, receiver, format="primitive", secret=SECRET)
    event = primitive.handle_webhook(body=post.body, headers=post.headers, secret=SECRET)
    assert primitive.decode_raw_email(event) == MAIL
    with pytest.raises(primitive.WebhookVerificationError):
        primitive.handle_webhook(body=tampered(post), headers=post.headers, secret=SECRET)

    parsed = post.json["email"]["parsed"]
    [listed] = parsed["attachments"]
    with tarfile.open(
        fileobj=io.BytesIO(dev.download(parsed["attachments_download_url"]).body)
    ) as archive:
        content = archive.extractfile(listed["tar_path"]).read()
    assert hashlib.sha256(content).hexdigest() == listed["sha256"]


def test_primitive_takes_large_mail_by_link_and_failed_mail_and_a_rotated_secret(dev, receiver):
    webhook = dev.register(receiver.url("app"), format="primitive", secret=SECRET)
    rotated = dev.call("POST", f"/webhooks/{webhook['id']}/rotate")["secret"]
    large = letter("large", files=[("zeros", bytes(300_000))])
    for count, mail in enumerate([large, b"\x00 not mail"], 1):
        dev.send(mail)
        receiver.wait("app", count)
    linked, failed = [
        primitive.handle_webhook(body=post.body, headers=post.headers, secret=secret)
        for post, secret in zip(receiver.posts("app"), [SECRET, rotated], strict=True)
    ]
    assert not primitive.is_raw_included(linked)
    download = dev.download(receiver.posts("app")[0].json["email"]["content"]["download"]["url"])
    assert primitive.verify_raw_email_download(download.body, linked) == large
    assert failed.email.parsed.status == "failed"


def test_primitives_client_reads_replays_and_replies(dev, receiver):
    _, post = deliver(dev, receiver, format="primitive", secret=SECRET)
    email = primitive.receive(body=post.body, headers=post.headers, secret=SECRET)
    base = f"{dev.url}/v1"
    client = primitive.PrimitiveClient(dev.key, api_base_url_1=base, api_base_url_2=base)
    known = {"id": UUID(email.id), "client": client.api_client}

    assert client.reply(email, "Thank you.").accepted == ["ada@example.com"]
    assert "In-Reply-To: <a/b@example.com>" in json.loads(dev.output.readline())["reply"]["raw"]
    detail = get_email.sync(**known).data
    assert (detail.subject, detail.reply_count) == ("Grüße", 1)
    assert get_email.sync(**known | {"id": UUID(int=7)}).error.code == "not_found"

    eventually(lambda: get_email.sync(**known).data.status == "completed")
    assert replay_email_webhooks.sync(**known).data.delivered == 1
    again = receiver.wait("app", 2)[1].json
    assert (again["id"], again["delivery"]["attempt"]) == (post.json["id"], 2)


def test_mailbuttons_verifies_parses_and_works_the_policy_gate(start_dev, receiver):
    dev = start_dev("--dns-records", SIGNED.with_suffix(".dns"))
    dev.call(
        "POST", "/inboxes", {"name": "help", "addresses": ["help@example.net"], "mailbox_id": 7}
    )
    secret = dev.call("POST", "/v1/mailboxes/7/webhooks", {"url": receiver.url("app")})["secret"]
    sender = {"match": {"domain": "example.com", "requireDkim": True}, "capabilities": ["book"]}
    policy = {"defaultAction": "bounce", "senders": [sender], "auditLog": {"retentionDays": 9}}

    async def work(client):
        assert await client.get_policy(7) is None
        await client.set_policy(7, mailbuttons.MailPolicy.model_validate(policy))
        assert (await client.get_policy(7)).policy.senders[0].match.require_dkim
        broken = {"contentGuards": [{"reject": "(", "reason": "unclosed"}]}
        with pytest.raises(mailbuttons.ValidationError, match="contentGuards"):
            await client.set_policy(7, mailbuttons.MailPolicy.model_validate(policy | broken))

        dev.send(letter("unsigned"))
        dev.send(SIGNED.read_bytes())
        [post] = receiver.wait("app", 1)
        signature = post.headers["x-mailbuttons-signature"]
        assert mailbuttons.verify_webhook(post.body, signature, secret)
        assert not mailbuttons.verify_webhook(tampered(post), signature, secret)
        message = mailbuttons.parse_webhook(post.body).data
        assert (message.verification.dkim, message.capabilities) == ("pass", ["book"])
        assert (await client.reply(7, message, "Booked.")).success

        first = await client.get_audit_log(7, limit=1)
        second = await client.get_audit_log(7, limit=1, cursor=first.next_cursor)
        outcomes = {entry.outcome for entry in first.items + second.items}
        assert (outcomes, second.next_cursor) == ({"delivered", "rejected_at_verification"}, None)

    async def with_client():
        async with mailbuttons.Mailbuttons(dev.key, base_url=dev.url) as client:
            await work(client)

    asyncio.run(with_client())


def test_a_mailwebhook_consumer_fetches_an_attachment_by_the_vendors_route(dev, receiver):
    _, post = deliver(dev, receiver, format="mailwebhook", secret=SECRET, key_id="old-kid")
    assert ", kid=old-kid, " in post.headers["x-mailwebhook-signature"]
    [listed], message_id = post.json["body"]["attachments"], post.json["message"]["message_id"]
    path = f"/v1/messages/{quote(message_id, safe='')}/attachments/{listed['id']}/url"
    link = request("GET", dev.url + path, headers={"X-API-Key": dev.key}).json["url"]
    assert hashlib.sha256(dev.download(link).body).hexdigest() == listed["sha256"]


def test_mailchannels_verifies_with_our_public_key(dev, receiver):
    dev.register(receiver.url("app"), format="mailchannels", events=["message.bounced"])
    dev.call("POST", "/events/ses", json.loads((ROOT / "infra/events/feedback.json").read_text()))
    [post] = receiver.wait("app", 1)
    key_id = mailchannels.webhooks.signature_key_id(post.headers)
    key = request("GET", f"{dev.url}/webhook/public-key?id={key_id}").json

    assert mailchannels.verify_webhook_signature(post.headers, post.body, key)
    assert not mailchannels.verify_webhook_signature(post.headers, tampered(post), key)
    assert [(one["event"], one["status"]) for one in post.json] == [("hard-bounced", "550")]
