"""Runs `sam local invoke` with a stack's environment. `make invoke` calls it, after `sam build`.

It uses the emulator on 127.0.0.1:PORT and its stack `threadpost`, and starts or deploys whichever
is missing. An emulator that it started ends with it.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from emulator import ROOT, deployed_stack, function_environment, put_sample_mail
from relay import reachable_from_containers

FUNCTIONS = ["api", "delivery", "feedback", "parser", "sweeper"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="make invoke", description=__doc__)
    parser.add_argument("function", type=str.lower, choices=FUNCTIONS)
    parser.add_argument("--event", type=Path, help="by default, the function's in infra/events")
    args, for_sam = parser.parse_known_args()
    event = args.event or ROOT / f"infra/events/{args.function}.json"
    if not event.is_file():
        parser.error(f"there is no file {event}")

    port = int(os.environ.get("PORT") or 4566)
    with contextlib.ExitStack() as stack:
        url = stack.enter_context(reachable_from_containers(port))
        stack.enter_context(deployed_stack(port))
        variables = function_environment(args.function) | {"AWS_ENDPOINT_URL": url}
        if args.function == "parser" and event.resolve().parent == ROOT / "infra/events":
            put_sample_mail(variables["BucketName"], event)

        logical_id = args.function.title()
        file = Path(stack.enter_context(tempfile.TemporaryDirectory()), "env.json")
        file.write_text(json.dumps({logical_id: variables}))
        command = ["sam", "local", "invoke", logical_id, "--event", event, "--env-vars", file]
        return subprocess.run([*command, *for_sam], cwd=ROOT).returncode


sys.exit(main())
