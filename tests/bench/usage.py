"""What a process uses."""

import os
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path

Command = Sequence[str | Path]


@dataclass
class Usage:
    wall: float
    cpu: float
    peak_bytes: float


def of_command(command: Command) -> Usage:
    # A child of this process would inherit its peak memory, so GNU time stands in between.
    with tempfile.NamedTemporaryFile("r") as peak:
        used = times_of(["time", "--format", "%M", "--output", peak.name, *command])
        return Usage(used.wall, used.cpu, int(peak.read()) * 1024)


def times_of(command: Command) -> Usage:
    """Without the peak memory, and so without the start of GNU time in the times."""
    with tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, used = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        if status != 0:
            errors.seek(0)
            raise RuntimeError(f"{' '.join(map(str, command[:6]))} failed: {errors.read()[-2000:]}")
        return Usage(wall, used.ru_utime + used.ru_stime, peak_bytes=0)


def of_running(pid: int, wall: float) -> Usage:
    """All that the process has used since it started."""
    status = Path(f"/proc/{pid}/status").read_text()
    [peak_kib] = re.findall(r"VmHWM:\s*(\d+)", status)
    # What clock_getcpuclockid(3) gives. /proc counts in ticks of 10 ms, which is most of a start.
    cpu_clock = ~pid << 3 | 2
    return Usage(wall, time.clock_gettime(cpu_clock), int(peak_kib) * 1024)


def in_turns(contenders: Sequence[Callable[[], Usage]], rounds: int) -> list[Usage]:
    """The medians of each. They take turns, so that a busy moment falls on all alike."""
    runs = [[contender() for contender in contenders] for _ in range(rounds)]
    columns = [zip(*map(astuple, own), strict=True) for own in zip(*runs, strict=True)]
    return [Usage(*map(statistics.median, own)) for own in columns]


def of_commands(commands: Sequence[Command], rounds: int) -> list[Usage]:
    return in_turns([partial(of_command, command) for command in commands], rounds)
