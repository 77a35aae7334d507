"""`infra/deploy` gives `sam build` and `sam deploy` one architecture, which is the stack's."""

import subprocess

import pytest
from harness.basics import ROOT

# It looks a stack up for real, and only records a build or a deployment. For one stack, it fails
# as SAM does when AWS gives no outputs.
SAM = f"""#!/bin/sh
case "$*" in list*declined-on-aws*) echo "Error: Outputs do not exist" >&2 && exit 1 ;; esac
[ "$1" != list ] || exec {ROOT}/.tools/sam/bin/sam "$@"
echo "$*" >>"$(dirname "$0")/calls"
"""


@pytest.fixture
def deploy(emulator, tmp_path):
    sam, calls = tmp_path / "sam", tmp_path / "calls"
    sam.write_text(SAM)
    sam.chmod(0o755)
    env = emulator.env | {"PATH": f"{tmp_path}:{emulator.env['PATH']}"}

    def deploy(*words):
        calls.write_text("")
        command = [ROOT / "infra/deploy", *words]
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert (done.returncode == 0) == bool(calls.read_text()), done.stderr
        return calls.read_text().splitlines() or done.stderr

    return deploy


def test_an_update_keeps_the_stacks_architecture_and_needs_its_region(emulator, deploy):
    emulator.stand_in("on-arm", {"Architecture": "arm64", "ApiUrl": "x"})
    target = "--region us-east-1 --stack-name on-arm"
    assert deploy(*target.split(), "MailDomain=a.example, b.example", "--", "--debug") == [
        "build --parameter-overrides Architecture=arm64",
        f"deploy {target} --debug --parameter-overrides Architecture=arm64 "
        'MailDomain="a.example, b.example"',
    ]
    assert "--region REGION" in deploy("--stack-name", "on-arm")


def test_a_new_stack_is_x86_64_and_one_of_version_1_must_be_told(emulator, deploy):
    calls = deploy("--region", "us-east-1", "--stack-name", "absent")
    assert [call.endswith("Architecture=x86_64") for call in calls] == [True, True]

    emulator.stand_in("older", {"ApiUrl": "x"})
    target = ["--region", "us-east-1", "--stack-name", "older"]
    assert "Give Architecture=" in deploy(*target)
    calls = deploy(*target, "Architecture=arm64")
    assert [call.endswith("Architecture=arm64") for call in calls] == [True, True]


def test_a_first_deploy_that_was_declined_can_be_run_again(emulator, deploy):
    template = '{"Resources": {"Topic": {"Type": "AWS::SNS::Topic"}}}'
    emulator.client("cloudformation").create_change_set(
        StackName="declined", ChangeSetName="first", ChangeSetType="CREATE", TemplateBody=template
    )
    for name in ["declined", "declined-on-aws"]:
        calls = deploy("--region", "us-east-1", "--stack-name", name)
        assert [call.endswith("Architecture=x86_64") for call in calls] == [True, True]
