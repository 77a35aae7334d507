"""A stack from the plain template, with every security parameter that the manual names."""

import base64
import hashlib
import json
import os
import re
import smtplib
import subprocess

import pytest
from harness.basics import ROOT, eventually, request, run_cli
from harness.mail import letter
from harness.security import PUBLIC_URL, as_words, documented_policy, hardening, signed_get
from harness.stack import PARAMETERS, Stack
from standardwebhooks import Webhook


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain") / "release"
    command = [ROOT / ".tools/sam/bin/python", "-m", "infra.cloudformation", "release", folder]
    env = os.environ | {"AWS_DEFAULT_REGION": "us-east-1"}
    subprocess.run(command, cwd=ROOT, env=env, check=True)
    return folder


def run_aws(emulator, release, line, *more):
    """Runs a documented command. The AWS CLI 1 can ignore AWS_ENDPOINT_URL."""
    words = [*line.replace("\\\n", " ").split()[1:], *more]
    command = [ROOT / ".tools/aws/bin/aws", "--endpoint-url", emulator.env["AWS_ENDPOINT_URL"]]
    done = subprocess.run(
        [*command, *words], cwd=release, env=emulator.env, capture_output=True, text=True
    )
    assert done.returncode == 0, emulator.failures("company") or done.stderr


@pytest.fixture(scope="module")
def parameters(emulator):
    return hardening(emulator, "company")


@pytest.fixture(scope="module")
def company(emulator, release, parameters):
    emulator.client("s3").create_bucket(Bucket="my-code")
    page = (
        (ROOT / "docs/guides/deploying-without-sam.md")
        .read_text()
        .replace("name threadpost", "name company")
    )
    upload, deploy = re.findall(r"^aws (?:s3 sync|cloudformation deploy)(?:.*\\\n)*.*", page, re.M)
    run_aws(emulator, release, upload)
    deploy = deploy.replace("MailDomain=in.example.com", "")
    run_aws(emulator, release, deploy, *PARAMETERS, *as_words(parameters))
    return Stack(emulator, "company")


def test_the_plain_template_needs_no_transform_and_has_all_of_sams_parameters(release):
    text = (release / "cloudformation.json").read_text()
    assert "AWS::Serverless" not in text and str(ROOT) not in text
    subprocess.run([ROOT / ".tools/sam/bin/cfn-lint", release / "cloudformation.json"], check=True)
    declared = (ROOT / "template.yaml").read_text().split("\nParameters:")[1].split("\nRules:")[0]
    expected = {"CodeBucket", "CodePrefix", *re.findall(r"^  (\w+):", declared, re.M)}
    template = json.loads(text)
    assert set(template["Parameters"]) == expected
    # The translator would have put a default in the place of its parameter.
    assert all(f'"Ref": "{name}"' in text or f"${{{name}}}" in text for name in expected)
    terraform = (ROOT / "infra/terraform/main.tf").read_text()
    assert set(re.findall(r"^    ([A-Z]\w+) =", terraform, re.M)) == {"CodeBucket", "MailDomain"}


def test_it_delivers_and_only_a_signed_request_reaches_the_api(company, receiver):
    webhook = company.json("webhooks", "create", receiver.url("app"))
    with company.receiving():
        company.cli("selftest")
        with pytest.raises(smtplib.SMTPRecipientsRefused, match="requires TLS"):
            company.emulator.smtp(letter("plain"), ["help@example.net"])
        # SES sends over TLS.
        raw = letter("hardened", files=[("a.bin", b"bytes")])
        company.client("ses").send_raw_email(Source="ada@example.net", RawMessage={"Data": raw})
        [post] = receiver.wait("app", 1)
    link = Webhook(webhook["secret"]).verify(post.body, post.headers)["data"]["attachments"][0]
    assert link["url"].startswith(f"{PUBLIC_URL}/downloads/")

    api, port = company.api, company.emulator.port
    behind_proxy = link["url"].replace("https://example.com", api.url)
    assert request("GET", behind_proxy, port=port).status == 403
    redirect = signed_get(company, behind_proxy).headers["location"]
    assert request("GET", redirect, port=port).body == b"bytes"
    assert api.request("GET", "/inboxes").status == 403
    assert signed_get(company, f"{api.url}/inboxes").status == 401
    assert signed_get(company, f"{api.url}/inboxes", {"X-API-Key": api.key}).status == 200
    company.cli("webhooks", "test", webhook["id"])
    company.cli("webhooks", "delete", webhook["id"], "--yes")


def test_the_cli_suits_a_proxy_that_signs_and_explains_a_url_that_is_closed(receiver):
    receiver.answer("proxy", lambda _: 403)
    env = {"THREADPOST_API_URL": receiver.url("proxy"), "THREADPOST_API_KEY": "the-key"}
    said = run_cli(["inboxes", "create", "help", "help@example.net"], env, fails=True).stderr
    assert "ApiAuthType=AWS_IAM" in said
    [post] = receiver.posts("proxy")
    assert post.body and post.headers["x-api-key"] == "the-key"
    assert post.headers["x-amz-content-sha256"] == hashlib.sha256(post.body).hexdigest()


