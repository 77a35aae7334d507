"""`demo`, `parse`, `dev` and `completions`, which need no AWS."""

import contextlib
import json
import subprocess

import pytest
from harness.basics import ROOT, THREADPOST, eventually
from harness.mail import letter
from harness.receiver import Receiver
from harness.tls import self_signed
from standardwebhooks import Webhook

SAMPLES = sorted((ROOT / "infra/cli/mail").iterdir())


def threadpost(*words, stdin=b""):
    return subprocess.run([THREADPOST, *words], input=stdin, capture_output=True, timeout=120)


def test_the_demo_shows_a_failure_and_its_retry_with_the_thread_in_order():
    report = json.loads(threadpost("demo", "--json").stdout)
    [refused] = [one for one in report["attempts"] if one["status"] == 503]
    thread = [
        (one["mail"], one["status"])
        for one in report["attempts"]
        if one["thread"] == refused["thread"]
    ]
    assert (report["delivered"], report["threads"]) == (4, 3)
    assert thread == [(1, 503), (1, 200), (2, 200)]


def test_the_demo_delivers_given_files_and_shows_their_text_harmlessly(tmp_path):
    (tmp_path / "a").write_bytes(b"Subject: =?utf-8?Q?clear=1B[2Jscreen?=\n\nbell\x07")
    (tmp_path / "b").write_bytes(b"\x00")
    done = threadpost("demo", tmp_path / "a", tmp_path / "b")
    assert done.returncode == 0 and b"2 of 2 mails delivered" in done.stdout
    assert b"screen" in done.stdout and b"\x1b" not in done.stdout and b"\x07" not in done.stdout


def test_parse_prints_one_line_a_file_in_order_and_reads_standard_input():
    done = threadpost("parse", SAMPLES[2], "-", SAMPLES[3], stdin=letter("piped"))
    data = [json.loads(line)["data"] for line in done.stdout.splitlines()]
    assert [one["subject"] for one in data] == ["Rechnung für Juli", "piped", "Undelivered mail"]


def test_parse_says_when_it_had_to_guess_a_charset():
    done = threadpost("parse", "-", stdin=b"Subject: hi\n\nGr\xfc\xdfe")
    assert json.loads(done.stdout)["data"]["guessed_charset"] == "windows-1252"
    assert b"was read as windows-1252" in done.stderr


def test_parse_checks_signatures_with_given_records():
    signed = ROOT / "shared/auth/tests/fixtures/signed.eml"
    for flags, authenticated in [
        ([], False),
        (["--dns-records", signed.with_suffix(".dns")], True),
    ]:
        data = json.loads(threadpost("parse", *flags, signed).stdout)["data"]
        assert data["authentication"]["authenticated"] == authenticated


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["parse", "nowhere.eml"], "cannot open nowhere.eml"),
        (["parse", "."], "is a folder"),
        (["parse", "--strict", "-"], "not an email"),
        (["parse", "--format", "mailchannels", "-"], "cannot express message.received"),
        (["parse", "--format", "morse", "-"], "use one of threadpost, mailman"),
        (["dev", "--retry-schedule", "0s,soon"], "`soon` is not a wait"),
        (["dev", "--port", "0", "--forward-to", "ftp://127.0.0.1/"], "must be https"),
    ],
)
def test_a_mistake_is_named(words, cause):
    done = threadpost(*words, stdin=b"\x00")
    assert done.returncode != 0 and cause in done.stderr.decode()


def test_completions_know_the_commands():
    assert all(
        b"reconcile" in threadpost("completions", shell).stdout for shell in ["bash", "zsh", "fish"]
    )


def test_dev_forwards_signed_webhooks(start_dev, receiver):
    dev = start_dev("--forward-to", receiver.url("app"), "--api-key", "k")
    dev.send(letter("hello"))
    [post] = receiver.wait("app", 1)
    verifier = Webhook(dev.started["webhook"]["secret"])
    assert (dev.key, verifier.verify(post.body, post.headers)["data"]["subject"]) == ("k", "hello")


def test_https_needs_a_certificate_that_is_trusted(start_dev, tmp_path):
    with contextlib.closing(Receiver(self_signed(tmp_path / "test.pem"))) as receiver:
        wary = start_dev()
        webhook = wary.register(receiver.url("app"))
        wary.send(letter("refused"))
        [dead] = eventually(lambda: wary.deliveries(webhook, "dead"))
        assert "certificate" in dead["last_error"]

        trusting = start_dev(
            "--forward-to", receiver.url("app"), env={"SSL_CERT_FILE": str(tmp_path / "test.pem")}
        )
        trusting.send(letter("trusted"))
        assert [post.subject for post in receiver.wait("app", 1)] == ["trusted"]
