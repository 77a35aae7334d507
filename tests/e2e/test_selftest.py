"""`selftest`, the canary and `repair`, through the stand-in for SES's receiving."""

import contextlib
import json

import pytest
from harness.basics import eventually
from harness.mail import letter

STEPS = ["send", "rule", "parser", "queue", "delivery", "signature"]


@pytest.fixture(scope="module")
def deployed(emulator):
    stack = emulator.deploy("proof", "MailDomain=example.net", "CanaryAddress=canary@example.net")
    # Each test makes the sweeps that it needs.
    events = stack.client("events")
    for rule in events.list_rules(NamePrefix="proof-")["Rules"]:
        events.disable_rule(Name=rule["Name"])
    return stack


@pytest.fixture
def proof(deployed, receiver):
    """Its endpoint takes all mail."""
    webhook = deployed.api.register(receiver.url("app"))
    with deployed.receiving():
        yield deployed
    deployed.api.call("DELETE", f"/webhooks/{webhook['id']}")


def stored(stack):
    listed = stack.client("s3").list_object_versions(Bucket=stack.bucket)
    objects = listed.get("Versions", []) + listed.get("DeleteMarkers", [])
    items = stack.client("dynamodb").scan(TableName=stack.outputs["TableName"])["Items"]
    return {one["Key"] for one in objects} | {one["pk"]["S"] for one in items}


class Canary:
    def __init__(self, stack):
        self.stack, self.table = stack, stack.client("dynamodb")
        self.item = {"TableName": stack.outputs["TableName"]}
        self.key = {"pk": {"S": "canary"}, "sk": {"S": "-"}}

    def start(self):
        self.table.delete_item(**self.item, Key=self.key)
        self.sweep()

    def let_time_out(self):
        item = self.table.get_item(**self.item, Key=self.key)["Item"]
        item["data"]["M"]["started_at"] = {"S": "2026-01-01T00:00:00Z"}
        # A test that has ended would start again, so only one that still runs is made old.
        if "S" in item["data"]["M"]["running"]:
            self.table.put_item(**self.item, Item=item)

    def sweep(self):
        """Gives the sweep's metric, and whether a test is still running."""
        before = len(self.metrics())
        self.stack.invoke("sweeper")
        eventually(lambda: len(self.metrics()) > before)
        state = self.table.get_item(**self.item, Key=self.key)["Item"]["data"]["M"]
        return self.metrics()[-1], "S" in state["running"]

    def metrics(self):
        return [line["canary_failed"] for line in self.logged("canary_failed")]

    def logged(self, word):
        events = self.stack.client("logs").filter_log_events(
            logGroupName="/aws/lambda/proof-sweeper"
        )
        return [json.loads(it["message"]) for it in events["events"] if word in it["message"]]

    def has_passed(self, step):
        items = self.table.scan(**self.item)["Items"]
        [test] = [one for one in items if one["pk"]["S"].startswith("self-test#")]
        return step in test["data"]["M"]["passed"]["M"]


def test_a_selftest_passes_and_leaves_nothing_and_so_does_the_canary(proof, receiver):
    before = stored(proof)
    outcome = proof.json("selftest")
    assert [one["step"] for one in outcome["passed"]] == STEPS and outcome["failed"] is None
    assert all(one["seconds"] >= 0 for one in outcome["passed"])
    said = proof.cli("selftest", "--address", "Help@example.net").stdout
    assert "SES accepted a mail to help+selftest-" in said and "The stack works" in said
    assert stored(proof) == before

    canary = Canary(proof)
    canary.start()
    eventually(lambda: canary.sweep() == (0, False))
    assert receiver.posts("app") == [] and proof.api.call("GET", "/messages")["items"] == []
    assert "threadpost selftest" in proof.cli("setup").stdout.splitlines()[-1]
    assert {one["level"] for one in proof.findings() if one["check"] != "sweeper"} == {"ok"}


@contextlib.contextmanager
def changed_rule(stack, **changes):
    ses, name = stack.client("ses"), {"RuleSetName": "proof", "RuleName": "proof"}
    rule = ses.describe_receipt_rule(**name)["Rule"]
    for version in [rule | changes, rule]:
        ses.delete_receipt_rule(**name)
        ses.create_receipt_rule(RuleSetName="proof", Rule=version)
        if version is not rule:
            yield


@contextlib.contextmanager
def rule_off(stack):
    with changed_rule(stack, Enabled=False):
        yield "rule", "the rule proof is disabled"


@contextlib.contextmanager
def no_active_set(stack):
    stack.client("ses").set_active_receipt_rule_set()
    yield "rule", "the rule set proof is not active"


@contextlib.contextmanager
def rule_for_another_domain(stack):
    with changed_rule(stack, Recipients=["example.org"]):
        yield "rule", "the rule takes mail for example.org, and not for canary+"


@contextlib.contextmanager
def unverified_domain(stack):
    stack.client("ses").delete_identity(Identity="example.net")
    yield "send", "SES has not verified example.net"


