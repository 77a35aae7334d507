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

        daemon = ["dockerd", "--data-root", f"{folder}/data", "--exec-root", f"{folder}/exec"]
        daemon += ["--pidfile", f"{folder}/pid", "-H", host]
        daemon += ["--iptables=false", "--ip6tables=false"]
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


@pytest.mark.parametrize("event", ["parser", "parser-ses"])
def test_the_parser_takes_in_its_sample_mail(inside, event):
    answer, log = invoke(inside, "parser", f"EVENT=infra/events/{event}.json")
    assert answer is None and "accepted" in log and "missing" not in log


def test_the_other_functions_answer_their_sample_events(inside):
    assert invoke(inside, "delivery")[0] == {"batchItemFailures": []}
    assert invoke(inside, "api")[0]["statusCode"] == 200
    assert invoke(inside, "feedback")[0] is None
    answer, log = invoke(inside, "sweeper")
    assert answer is None and "webhook_endpoints_unhealthy" in log


def test_plain_sam_local_says_what_is_missing(inside):
    done = inside("sam", "local", "invoke", "Api", "--event", "infra/events/api.json", *IMAGE)
    assert "TableName" in done.stderr and "make invoke" in done.stderr
