"""The real `sam local invoke`, in a Docker of the test's own, in a network namespace of its own."""

import json
import os
import re
import shutil
import subprocess
import tarfile
import tempfile
import uuid
from pathlib import Path

import pytest
from harness.basics import ROOT, eventually, running
from harness.stack import Emulator

pytestmark = pytest.mark.docker
IMAGE = ["--invoke-image", "base:local", "--skip-pull-image"]


def write_base_image(path):
    """Stands in for Lambda's, so that none is pulled: a shell, glibc and the root certificates."""
    linked = subprocess.check_output(["ldd", ROOT / ".aws-sam/build/Api/bootstrap"], text=True)
    with tarfile.open(path, "w", dereference=True) as image:
        for file in [*re.findall(r"(/\S+) \(", linked), "/etc/ssl/certs/ca-certificates.crt"]:
            image.add(file)
        for name in ["sh", "mv", "chmod"]:
            image.add(shutil.which("busybox"), f"bin/{name}")


@pytest.fixture(scope="module")
def inside():
    """Runs a command beside that Docker."""
    name = f"threadpost-{uuid.uuid4().hex[:8]}"
    # A socket's path must be short, which those of pytest's folders are not.
    with tempfile.TemporaryDirectory() as folder:
        enter, host = ["nsenter", f"--net=/run/netns/{name}"], f"unix://{folder}/sock"
        path = f"{ROOT}/.tools/sam/bin:{os.environ['PATH']}"
        env = Emulator(4566).env | {"DOCKER_HOST": host, "PATH": path, "PORT": "4566"}

        def inside(*command):
            options = {"env": env, "cwd": ROOT, "stdin": subprocess.DEVNULL, "timeout": 600}
            return subprocess.run([*enter, *command], capture_output=True, text=True, **options)

        inside.prefix = enter
        daemon = ["dockerd", "--data-root", f"{folder}/data", "--exec-root", f"{folder}/exec"]
        daemon += ["--pidfile", f"{folder}/pid", "-H", host]
        daemon += ["--iptables=false", "--ip6tables=false", "--log-level", "error"]
        subprocess.run(["ip", "netns", "add", name], check=True)
        try:
            subprocess.run(["ip", "-n", name, "link", "set", "lo", "up"], check=True)
            with running([*enter, *daemon]) as process:
                try:
                    eventually(lambda: inside("docker", "version").returncode == 0)
                    write_base_image(Path(folder, "base.tar"))
                    inside(
                        "docker", "import", f"{folder}/base.tar", "base:local"
                    ).check_returncode()
                    yield inside
                finally:
                    # Docker unmounts its folders only if it is asked to stop.
                    process.terminate()
                    process.wait()
        finally:
            subprocess.run(["ip", "netns", "delete", name], check=True)


def invoke(inside, function, *variables):
    # The stack is built, and Cargo would look for its registry.
    make = ["make", "--silent", "--old-file", "build", "invoke", f"FUNCTION={function}"]
    done = inside(*make, *variables, f"ARGS={' '.join(IMAGE)}")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1]), done.stderr


def test_with_no_emulator_running_the_parser_takes_in_its_sample_mail(inside):
    answer, log = invoke(inside, "parser")
    assert answer is None and "Deploying" in log and "accepted" in log and "missing" not in log


def test_each_function_answers_its_sample_event_on_an_emulator_that_is_running(inside):
    with running([*inside.prefix, ROOT / "infra/ministack/start"]):
        eventually(lambda: inside("bash", "-c", ": </dev/tcp/127.0.0.1/4566").returncode == 0)
        assert invoke(inside, "api")[0]["statusCode"] == 200
        assert invoke(inside, "delivery")[0] == {"batchItemFailures": []}
        for function, event, logged in [
            ("parser", "parser-ses", "message.received"),
            ("feedback", "feedback", "message.bounced"),
            ("sweeper", "sweeper", "webhook_endpoints_unhealthy"),
        ]:
            answer, log = invoke(inside, function, f"EVENT=infra/events/{event}.json")
            assert answer is None and logged in log and "Deploying" not in log


def test_plain_sam_local_says_what_is_missing(inside):
    done = inside("sam", "local", "invoke", "Api", "--event", "infra/events/api.json", *IMAGE)
    assert "TableName" in done.stderr and "make invoke" in done.stderr