@contextlib.contextmanager
def parser_without_trigger(stack):
    sns, topic = stack.client("sns"), stack.outputs["InboundTopicArn"]
    [ours] = sns.list_subscriptions_by_topic(TopicArn=topic)["Subscriptions"]
    sns.unsubscribe(SubscriptionArn=ours["SubscriptionArn"])
    yield "parser", "does not trigger the parser"
    repaired = stack.json("repair", "--yes")
    assert (repaired["restored"], repaired["reconciled"]["ingested"]) == (["inbound_topic"], [])


def mapping(stack):
    found = stack.client("lambda").list_event_source_mappings(FunctionName="proof-delivery")
    [only] = found["EventSourceMappings"]
    return only


@contextlib.contextmanager
def stopped_delivery(stack):
    stack.client("lambda").update_event_source_mapping(UUID=mapping(stack)["UUID"], Enabled=False)
    yield "delivery", "does not trigger the delivery function"
    assert stack.json("repair", "--yes") == {"restored": ["queue"], "reconciled": None}


@pytest.mark.parametrize(
    "fault",
    [
        rule_off,
        no_active_set,
        rule_for_another_domain,
        unverified_domain,
        parser_without_trigger,
        stopped_delivery,
    ],
)
def test_a_fault_is_named_at_its_step_and_fails_the_canary(proof, receiver, fault):
    canary = Canary(proof)
    with fault(proof) as (step, cause):
        before = stored(proof)
        # The steps before the fault must have time to pass.
        timeout = {"parser": "5s", "delivery": "10s"}.get(step, "1s")
        outcome = proof.json("selftest", "--timeout", timeout, fails=True)
        assert [one["step"] for one in outcome["passed"]] == STEPS[: STEPS.index(step)]
        assert outcome["failed"]["step"] == step
        [found] = outcome["failed"]["causes"]
        assert cause in found["cause"] and found["remedy"]
        assert stored(proof) == before

        canary.start()
        if step == "parser":
            eventually(lambda: any(name.startswith("ses/") for name in stored(proof) - before))
        if step == "delivery":
            eventually(lambda: canary.has_passed("queue"))
        canary.let_time_out()
        assert canary.sweep() == (1, False)
        # The canary does not search the bucket, so it cannot tell the parser's silence from SES's.
        assert canary.logged("canary failed")[-1]["step"] == step.replace("parser", "rule")
    assert receiver.posts("app") == []


def test_repair_puts_triggers_back_as_they_were_and_takes_in_stranded_mail(proof, receiver):
    s3, bucket, functions = proof.client("s3"), {"Bucket": proof.bucket}, proof.client("lambda")
    [ours] = s3.get_bucket_notification_configuration(**bucket)["LambdaFunctionConfigurations"]
    theirs = {"EventBridgeConfiguration": {}}
    s3.put_bucket_notification_configuration(**bucket, NotificationConfiguration=theirs)
    old_mapping = mapping(proof)
    functions.delete_event_source_mapping(UUID=old_mapping["UUID"])
    proof.put(letter("stranded"))

    said = proof.cli("doctor", fails=True).stdout
    assert "new mail is stranded in the bucket" in said and "`threadpost repair`" in said
    assert "--yes" in proof.cli("repair", fails=True).stderr
    assert "took in 1" in proof.cli("repair", "--yes").stdout
    proof.put(letter("later", citing=["stranded"]))
    receiver.wait("app", 2)
    assert receiver.took("app") == ["stranded", "later"]

    now = s3.get_bucket_notification_configuration(**bucket)
    [restored] = now["LambdaFunctionConfigurations"]
    assert restored | {"Id": ""} == ours | {"Id": ""} and "EventBridgeConfiguration" in now
    for setting in ["EventSourceArn", "BatchSize", "FunctionResponseTypes"]:
        assert mapping(proof)[setting] == old_mapping[setting]
    assert proof.json("repair") == {"restored": [], "reconciled": None}
    proof.cli("selftest")


def test_a_failure_is_printed_with_its_cause_and_remedy(proof):
    failed = proof.cli("selftest", "--address", "help@typo.example", fails=True)
    assert failed.stdout.startswith("FAILED  send") and "at the step `send`" in failed.stderr
    assert "Likely cause: SES has not verified typo.example.\nRemedy: Check the" in failed.stdout


def test_doctor_names_a_function_that_is_throttled(proof):
    name = {"FunctionName": "proof-delivery"}
    proof.client("lambda").put_function_concurrency(**name, ReservedConcurrentExecutions=0)
    said = proof.cli("doctor", fails=True).stdout
    proof.client("lambda").delete_function_concurrency(**name)
    assert "the delivery function cannot run" in said


def test_selftest_sends_nothing_where_it_cannot_know_the_address_or_the_release(emulator, proof):
    outputs = proof.outputs.copy()
    emulator.stand_in("no-domain", outputs)
    emulator.stand_in("bad-address", outputs | {"MailDomain": "a b@example.net"})
    del outputs["KnowsSelfTests"]
    emulator.stand_in("earlier", outputs | {"MailDomain": "example.net"})
    causes = {"no-domain": "no MailDomain", "bad-address": "is not one", "earlier": "update it"}
    for name, cause in causes.items():
        assert cause in emulator.cli(name, "selftest", fails=True).stderr
