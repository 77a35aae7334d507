"""`threadpost parse` shows the formats that carry a whole mail."""

import contextlib
import os
import pty
import subprocess

import pytest
from harness.basics import THREADPOST
from harness.stock_apps import ANYMAIL_PATHS

MAIL = b"From: ada@example.com\nTo: help@example.net\nSubject: Order 7\n\ncaf\xe9\t\x1b[2J\r."


def parse(format, stdout=subprocess.PIPE):
    command = [THREADPOST, "parse", "--format", format, "-"]
    return subprocess.run(command, input=MAIL, stdout=stdout, check=True).stdout


@pytest.mark.parametrize("format", ANYMAIL_PATHS)
def test_each_format_is_shown(format):
    assert "Order 7" in parse(format).decode()


def test_a_pipe_gets_the_bytes():
    ours = b"Return-Path: <ada@example.com>\nX-Original-To: help@example.net\n"
    assert parse("raw") == ours + MAIL


def test_a_terminal_gets_no_control_characters():
    screen, terminal = pty.openpty()
    parse("raw", stdout=terminal)
    os.close(terminal)
    shown = b""
    # Linux ends a closed terminal's output with an error.
    with open(screen, "rb", buffering=0) as output, contextlib.suppress(OSError):
        while piece := output.read(4096):
            shown += piece
    assert shown.decode().endswith("caf\ufffd\t\\u{1b}[2J\\r.\r\n")
