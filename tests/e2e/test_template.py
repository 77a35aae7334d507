"""What can be read from the template. The emulators ignore its keys and boundaries."""

import fnmatch
import functools
import json
import os
import subprocess

import pytest
from harness.basics import ROOT
from harness.security import boundary_actions

KEY = "arn:aws:kms:us-east-1:111122223333:key/0f3a"
DATA = ["Bucket", "Table", "StackKey", "WebhookQueue", "DeadLetterQueue", "FailureQueue"]


@functools.cache
def resources(*arguments):
    command = [ROOT / ".tools/sam/bin/python", "-m", "infra.cloudformation", "resolved", *arguments]
    env = os.environ | {"AWS_DEFAULT_REGION": "us-east-1"}
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=env))["Resources"]


def of_type(kind, *arguments):
    found = resources(*arguments).items()
    return {name: one.get("Properties", {}) for name, one in found if one["Type"] == f"AWS::{kind}"}


def statements_of(role, *arguments):
    shared = of_type("IAM::ManagedPolicy", *arguments)
    policies = role["Policies"] + [shared[one["Ref"]] for one in role["ManagedPolicyArns"]]
    return [one for policy in policies for one in policy["PolicyDocument"]["Statement"]]


def actions_of(statement):
    return [statement["Action"]] if isinstance(statement["Action"], str) else statement["Action"]


@pytest.mark.parametrize(
    ("kind", "count", "setting"),
    [
        ("S3::Bucket", 1, "BucketEncryption"),
        ("DynamoDB::Table", 1, "SSESpecification"),
        ("SQS::Queue", 3, "KmsMasterKeyId"),
        ("SNS::Topic", 3, "KmsMasterKeyId"),
        ("SecretsManager::Secret", 1, "KmsKeyId"),
        ("Logs::LogGroup", 5, "KmsKeyId"),
        ("Lambda::Function", 5, "KmsKeyArn"),
    ],
)
def test_everything_that_stores_data_has_the_key(kind, count, setting):
    found = of_type(kind, "--hardened").values()
    assert [KEY in json.dumps(one[setting]) for one in found] == [True] * count
    assert not any("SqsManagedSseEnabled" in one for one in found), "SQS refuses both"


def test_each_role_has_the_boundary_and_the_keys_and_fits_the_documented_boundary():
    roles, granted = of_type("IAM::Role", "--hardened").values(), set()
    assert len(roles) == 5
    for role in roles:
        assert role["PermissionsBoundary"].endswith(":policy/boundary")
        statements = statements_of(role, "--hardened")
        on_keys = [one for one in statements if "kms:Decrypt" in actions_of(one)]
        assert [one["Resource"] for one in on_keys] == [KEY, {"Fn::Split": [",", f"{KEY}-old"]}]
        assert all("kms:GenerateDataKey" in one["Action"] for one in on_keys)
        granted |= {action for one in statements for action in actions_of(one)}
    granted -= {"sqs:SendMessage*", "kms:GenerateDataKey"}
    assert granted == set(boundary_actions())


def test_without_allow_replies_the_sweeper_can_mail_only_the_canarys_address():
    canary = "CanaryAddress=canary@in.example.com"
    role = of_type("IAM::Role", canary)["SweeperRole"]
    [sends] = [it for it in statements_of(role, canary) if "ses:" in str(it["Action"])]
    glue, split = sends["Condition"]["ForAllValues:StringLike"]["ses:Recipients"]["Fn::Join"]
    pattern = glue.join(split["Fn::Split"][1].split("@"))
    assert fnmatch.fnmatch("canary+selftest-0f3a@in.example.com", pattern)
    assert not fnmatch.fnmatch("ada@in.example.com", pattern)


def test_the_functions_that_take_in_mail_may_bounce_and_those_that_deliver_may_forward():
    def roles_that_may(action):
        roles = of_type("IAM::Role", "--hardened").items()
        granted = {name: statements_of(role, "--hardened") for name, role in roles}
        return {
            name for name, its in granted.items() if any(action in actions_of(it) for it in its)
        }

    assert roles_that_may("ses:SendBounce") == {"ParserRole", "SweeperRole", "ApiRole"}
    assert roles_that_may("ses:SendEmail") == {"DeliveryRole", "SweeperRole", "ApiRole"}


def test_forwards_are_never_tracked():
    events = resources("AllowReplies=true", "TrackOpensAndClicks=true")["ForwardingEvents"]
    types = events["Properties"]["EventDestination"]["MatchingEventTypes"]
    assert types == ["bounce", "complaint", "reject"]


def test_with_aws_iam_nothing_is_granted_to_everyone():
    def public(*arguments):
        permissions = of_type("Lambda::Permission", *arguments).items()
        return [name for name, one in permissions if one["Principal"] == "*"]

    assert (len(public()), public("--hardened")) == (2, [])
    assert of_type("Lambda::Url", "--hardened")["ApiUrl"]["AuthType"] == "AWS_IAM"


def test_the_security_parameters_change_only_settings_that_replace_nothing():
    """CloudFormation's reference gives each of these as an update in place."""
    in_place = {"BucketEncryption", "LoggingConfiguration", "SSESpecification", "KmsKeyId"}
    in_place |= {"KmsMasterKeyId", "SqsManagedSseEnabled"}
    for name in DATA:
        before, after = (resources(*it)[name]["Properties"] for it in [(), ("--hardened",)])
        changed = {key for key in before | after if before.get(key) != after.get(key)}
        assert changed and changed <= in_place, name
    hardened = resources("--hardened")
    assert hardened["Rule"]["Properties"]["Rule"]["TlsPolicy"] == "Require"
    logging = hardened["Bucket"]["Properties"]["LoggingConfiguration"]
    assert logging["DestinationBucketName"] == "access-logs"


def test_the_defaults_set_none_of_it():
    deployed = resources("MailDomain=example.net")
    text = json.dumps([one.get("Properties") for one in deployed.values()]).lower()
    for word in ["kms", "boundary", "tlspolicy", "loggingconfiguration", "ses:send", "ec2:"]:
        assert word not in text
    assert deployed["MailDroppedAlarm"]["Properties"]["MetricName"] == "PublishExpired"
    assert "CanaryFailedAlarm" not in deployed


def test_functions_that_leave_a_vpc_can_keep_the_right_to_delete_their_interfaces():
    leaving = "VpcSecurityGroupIds=sg-0a"
    assert not any("VpcConfig" in one for one in of_type("Lambda::Function", leaving).values())
    role = of_type("IAM::Role", leaving)["DeliveryRole"]
    assert any("ec2:DeleteNetworkInterface" in it["Action"] for it in statements_of(role, leaving))


def test_the_alarm_on_endpoints_is_on_the_query_itself():
    [query] = resources()["EndpointFailingAlarm"]["Properties"]["Metrics"]
    assert "GROUP BY endpoint ORDER BY" in query["Expression"]["Fn::Sub"] and query["ReturnData"]
