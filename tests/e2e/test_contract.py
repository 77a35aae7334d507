"""Runs the AWS half of the ports' contract, on queues and a bucket that no function reads."""

import re
import subprocess

from harness.basics import ROOT


def test_the_aws_ports_keep_the_contract_of_the_in_memory_ones(emulator, stack):
    s3, sqs = emulator.client("s3"), emulator.client("sqs")
    s3.create_bucket(Bucket="contract")
    s3.put_bucket_versioning(Bucket="contract", VersioningConfiguration={"Status": "Enabled"})
    fifo = sqs.create_queue(QueueName="contract.fifo", Attributes={"FifoQueue": "true"})
    resources = stack.outputs | {
        "StackName": "contract",
        "BucketName": "contract",
        "WebhookQueueUrl": fifo["QueueUrl"],
        "FailureQueueUrl": sqs.create_queue(QueueName="contract")["QueueUrl"],
    }
    command = "cargo test --workspace --test contract -- --include-ignored --test-threads 1"
    done = subprocess.run(
        command.split(), cwd=ROOT, env=emulator.env | resources, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    passed = [
        set(re.findall(rf"test {half}::(\w+) \.\.\. ok", done.stdout))
        for half in ["on_aws", "in_memory"]
    ]
    assert passed[0] and passed[0] == passed[1]
