"""The real template and binaries, deployed on an emulator."""

import contextlib
import functools
import json
import os
import re
import smtplib
import socket
import subprocess
import uuid

import boto3
from botocore.config import Config
from botocore.exceptions import ClientError

from .api import Api
from .basics import ROOT, THREADPOST, answers, eventually, free_port, run_cli, running

PARAMETERS = [
    "AllowHttpEndpoints=true",
    "AllowedEndpointRanges=127.0.0.1/32",
    "AllowedEndpointQueues=arn:aws:sqs:us-east-1:000000000000:e2e-*",
    "AllowedEndpointBuckets=e2e-archive-*,arn:aws:s3:::e2e-shared/mail",
    "AllowReplies=true",
    "LookUpDns=false",
    "RetrySchedule=0s,1s,1s,1s,1s,1s,1s",
]


class Emulator:
    def __init__(self, port, process=None, smtp_port=None):
        self.port, self.process, self.threadpost = port, process, THREADPOST
        self.smtp_port = smtp_port
        self.env = {
            name: value for name, value in os.environ.items() if not name.startswith("AWS_")
        }
        self.env |= {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_REGION": "us-east-1",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "SAM_CLI_TELEMETRY": "0",
            "SAM_CLI_POLL_DELAY": "0.3",
        }
        self._clients = {}

    def client(self, service):
        if service not in self._clients:
            session = boto3.Session("test", "test", region_name="us-east-1")
            config = Config(read_timeout=200, s3={"addressing_style": "path"})
            url = self.env["AWS_ENDPOINT_URL"]
            self._clients[service] = session.client(service, endpoint_url=url, config=config)
        return self._clients[service]

    def deploy(self, name, *parameters, folder=ROOT, base=PARAMETERS):
        """`folder` has the template, or SAM's build of it."""
        sam = [ROOT / ".tools/sam/bin/sam", "deploy", "--config-env", "localstack"]
        command = [*sam, "--stack-name", name, "--parameter-overrides", *base, *parameters]
        done = subprocess.run(command, cwd=folder, env=self.env, capture_output=True, text=True)
        assert done.returncode == 0, self.failures(name) or done.stderr[-2000:]
        return Stack(self, name)

    def stand_in(self, name, outputs):
        """A stack with these outputs and nothing else, for what no emulator deploys."""
        template = {
            "Resources": {"Topic": {"Type": "AWS::SNS::Topic"}},
            "Outputs": {name: {"Value": value} for name, value in outputs.items()},
        }
        cloudformation = self.client("cloudformation")
        cloudformation.create_stack(StackName=name, TemplateBody=json.dumps(template))
        waiter = cloudformation.get_waiter("stack_create_complete")
        waiter.wait(StackName=name, WaiterConfig={"Delay": 1})

    def smtp(self, raw, recipients, sender="ada@example.com"):
        """Sends a mail to the stand-in for SES, and returns once its rules have run."""
        assert self.smtp_port, "only the tests' own MiniStack has the stand-in for SES"
        with smtplib.SMTP("127.0.0.1", self.smtp_port, local_hostname="localhost") as client:
            return client.sendmail(sender, recipients, re.sub(rb"\r?\n", b"\r\n", raw))

    def failures(self, name):
        with contextlib.suppress(ClientError):
            events = self.client("cloudformation").describe_stack_events(StackName=name)
            failed = [one for one in events["StackEvents"] if "FAILED" in one["ResourceStatus"]]
            return [(one["LogicalResourceId"], one.get("ResourceStatusReason")) for one in failed]

    def cli(self, stack, *words, fails=False, env=None):
        return run_cli([*words, "--stack", stack], self.env | (env or {}), fails, self.threadpost)

    def delete(self, name):
        self.client("cloudformation").delete_stack(StackName=name)
        waiter = self.client("cloudformation").get_waiter("stack_delete_complete")
        waiter.wait(StackName=name, WaiterConfig={"Delay": 1})


@contextlib.contextmanager
def running_ministack(folder):
    # The first is held while the second is chosen, or they could be the same.
    with socket.create_server(("127.0.0.1", 0)) as held:
        port, smtp_port = held.getsockname()[1], free_port()
    command = [ROOT / "infra/ministack/start", str(port), str(smtp_port)]
    env = os.environ | {"TMPDIR": str(folder)}
    with (
        open(folder / "log", "w") as log,
        running(command, env=env, stdout=log, stderr=log) as process,
    ):
        eventually(lambda: answers(port))
        yield Emulator(port, process, smtp_port)


class Stack:
    def __init__(self, emulator, name):
        self.emulator, self.name, self.client = emulator, name, emulator.client
        described = self.client("cloudformation").describe_stacks(StackName=name)["Stacks"][0]
        self.outputs = {one["OutputKey"]: one["OutputValue"] for one in described["Outputs"]}
        self.bucket = self.outputs["BucketName"]

    @functools.cached_property
    def api(self):
        return Api(self.outputs["ApiUrl"], self.json("keys", "create")["key"], self.emulator.port)

    def cli(self, *words, fails=False, env=None):
        return self.emulator.cli(self.name, *words, fails=fails, env=env)

    def json(self, *words, fails=False):
        return json.loads(self.cli(*words, "--json", fails=fails).stdout)

    def findings(self):
        """What `doctor` says, whether or not it finds a problem."""
        command = [self.emulator.threadpost, "doctor", "--json", "--stack", self.name]
        return json.loads(
            subprocess.run(command, env=self.emulator.env, capture_output=True).stdout
        )

    def put(self, raw, key=None, **options):
        key = key or f"inbound/{uuid.uuid4()}.eml"
        return self.client("s3").put_object(Bucket=self.bucket, Key=key, Body=raw, **options)

    def invoke(self, function, payload=None):
        name, payload = f"{self.name}-{function}", json.dumps(payload or {})
        answer = self.client("lambda").invoke(FunctionName=name, Payload=payload)
        assert "FunctionError" not in answer, answer["Payload"].read()

    def publish(self, output, message):
        self.client("sns").publish(TopicArn=self.outputs[output], Message=json.dumps(message))

    @contextlib.contextmanager
    def receiving(self):
        """Makes the stack's rule set the active one. It must have MailDomain=example.net."""
        ses = self.client("ses")
        ses.verify_domain_identity(Domain="example.net")
        ses.set_active_receipt_rule_set(RuleSetName=self.outputs["RuleSetName"])
        try:
            yield self
        finally:
            ses.set_active_receipt_rule_set()

    def receive_by_ses(self, raw, recipients):
        with self.receiving():
            self.emulator.smtp(raw, recipients)


class Inbox:
    """An inbox for one test, so that tests can share a stack."""

    def __init__(self, stack, receiver):
        self.stack, self.receiver, self.webhooks = stack, receiver, []
        self.name = uuid.uuid4().hex[:12]
        self.address = f"{self.name}@example.net"
        self.id = stack.api.call(
            "POST", "/inboxes", {"name": self.name, "addresses": [self.address]}
        )["id"]

    def register(self, name, **fields):
        self.webhooks.append(
            self.stack.api.register(self.receiver.url(name), inbox_ids=[self.id], **fields)
        )
        return self.webhooks[-1]

    def messages(self):
        return self.stack.api.call("GET", f"/messages?inbox_id={self.id}")["items"]

    def put(self, raw, key=None):
        """Returns once the mail is accepted, so that the next one comes after it."""
        before = len(self.messages())
        answer = self.stack.put(raw, key, Metadata={"rcpt-to": self.address})
        eventually(lambda: len(self.messages()) > before)
        return answer
