"""The largest input that each function takes, beside the memory that it is given."""

import json
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import generated
import usage
from deployed import Deployed, on_ministack
from endpoint import listening
from harness.basics import ROOT
from harness.function import Function
from report import Row

SIZE = 40 * generated.MB
RETRIES = 3
FORMATS = ["threadpost", "mailman", "mailwebhook", "primitive", "mailbuttons"]
STOCK_FORMATS = [
    *("raw", "mailgun", "mailgun-mime", "sendgrid", "sendgrid-raw"),
    *("postmark", "postmark-raw", "resend"),
]
BATCH = 10
MAILS = {
    "files": generated.with_files,
    "text": generated.with_text,
    "HTML": generated.with_html,
    "Cyrillic": generated.with_cyrillic,
    "control codes": generated.with_control_characters,
}
OUTWARD_MAILS = MAILS | {"files, a long line": generated.with_files_and_a_long_line}


def share(stack: Deployed, name: str, what: str, used: usage.Usage) -> Row:
    function = f"{stack.stack.name}-{name}"
    given = stack.stack.client("lambda").get_function_configuration(FunctionName=function)
    mib, peak = given["MemorySize"], used.peak_bytes / 2**20
    figures = f"{peak:.0f} / {mib} MiB, {used.cpu:.2f} s of CPU"
    return Row(f"{name}, {what}", figures, peak / mib, at_most=0.8)


def get(stack: Deployed, link: str, status: int) -> usage.Usage:
    event, url = json.loads((ROOT / "infra/events/api.json").read_text()), urlsplit(link)
    event |= {"rawPath": url.path, "rawQueryString": url.query}
    event["headers"]["authorization"] = f"Bearer {stack.stack.api.key}"
    answer, used = stack.first_answer("api", event)
    if answer["statusCode"] != status:
        raise RuntimeError(f"GET {url.path}: {answer}")
    return used


def work_off(stack: Deployed, records: list[Any]) -> usage.Usage:
    """One process of `delivery` gets the batch, and then again whatever it hands back."""
    with Function(stack.stack, "delivery", (), {}, stdout=subprocess.DEVNULL) as function:
        start = time.perf_counter()
        for _ in range(len(records)):
            answer = function.invoke(json.dumps({"Records": records}))
            back = {one["itemIdentifier"] for one in answer["batchItemFailures"]}
            records = [one for one in records if one["messageId"] in back]
            if not records:
                return usage.of_running(function.pid, time.perf_counter() - start)
    raise RuntimeError(f"delivery never finished {len(records)} of its batch")


def batches(scratch: Path) -> Iterator[Row]:
    """Ten mails of 40 MB wait for each endpoint, and one batch wakes them all."""
    with on_ministack(scratch) as stack, listening() as endpoint:
        api = stack.stack.api
        formats = FORMATS + STOCK_FORMATS
        ids = [api.register(endpoint.url, verify=False, format=it)["id"] for it in formats]
        files = generated.with_files(SIZE)
        for number in range(BATCH):
            own_thread = f"Message-ID: <batch-{number}@example.com>\r\n".encode()
            stack.first_answer("parser", stack.arrival(own_thread + files))
        records: list[Any] = []
        while len(records) < BATCH * len(formats):
            records += stack.wakes()["Records"]
        for format, webhook in zip(formats, ids, strict=True):
            answered = endpoint.answered
            used = work_off(stack, [one for one in records if webhook in one["body"]])
            endpoint.wait_for(answered + BATCH)
            yield share(stack, "delivery", f"ten times 40 MB of files, {format}", used)


def forwards_and_archives(scratch: Path) -> Iterator[Row]:
    """One process of `delivery` gets each mail of 40 MB for a mail address and for a bucket."""
    with on_ministack(scratch) as stack:
        api = stack.stack.api
        stack.stack.client("ses").verify_domain_identity(Domain="example.net")
        stack.stack.client("s3").create_bucket(Bucket="e2e-archive-bench")
        forward, archive = (
            api.register("mailto:pat@example.org"),
            api.register("s3://e2e-archive-bench"),
        )
        for count, (what, build) in enumerate(OUTWARD_MAILS.items(), start=1):
            stack.first_answer("parser", stack.arrival(build(SIZE)))
            used = work_off(stack, stack.wakes()["Records"])
            forwarded, archived = (api.deliveries(it, "delivered") for it in (forward, archive))
            if [len(forwarded), len(archived)] != [count, count]:
                raise RuntimeError(f"the mail of {what} was not both forwarded and archived")
            how = forwarded[-1]["attempts"][-1]["reply"].split(",")[0].split(" with ")[0]
            yield share(stack, "delivery", f"{what}: {how}", used)


def largest_bounce(stack: Deployed) -> usage.Usage:
    """SNS carries 256 KB, and SES sends one mail to at most 50 recipients."""
    event = json.loads((ROOT / "infra/events/feedback.json").read_text())
    notice = json.loads(event["Records"][0]["Sns"]["Message"])
    notice["bounce"]["bouncedRecipients"] = [
        {"emailAddress": f"ben{number}@example.org", "diagnosticCode": "550 " + "x" * 4900}
        for number in range(50)
    ]
    return stack.first_answer("feedback", notice)[1]


def retries(stack: Deployed) -> usage.Usage:
    """One sweep takes in the mails that the parser failed on."""
    sqs, queue = stack.stack.client("sqs"), stack.stack.outputs["FailureQueueUrl"]
    before, mail = stack.stack.api.call("GET", "/messages")["items"], generated.with_cyrillic(SIZE)
    for _ in range(RETRIES):
        failure = json.dumps({"requestPayload": stack.arrival(mail)})
        sqs.send_message(QueueUrl=queue, MessageBody=failure)
    _, used = stack.first_answer("sweeper", {})
    taken = len(stack.stack.api.call("GET", "/messages")["items"]) - len(before)
    if taken != RETRIES:
        raise RuntimeError(f"the sweeper took in {taken} of {RETRIES} mails")
    return used


def largest_mail(scratch: Path) -> Iterator[Row]:
    with on_ministack(scratch) as stack, listening() as endpoint:
        api = stack.stack.api
        for format in FORMATS:
            api.register(endpoint.url, verify=False, format=format)
        for what, build in MAILS.items():
            _, used = stack.first_answer("parser", stack.arrival(build(SIZE)))
            yield share(stack, "parser", f"40 MB of {what}", used)

            answered = endpoint.answered
            used = work_off(stack, stack.wakes()["Records"])
            endpoint.wait_for(answered + len(FORMATS))
            yield share(stack, "delivery", f"40 MB of {what}, all formats", used)

            [message] = api.call("GET", "/messages?limit=1")["items"]
            path = f"/messages/{message['id']}"
            if what == "files":
                link = api.call("GET", path)["attachments_url"]
                yield share(stack, "api", "those files as an archive", get(stack, link, 302))
            elif what == "Cyrillic":
                yield share(stack, "api", "that text, too long to answer", get(stack, path, 422))
        yield share(stack, "feedback", "a bounce of 250 KB", largest_bounce(stack))
        yield share(stack, "sweeper", f"{RETRIES} times 40 MB of Cyrillic", retries(stack))
