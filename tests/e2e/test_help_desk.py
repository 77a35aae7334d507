"""The code on the page that builds a help desk runs as it is printed."""

import os
import re
import subprocess
import sys

from harness.basics import ROOT, THREADPOST


def test_the_pages_own_test_passes(tmp_path):
    page = (ROOT / "docs/help-desk.md").read_text()
    files = re.findall(r"```\w+\n(# (\S+)\n.*?)```", page, re.S)
    assert [name for _, name in files] == ["threadpost.yaml", "desk.py", "test_desk.py"]
    for text, name in files:
        (tmp_path / name).write_text(text)
    env = os.environ | {"PATH": f"{THREADPOST.parent}:{os.environ['PATH']}", "no_proxy": "*"}
    command = [sys.executable, "-m", "pytest", "test_desk.py"]
    assert subprocess.run(command, cwd=tmp_path, env=env, timeout=120).returncode == 0
