"""What the manual tells an operator to set up, and the parameters that go with it."""

import json
import re

from botocore.auth import SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials

from .basics import ROOT, request

PAGES = ["docs/guides/security.md", "docs/reference/permissions.md"]
TEXT = "".join((ROOT / page).read_text() for page in PAGES)
PUBLIC_URL = "https://example.com/mail"


def documented_policy(sid, stack_name):
    [text] = [one for one in re.findall(r"```json\n(.*?)```", TEXT, re.S) if f'"{sid}"' in one]
    return json.loads(text.replace("111122223333", "0" * 12).replace("threadpost", stack_name))


def hardening(emulator, name):
    """Makes the key, the boundary and the bucket, and gives every security parameter."""
    key_policy = json.dumps(documented_policy("IamPoliciesDecide", name))
    key, old_key = (emulator.client("kms").create_key(Policy=key_policy) for _ in range(2))
    allow = {"Effect": "Allow", "Action": boundary_actions(), "Resource": "*"}
    document = json.dumps({"Version": "2012-10-17", "Statement": [allow]})
    boundary = emulator.client("iam").create_policy(PolicyName=name, PolicyDocument=document)
    emulator.client("s3").create_bucket(Bucket=f"{name}-access-logs")
    return {
        "MailDomain": "example.net",
        "CanaryAddress": "canary@example.net",
        "PermissionsBoundary": boundary["Policy"]["Arn"],
        "KmsKeyArn": key["KeyMetadata"]["Arn"],
        "ExtraKmsKeyArns": old_key["KeyMetadata"]["Arn"],
        "ApiAuthType": "AWS_IAM",
        "PublicUrl": PUBLIC_URL,
        "AccessLogBucket": f"{name}-access-logs",
        "RequireInboundTls": "true",
    }


def boundary_actions():
    section = TEXT.split("## A permissions boundary")[1].split("\n## ")[0]
    return re.findall(r"`(\w+:[\w*]+)`", section)


def as_words(parameters):
    return [f"{name}={value}" for name, value in parameters.items()]


def signed_get(stack, url, headers=None):
    """A request to a function URL with AWS_IAM."""
    signed = AWSRequest("GET", url, headers=headers)
    SigV4Auth(Credentials("test", "test"), "lambda", "us-east-1").add_auth(signed)
    return request("GET", url, port=stack.emulator.port, headers=dict(signed.headers))
