"""Paths, waiting, loopback HTTP and child processes."""

import contextlib
import http.client
import json
import os
import socket
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psutil

ROOT = Path(__file__).resolve().parents[3]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
THREADPOST = TARGET / os.environ.get("BUILD_PROFILE", "debug") / "threadpost"


def eventually(check, timeout=90):
    """Waits until check() gives something true. The limit only ends a test that has failed."""
    deadline = time.monotonic() + timeout
    while not (value := check()):
        assert time.monotonic() < deadline, f"still {value!r} after {timeout} s"
        time.sleep(0.1)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def answers(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running(command, **options):
    """Ends the process, and those that it started, on the way out."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, **options)
    try:
        yield process
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
        process.kill()
        process.wait()


def run_cli(words, env, fails, program=THREADPOST):
    """The timeout only ends a command that hangs, so it leaves room for a slow machine."""
    options = {"env": env, "stdin": subprocess.DEVNULL, "timeout": 600}
    done = subprocess.run([program, *map(str, words)], capture_output=True, text=True, **options)
    assert (done.returncode != 0) == fails, done.stdout + done.stderr
    return done


@dataclass
class Response:
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body) if self.body else None


def request(method, url, *, port=None, headers=None, body=None):
    """Always connects to loopback. The URL's host is only sent as the Host header."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection("127.0.0.1", port or parts.port, timeout=120)
    with contextlib.closing(connection):
        path = parts.path + (f"?{parts.query}" if parts.query else "")
        connection.request(method, path, body, {"Host": parts.netloc, **(headers or {})})
        response = connection.getresponse()
        names = {name.lower(): value for name, value in response.getheaders()}
        return Response(response.status, names, response.read())
