"""Measures Threadpost beside its baselines, in one run. `make bench` builds what it needs."""

import argparse
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import growth
import inboxes
import lanes
import memory
import parsing
import starts
from report import Row, show


def main() -> int:
    sections: dict[str, Callable[[Path], Iterator[Row]]] = {
        "small": lambda scratch: parsing.small_mail(scratch, args.mail),
        "large": parsing.large_mail,
        "growth": growth.tenfold,
        "inboxes": lambda _: inboxes.tenfold(),
        "lanes": lambda _: lanes.overlap(),
        "starts": starts.cold_starts,
        "memory": memory.largest_mail,
        "outward": memory.forwards_and_archives,
        "batches": memory.batches,
    }
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of: {', '.join(sections)}")
    parser.add_argument("--mail", type=Path, help="a folder of mail, in place of generated mail")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(sections):
        parser.error(f"no section {', '.join(unknown)}; there are {', '.join(sections)}")
    if args.mail and not any(path.is_file() for path in args.mail.rglob("*")):
        parser.error(f"{args.mail} is not a folder with files in it")

    print(f"On {platform.machine()} {platform.system()}")
    missed = 0
    for name in args.sections or sections:
        with tempfile.TemporaryDirectory() as scratch:
            missed += show(name, sections[name](Path(scratch)))
    print(f"\nTargets missed: {missed}")
    return 1 if missed else 0


sys.exit(main())
