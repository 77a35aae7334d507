"""Each function answers its sample event under the runtime emulator that `sam local` uses."""

import shutil
import subprocess

import pytest
from harness.basics import ROOT, answers, eventually, free_port, request, running
from harness.mail import letter


@pytest.fixture
def invoke(stack, tmp_path):
    [shipped] = ROOT.glob(".tools/sam/lib/*/site-packages/samcli/local/rapid/aws-lambda-rie-x86_64")
    emulator = tmp_path / "rie"
    shutil.copy(shipped, emulator)
    emulator.chmod(0o755)

    def invoke(function, event=None):
        deployed = stack.client("lambda").get_function_configuration(
            FunctionName=f"{stack.name}-{function}"
        )
        env = stack.emulator.env | deployed["Environment"]["Variables"]
        port, bootstrap = free_port(), ROOT / f".aws-sam/build/{function.title()}/bootstrap"
        addresses = ["--runtime-interface-emulator-address", f"127.0.0.1:{port}"]
        addresses += ["--runtime-api-address", f"127.0.0.1:{free_port()}"]
        with running([emulator, *addresses, bootstrap], env=env, stderr=subprocess.STDOUT):
            eventually(lambda: answers(port))
            url = f"http://127.0.0.1:{port}/2015-03-31/functions/function/invocations"
            body = (ROOT / f"infra/events/{event or function}.json").read_bytes()
            return request("POST", url, body=body).json

    return invoke


def test_parser(stack, invoke):
    stack.put(letter("sample-ses"), "ses/sample")
    assert invoke("parser", "parser-ses") is None
    assert stack.json("trace", "<sample-ses@example.com>")[0]["audit"]["to"] == "bcc@example.net"

    # The bucket's own event names a version, so the sample's makes a second message.
    stack.put(letter("sample-s3"), "inbound/sample mail.eml")
    assert invoke("parser") is None
    eventually(lambda: len(stack.json("trace", "<sample-s3@example.com>")) == 2)


def test_feedback(stack, receiver, invoke):
    webhook = stack.api.register(receiver.url("app"), events=["message.bounced"])
    assert invoke("feedback") is None
    assert receiver.wait("app", 1)[0].json["data"]["recipient"] == "ben@example.org"
    stack.api.call("DELETE", f"/webhooks/{webhook['id']}")


def test_delivery(invoke):
    assert invoke("delivery") == {"batchItemFailures": []}


def test_sweeper(invoke, capfd):
    assert invoke("sweeper") is None
    assert "webhook_endpoints_unhealthy" in capfd.readouterr().out


def test_api(invoke):
    answer = invoke("api")
    assert answer["statusCode"] == 200 and '"status":"ok"' in answer["body"]
