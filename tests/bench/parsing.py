"""`threadpost parse` beside the two usual npm parsers, and beside the least work possible."""

import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import generated
import usage
from harness.basics import THREADPOST
from report import Row, mb, ms

NODE = Path(__file__).parent / "node"
LIBRARIES = ["postal-mime", "mailparser"]
ROUNDS = 9


def parsers(
    files: list[Path], measure: Callable[[usage.Command], usage.Usage]
) -> list[Callable[[], usage.Usage]]:
    """Ours, and then each library."""
    commands: list[usage.Command] = [[THREADPOST, "parse", *files]]
    commands += [["node", NODE / "parse.js", library, *files] for library in LIBRARIES]
    return [partial(measure, command) for command in commands]


def floor(file: Path) -> usage.Usage:
    seconds = float(subprocess.check_output([THREADPOST.with_name("floor"), file]))
    return usage.Usage(wall=seconds, cpu=seconds, peak_bytes=0)


def warm_postal_mime(files: list[Path]) -> usage.Usage:
    """One pass over the files, without Node's start and after its warm-up."""
    command: usage.Command = ["node", NODE / "parse.js", "postal-mime", "--warm", *files]
    run = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    seconds = float(run.stderr.splitlines()[-1])
    return usage.Usage(wall=seconds, cpu=seconds, peak_bytes=0)


def small_mail(scratch: Path, folder: Path | None) -> Iterator[Row]:
    if folder is None:
        for seed in range(600):
            (scratch / f"{seed}.eml").write_bytes(generated.everyday(seed))
    files = sorted(path for path in (folder or scratch).rglob("*") if path.is_file())
    contenders = parsers(files, usage.times_of)
    contenders.append(partial(warm_postal_mime, files))
    ours, *others, warm = usage.in_turns(contenders, ROUNDS)
    for library, theirs in zip(LIBRARIES, others, strict=True):
        what = f"CPU on {len(files)} files: {library} / ours"
        yield Row(what, ms(theirs.cpu, ours.cpu), theirs.cpu / ours.cpu, at_least=6)
    what = f"CPU on {len(files)} files: warmed-up postal-mime / ours"
    yield Row(what, ms(warm.cpu, ours.cpu), warm.cpu / ours.cpu, at_least=5)


def large_mail(scratch: Path) -> Iterator[Row]:
    file = scratch / "large.eml"
    size = file.write_bytes(generated.with_files(25 * generated.MB))
    contenders = parsers([file], usage.of_command)
    contenders.append(partial(floor, file))
    ours, *others, least = usage.in_turns(contenders, ROUNDS)
    for library, theirs in zip(LIBRARIES, others, strict=True):
        what = f"time on 25 MB: {library} / ours"
        yield Row(what, ms(theirs.wall, ours.wall), theirs.wall / ours.wall, at_least=5)
    peak = ours.peak_bytes
    yield Row("peak memory / the mail", mb(peak, size), peak / size, at_most=2.5)

    what = "whole process / one decode and two hashes"
    yield Row(what, ms(ours.wall, least.wall), ours.wall / least.wall, at_most=2.5)
