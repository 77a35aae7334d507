"""What the template promises about data and rights."""

import json
import re

from harness.basics import ROOT, eventually
from harness.mail import letter


def test_an_update_replaces_no_data_and_deleting_the_stack_keeps_it(emulator, receiver):
    before = emulator.deploy("lifecycle", "AllowReplies=false")
    webhook = before.api.register(receiver.url("app"))
    message = before.api.send(letter("kept"))
    receiver.wait("app", 1)
    refused = before.api.request("POST", f"/messages/{message}/reply", '{"text": "Hello"}')
    assert refused.status == 403 and "AllowReplies" in refused.json["detail"]

    after = emulator.deploy("lifecycle", "DefaultFormat=primitive", "RetentionDays=9")
    assert after.outputs == before.outputs | {"ForwardsConfigurationSetName": "lifecycle-forwards"}
    [delivered] = eventually(lambda: after.api.deliveries(webhook, "delivered"))
    after.api.call("POST", f"/deliveries/{delivered['id']}/replay")
    assert receiver.wait("app", 2)[1].subject == "kept"
    assert after.api.register(receiver.url("new"))["format"] == "primitive"

    outputs = after.outputs
    emulator.delete("lifecycle")
    assert (
        emulator.client("s3").list_objects_v2(Bucket=after.bucket, Prefix="inbound/")["KeyCount"]
        == 1
    )
    assert emulator.client("dynamodb").scan(TableName=outputs["TableName"])["Count"] > 0
    assert emulator.client("secretsmanager").get_secret_value(SecretId=outputs["StackKeyArn"])
    assert emulator.client("sqs").get_queue_url(QueueName="lifecycle-webhooks-dlq.fifo")


def test_functions_really_run_under_their_roles(stack):
    """The feedback function would take in this mail, but for its role."""
    stack.put(letter("off-limits"), "ses/off-limits")
    notice = '{"notificationType": "Received", "mail": {"messageId": "off-limits"}, '
    notice += '"receipt": {"action": {"objectKey": "ses/off-limits"}}}'
    answer = stack.client("lambda").invoke(FunctionName=f"{stack.name}-feedback", Payload=notice)
    assert "FunctionError" in answer and b"AccessDenied" in answer["Payload"].read()


def test_each_alarm_goes_to_the_topic_and_links_to_its_section_of_the_runbook(stack):
    alarms = stack.client("cloudwatch").describe_alarms()["MetricAlarms"]
    alarms = [one for one in alarms if one["AlarmActions"] == [stack.outputs["AlarmTopicArn"]]]
    deployed = {one["AlarmDescription"].split("docs/runbook.md#")[1] for one in alarms}
    linked = set(re.findall(r"\{RunbookUrl\}#(.*)", (ROOT / "template.yaml").read_text()))
    headings = re.findall(r"^## (.*)", (ROOT / "docs/runbook.md").read_text(), re.M)
    assert linked == {one.lower().replace(" ", "-") for one in headings}
    assert deployed == linked - {"endpoint-failing", "canary-failed"}, "this stack has neither"


def test_the_dashboard_shows_mail_received_and_the_backlog_from_what_is_logged(stack, inbox):
    inbox.put(letter("counted"))
    stack.invoke("sweeper")
    logs = stack.client("logs")

    def lines(function):
        events = logs.filter_log_events(logGroupName=f"/aws/lambda/e2e-{function}")["events"]
        return [json.loads(one["message"]) for one in events if one["message"].startswith("{")]

    [metric] = logs.describe_metric_filters(logGroupName="/aws/lambda/e2e-parser")["metricFilters"]
    accepted = re.findall(r'\$\.(\w+) = "(.*?)"', metric["filterPattern"].split("||")[0])
    assert len(accepted) == 2
    eventually(lambda: any(all(it.get(k) == v for k, v in accepted) for it in lines("parser")))
    eventually(lambda: any("undelivered_deliveries" in line for line in lines("sweeper")))
    board = stack.client("cloudwatch").get_dashboard(DashboardName="e2e-us-east-1")
    widgets = json.loads(board["DashboardBody"])["widgets"]
    assert any(arn.endswith(":e2e-mail-dropped") for arn in widgets[0]["properties"]["alarms"])
    shown = [one for widget in widgets for one in widget["properties"].get("metrics", [])]
    for name in [metric["metricTransformations"][0]["metricName"], "undelivered_deliveries"]:
        assert ["Threadpost/e2e", name] in shown


def test_the_functions_that_post_can_be_in_a_vpc_and_delivery_can_be_capped(emulator):
    ec2 = emulator.client("ec2")
    vpc = {"VpcId": ec2.create_vpc(CidrBlock="10.0.0.0/16")["Vpc"]["VpcId"]}
    subnets = [ec2.create_subnet(**vpc, CidrBlock=f"10.0.{n}.0/24")["Subnet"] for n in (1, 2)]
    group = ec2.create_security_group(**vpc, GroupName="posting", Description="-")["GroupId"]
    network = [f"VpcSubnetIds={','.join(subnet['SubnetId'] for subnet in subnets)}"]
    network += [f"VpcSecurityGroupIds={group}"]
    emulator.deploy("private", *network, "MaxDeliveryConcurrency=5")
    functions, iam = emulator.client("lambda"), emulator.client("iam")

    def may_make_interfaces(name):
        role = functions.get_function_configuration(FunctionName=f"private-{name}")["Role"]
        policies = iam.list_attached_role_policies(RoleName=role.split("/")[-1])["AttachedPolicies"]
        return any("VpcPolicy" in policy["PolicyArn"] for policy in policies)

    # MiniStack drops VpcConfig, so that is read from the template that it deployed.
    template = emulator.client("cloudformation").get_template(
        StackName="private", TemplateStage="Processed"
    )["TemplateBody"]
    for name in ["delivery", "sweeper", "api", "parser", "feedback"]:
        posts = name in ["delivery", "sweeper", "api"]
        assert ("VpcConfig" in template["Resources"][name.title()]["Properties"]) == posts
        assert may_make_interfaces(name) == posts
    mappings = functions.list_event_source_mappings(FunctionName="private-delivery")
    assert int(mappings["EventSourceMappings"][0]["ScalingConfig"]["MaximumConcurrency"]) == 5
