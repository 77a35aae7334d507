"""The stack `threadpost` on a local emulator. `infra/local.env` points boto3 and SAM at it."""

import contextlib
import json
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote_plus

import boto3

ROOT = Path(__file__).resolve().parents[2]
STACK = "threadpost"


def answers(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def ministack(port: int) -> Iterator[None]:
    log = ROOT / ".tools/ministack.log"
    with log.open("w") as output:
        command = [str(ROOT / "infra/ministack/start"), str(port)]
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        while not answers(port):
            if process.poll() is not None:
                sys.exit(f"MiniStack did not start:\n{log.read_text()}")
            time.sleep(0.2)
        yield
    finally:
        process.terminate()
        process.wait()


@contextlib.contextmanager
def deployed_stack(port: int) -> Iterator[None]:
    with contextlib.nullcontext() if answers(port) else ministack(port):
        stacks = boto3.client("cloudformation").describe_stacks()["Stacks"]
        if all(stack["StackName"] != STACK for stack in stacks):
            print(f"Deploying the stack on 127.0.0.1:{port}", file=sys.stderr)
            command = ["sam", "deploy", "--config-env", "localstack"]
            done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
            if done.returncode:
                sys.exit(done.stdout + done.stderr)
        yield


def function_environment(function: str) -> dict[str, str]:
    found = boto3.client("lambda").get_function_configuration(FunctionName=f"{STACK}-{function}")
    return dict(found["Environment"]["Variables"])


def put_sample_mail(bucket: str, event: Path) -> None:
    """Stores the mail that one of the parser's sample events names."""
    [record] = json.loads(event.read_text())["Records"]
    key = unquote_plus(record["s3"]["object"]["key"]) if "s3" in record else "ses/sample"
    mail = (ROOT / "infra/cli/mail/1-question.eml").read_bytes()
    boto3.client("s3").put_object(Bucket=bucket, Key=key, Body=mail)