def rest_event(method, path, key, body=""):
    context = {"stage": "prod", "httpMethod": method, "requestTimeEpoch": 0, "identity": {}}
    headers = {"Host": "example.com", "X-API-Key": key, "Content-Type": "application/json"}
    event = {"httpMethod": method, "path": path, "headers": headers, "requestContext": context}
    return event | {"body": base64.b64encode(body.encode()).decode(), "isBase64Encoded": True}


def http_event(path, key):
    context = {"stage": "mail", "timeEpoch": 0, "http": {"method": "GET", "path": path}}
    event = {"version": "2.0", "rawPath": path, "headers": {"x-api-key": key}}
    return event | {"requestContext": context}


def test_api_gateways_events_are_served_and_an_admin_change_is_logged(company):
    made = company.json("keys", "create")
    inbox = json.dumps({"name": "behind", "addresses": ["behind@example.net"]})
    for event, status in [
        (rest_event("POST", "/inboxes", made["key"], inbox), 201),
        (rest_event("GET", "/mail/inboxes", made["key"]), 200),
        (http_event("/mail/inboxes", made["key"]), 200),
    ]:
        answer = company.client("lambda").invoke(
            FunctionName="company-api", Payload=json.dumps(event)
        )
        assert json.load(answer["Payload"]).get("statusCode") == status

    def changes():
        logged = company.client("logs").filter_log_events(logGroupName="/aws/lambda/company-api")
        return [json.loads(it["message"]) for it in logged["events"] if made["id"] in it["message"]]

    [change] = eventually(changes)
    assert (change["message"], change["path"], change["status"]) == (
        "admin change",
        "/inboxes",
        201,
    )


def test_doctor_accepts_the_documented_key_policy_and_names_what_another_lacks(company, parameters):
    kms, key = company.client("kms"), {"KeyId": parameters["KmsKeyArn"]}

    def faults(policy):
        kms.put_key_policy(**key, PolicyName="default", Policy=json.dumps(policy))
        found = [one for one in company.findings() if one["check"] == "kms"]
        assert len(found) == 6
        return " ".join(one["detail"] for one in found if one["level"] == "problem")

    policy = documented_policy("IamPoliciesDecide", "company")
    narrow = documented_policy("IamPoliciesDecide", "another-stack")
    narrow["Statement"][1]["Principal"]["Service"].remove("ses.amazonaws.com")
    said = faults(narrow)
    assert "does not give SES kms:GenerateDataKey, kms:Decrypt" in said
    assert "CloudWatch Logs" in said and "SNS" not in said
    kms.disable_key(**key)
    assert faults(policy) == "the KMS key is Disabled"
    kms.enable_key(**key)
    assert faults(policy) == ""

    extra = {"KeyId": parameters["ExtraKmsKeyArns"], "PolicyName": "default"}
    kms.put_key_policy(**extra, Policy=json.dumps(narrow))
    warned = [one for one in company.findings() if "became KmsKeyArn" in one["detail"]]
    kms.put_key_policy(**extra, Policy=json.dumps(policy))
    assert [one["level"] for one in warned] == ["warning"] * 2


def test_the_documented_policy_is_enough_for_the_cli(company, receiver, tmp_path):
    iam, user = company.client("iam"), {"UserName": "operator"}
    iam.create_user(**user)
    key = iam.create_access_key(**user)["AccessKey"]
    env = {"AWS_ACCESS_KEY_ID": key["AccessKeyId"], "AWS_SECRET_ACCESS_KEY": key["SecretAccessKey"]}
    policy = documented_policy("Operate", "company")
    statements = policy["Statement"]
    statements[0]["Resource"][-1] = company.outputs["StackKeyArn"]
    # MiniStack asks for this right where AWS asks for lambda:GetFunctionConcurrency.
    statements[1]["Action"].append("lambda:PutFunctionConcurrency")

    def grant(count):
        document = json.dumps(policy | {"Statement": statements[:count]})
        iam.put_user_policy(**user, PolicyName="cli", PolicyDocument=document)

    def run(*words, fails=False):
        return company.cli(*words, env=env, fails=fails).stdout

    (tmp_path / "mail.eml").write_bytes(letter("operated", From="bo@example.com"))
    grant(1)
    webhook = json.loads(run("webhooks", "create", receiver.url("app"), "--json"))
    run("send", tmp_path / "mail.eml")
    receiver.wait("app", 1)
    for words in ["status", "dlq list", "reconcile", f"webhooks test {webhook['id']}"]:
        run(*words.split())
    run("erase", "--sender", "bo@example.com", "--yes")
    with company.receiving():
        assert "could not be made" in run("doctor", fails=True)
        grant(2)
        assert "not authorized" not in run("doctor")
        run("selftest")
        grant(3)
        for words in ["setup", "domains list", "rotate-key", "teardown --dry-run"]:
            run(*words.split())


def test_recover_takes_up_a_stack_of_the_plain_template_with_its_key(company, release, parameters):
    emulator = company.emulator
    emulator.delete("company")
    deploy = company.json("recover", "--yes")["deploy"]
    run_aws(emulator, release, deploy)
    new = Stack(emulator, "company")
    assert new.outputs["TableName"] == company.outputs["TableName"]
    [described] = new.client("cloudformation").describe_stacks(StackName="company")["Stacks"]
    kept = {one["ParameterKey"]: one["ParameterValue"] for one in described["Parameters"]}
    assert kept | parameters == kept
    with new.receiving():
        new.cli("selftest")
