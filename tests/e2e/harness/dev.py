"""`threadpost dev`, with retries that come at once."""

import contextlib
import json
import os
import subprocess

from .api import Api
from .basics import THREADPOST, run_cli, running


class Dev(Api):
    def __init__(self, process):
        self.pid, self.output = process.pid, process.stdout
        self.started = json.loads(self.output.readline())
        super().__init__(self.started["api_url"], self.started["api_key"])

    def cli(self, *words, fails=False, env=None):
        """Runs with no AWS setting at all."""
        through = {"THREADPOST_API_URL": self.url, "THREADPOST_API_KEY": self.key}
        return run_cli(words, {"AWS_EC2_METADATA_DISABLED": "true"} | through | (env or {}), fails)

    def json(self, *words, env=None):
        return json.loads(self.cli(*words, "--json", env=env).stdout)


@contextlib.contextmanager
def running_dev(*flags, env=None, **options):
    schedule = "0s" + ",50ms" * 6
    command = [THREADPOST, "dev", "--json", "--port", "0", "--retry-schedule", schedule, *flags]
    options |= {"stdout": subprocess.PIPE, "env": os.environ | (env or {})}
    with running(command, **options) as process:
        yield Dev(process)
