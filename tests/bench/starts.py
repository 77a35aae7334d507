"""From the start of a function's process to its first answer, beside a minimal Node handler."""

import itertools
import os
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import generated
import usage
from deployed import Deployed, on_ministack
from endpoint import Endpoint, listening
from harness.basics import ROOT
from parsing import NODE
from report import Row, mb, ms

ROUNDS = 15
NODE_BINARY = shutil.which("node") or "node"
_threads = itertools.count()


def start(
    stack: Deployed, endpoint: Endpoint, name: str, folder: Path | None, **env: str
) -> usage.Usage:
    """Takes a new mail as far as that function, and measures it or the handler in `folder`."""
    event = stack.arrival(generated.in_thread(next(_threads), 0))
    if name == "delivery":
        stack.first_answer("parser", event)
        event = stack.wakes()
    command: usage.Command = [NODE_BINARY, folder / f"{name}.js"] if folder else []
    answered = endpoint.answered
    _, used = stack.first_answer(name, event, command, EndpointUrl=endpoint.url, **env)
    if name == "delivery":
        endpoint.wait_for(answered + 1)
    else:
        stack.wakes()
    return used


def drop_from_cache(program: Path | str) -> None:
    """Linux caches a file that was just copied in large pieces, and counts a whole piece as the
    memory of a process that touches any of it. That adds up to a fifth, by chance."""
    with open(program, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def compared(what: str, theirs: usage.Usage, ours: usage.Usage) -> Iterator[Row]:
    yield Row(f"{what}: time", ms(theirs.wall, ours.wall), theirs.wall / ours.wall, at_least=5)
    peaks = theirs.peak_bytes, ours.peak_bytes
    yield Row(f"{what}: memory", mb(*peaks), peaks[0] / peaks[1], at_least=3)


def cold_starts(scratch: Path) -> Iterator[Row]:
    with on_ministack(scratch) as stack, listening() as endpoint:
        stack.stack.api.register(endpoint.url, verify=False)
        for name in ["parser", "delivery"]:
            drop_from_cache(ROOT / f".aws-sam/build/{name.title()}/bootstrap")
            drop_from_cache(NODE_BINARY)
            folders = [None, NODE, NODE / "bundled"]
            starts = [partial(start, stack, endpoint, name, folder) for folder in folders]
            ours, node, bundled = usage.in_turns(starts, ROUNDS)
            yield from compared(f"{name}, Node / ours", node, ours)
            yield from compared(f"{name}, bundled Node / ours", bundled, ours)
        yield root_certificates(stack, endpoint, scratch)


def root_certificates(stack: Deployed, endpoint: Endpoint, scratch: Path) -> Row:
    """What reading the system's root certificates adds to a start, beside reading only one."""
    one, end = scratch / "one.pem", "-----END CERTIFICATE-----\n"
    bundle = Path("/etc/ssl/certs/ca-certificates.crt").read_text()
    one.write_text(bundle.partition(end)[0] + end)
    delivery = partial(start, stack, endpoint, "delivery", None)
    only_one = partial(delivery, SSL_CERT_FILE=str(one), SSL_CERT_DIR="")
    system, single = usage.in_turns([delivery, only_one], ROUNDS)
    what = "delivery, all root certificates / one: CPU time"
    return Row(what, ms(system.cpu, single.cpu), system.cpu / single.cpu)
