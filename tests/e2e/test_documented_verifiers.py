"""The verifier on each format's page accepts a real delivery, and nothing else."""

import json
import re

import pytest
from harness.basics import ROOT
from harness.mail import letter

FORMATS = ["threadpost", "mailman", "mailwebhook", "primitive", "mailbuttons", "mailchannels"]


@pytest.mark.parametrize("name", FORMATS)
def test_the_documented_verifier(name, dev, receiver):
    [source] = re.findall(
        r"```python\n(.*?)```", (ROOT / f"docs/formats/{name}.md").read_text(), re.S
    )
    exec(source, names := {})
    if name == "mailchannels":
        dev.register(receiver.url("app"), format=name, events=["message.bounced"])
        dev.call(
            "POST", "/events/ses", json.loads((ROOT / "infra/events/feedback.json").read_text())
        )
        secret = dev.call("GET", "/webhook/public-key")["key"]
    else:
        secret = dev.register(receiver.url("app"), format=name)["secret"]
        dev.send(letter("Grüße", Message_ID="<greeting@example.com>"))

    [post] = receiver.wait("app", 1)
    assert names["verify"](secret, post.headers, post.body)
    assert not names["verify"](secret, post.headers, post.body + b" ")
