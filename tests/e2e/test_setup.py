"""`setup`, and `doctor`'s SES checks.

No emulator deploys a receipt rule, so a stand-in stack has the real one's outputs and a mail
domain, and the rule is made through SES's API.
"""

import json


def test_setup_prints_records_asks_before_displacing_and_registers_once(emulator, stack, receiver):
    outputs = stack.outputs | {"MailDomain": "in.example.org", "RuleSetName": "ours"}
    outputs |= {"AllowHttpEndpoints": "true", "AllowedEndpointRanges": "127.0.0.1/32"}
    template = {
        "Resources": {"Topic": {"Type": "AWS::SNS::Topic"}},
        "Outputs": {name: {"Value": value} for name, value in outputs.items()},
    }
    cloudformation, ses = emulator.client("cloudformation"), emulator.client("ses")
    cloudformation.create_stack(StackName="domain", TemplateBody=json.dumps(template))
    cloudformation.get_waiter("stack_create_complete").wait(
        StackName="domain", WaiterConfig={"Delay": 1}
    )
    action = {"BucketName": stack.bucket, "TopicArn": outputs["InboundTopicArn"]}
    for name in ["theirs", "ours"]:
        ses.create_receipt_rule_set(RuleSetName=name)
    ses.create_receipt_rule(
        RuleSetName="ours",
        Rule={"Name": "domain", "Enabled": True, "Actions": [{"S3Action": action}]},
    )
    ses.set_active_receipt_rule_set(RuleSetName="theirs")

    def findings():
        found = json.loads(
            emulator.cli("domain", "doctor", "--no-dns", "--json", fails=True).stdout
        )
        return [one["level"] for one in found if one["check"] in ["region", "identity", "rule"]]

    assert findings() == ["ok", "problem", "problem"]
    refused = emulator.cli("domain", "setup", fails=True).stderr
    assert "ReceiptRuleSet=theirs" in refused and "--yes" in refused
    assert ses.describe_active_receipt_rule_set()["Metadata"]["Name"] == "theirs"

    # The emulator verifies a domain as soon as it is asked to.
    ses.delete_identity(Identity="in.example.org")
    setup = ["setup", "--yes", "--url", receiver.url("app"), "--json"]
    first, second = (json.loads(emulator.cli("domain", *setup).stdout) for _ in range(2))
    stack.api.call("DELETE", f"/webhooks/{first['webhook']['id']}")
    assert [one["type"] for one in first["dns_records"]] == ["MX", "TXT", "CNAME", "CNAME", "CNAME"]
    assert first["dns_records"][0]["value"] == "10 inbound-smtp.us-east-1.amazonaws.com"
    assert second["webhook"]["id"] == first["webhook"]["id"]
    assert ("secret" in first["webhook"], "secret" in second["webhook"]) == (True, False)
    assert findings() == ["ok", "ok", "ok"]
