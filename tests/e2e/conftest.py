import contextlib
import json
import os
import subprocess

import pytest
from harness.api import Api
from harness.basics import ROOT, THREADPOST, answers, eventually, free_port, running
from harness.receiver import Receiver
from harness.stack import Emulator, Inbox


@pytest.fixture
def receiver():
    with contextlib.closing(Receiver()) as receiver:
        yield receiver


@pytest.fixture
def start_dev():
    """Starts `threadpost dev` with more flags. `.started` is what it printed."""
    with contextlib.ExitStack() as processes:

        def start(*flags, env=None):
            schedule = "0s" + ",50ms" * 6
            command = [THREADPOST, "dev", "--json", "--port", "0", "--retry-schedule", schedule]
            options = {"stdout": subprocess.PIPE, "env": os.environ | (env or {})}
            process = processes.enter_context(running([*command, *flags], **options))
            started = json.loads(process.stdout.readline())
            dev = Api(started["api_url"], started["api_key"])
            dev.started, dev.output = started, process.stdout
            return dev

        yield start


@pytest.fixture
def dev(start_dev):
    return start_dev()


@pytest.fixture(scope="session")
def emulator(tmp_path_factory):
    """A new MiniStack, or the emulator that already runs on loopback at EMULATOR_PORT."""
    if port := os.environ.get("EMULATOR_PORT"):
        yield Emulator(int(port))
        return
    port, folder = free_port(), tmp_path_factory.mktemp("ministack")
    command, env = [ROOT / "infra/ministack/start", str(port)], os.environ | {"TMPDIR": str(folder)}
    with (
        open(folder / "log", "w") as log,
        running(command, env=env, stdout=log, stderr=log) as process,
    ):
        eventually(lambda: answers(port))
        yield Emulator(port, process)


@pytest.fixture(scope="session")
def stack(emulator):
    return emulator.deploy("e2e")


@pytest.fixture
def inbox(stack, receiver):
    inbox = Inbox(stack, receiver)
    yield inbox
    for webhook in inbox.webhooks:
        stack.api.request("DELETE", f"/webhooks/{webhook['id']}")
