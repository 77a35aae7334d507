"""The code in the guides runs as it is printed."""

import os
import re
import subprocess
import sys
import time

import pytest
from harness.basics import ROOT, THREADPOST, answers, eventually, free_port, running
from harness.mail import letter
from harness.relay import relay_to

CLIENTS_PYTHON = ROOT / ".tools/clients/bin/python"
# Python's HTTP server looks up its own name as it starts.
WITHOUT_DNS = "import socket; socket.getfqdn = str; "


def save_files(page, folder):
    """Each block of code that starts with a file's name as a comment."""
    guide = (ROOT / "docs/guides" / page).read_text()
    files = re.findall(r"```\w+\n((?:#|//) (\S+\.\w+)\n.*?)```", guide, re.S)
    for text, name in files:
        (folder / name).write_text(text)
    return [name for _, name in files]


def environment(**more):
    path = f"{THREADPOST.parent}:{os.environ['PATH']}"
    return os.environ | {"PATH": path, "no_proxy": "*"} | more


def assert_its_test_passes(folder, name):
    command = [sys.executable, "-m", "pytest", name]
    assert subprocess.run(command, cwd=folder, env=environment(), timeout=120).returncode == 0


@pytest.mark.parametrize("language", ["Python", "Node"])
def test_the_first_app_verifies_a_webhook_and_refuses_another_secret(language, dev, tmp_path):
    assert save_files("receiving-webhooks.md", tmp_path) == ["app.py", "app.mjs"]
    (tmp_path / "node_modules").symlink_to(ROOT / "tests/e2e/apps/node/node_modules")
    port = free_port()
    ours, other = (dev.register(f"http://127.0.0.1:{port}/hook?{name}") for name in "ab")
    flask = [sys.executable, "-c", WITHOUT_DNS + "from flask.cli import main; main()"]
    command = [*flask, "run", "--port", str(port)] if language == "Python" else ["node", "app.mjs"]
    env = environment(SECRET=ours["secret"], PORT=str(port))
    with running(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE) as app:
        eventually(lambda: answers(port))
        tested = [dev.call("POST", f"/webhooks/{one['id']}/test") for one in (ours, other)]
        assert [outcome["status"] for outcome in tested] == [204, 401]
        assert b"Mail: A test from Threadpost\n" in iter(app.stdout.readline, b"")


def test_the_help_desk(tmp_path):
    assert save_files("help-desk.md", tmp_path) == ["threadpost.yaml", "desk.py", "test_desk.py"]
    assert_its_test_passes(tmp_path, "test_desk.py")


def test_the_test_of_a_sign_up(tmp_path):
    assert save_files("testing-mail.md", tmp_path) == ["shop.py", "test_sign_up.py"]
    assert_its_test_passes(tmp_path, "test_sign_up.py")


def test_the_bot_answers_each_mail_once_across_a_restart(dev, tmp_path):
    assert save_files("bots.md", tmp_path) == ["bot.py", "agent.py"]
    inbox = dev.call("POST", "/inboxes", {"name": "help", "addresses": ["help@example.net"]})["id"]
    key = dev.call("POST", "/keys", {"name": "bot", "scopes": ["read", "reply"]})["key"]
    env = environment(THREADPOST_API_URL=dev.url, THREADPOST_API_KEY=key, INBOX_ID=inbox)

    def sent():
        listed = dev.call("GET", f"/inboxes/{inbox}/messages?direction=outbound&order=oldest")
        return [mail["subject"] for mail in listed["items"]]

    dev.send(letter("history"))
    # The bot starts at a whole second.
    time.sleep(1.1)
    for name in ["one", "two"]:
        with running([sys.executable, "bot.py"], cwd=tmp_path, env=env):
            eventually((tmp_path / "cursor.txt").exists)
            dev.send(letter(f"away-{name}", Auto_Submitted="auto-replied"))
            dev.send(letter(name))
            eventually(lambda name=name: f"Re: {name}" in sent())
    assert sent() == ["Re: one", "Re: two"]


def assert_the_agent_answers(api, url, inbox_id, folder):
    save_files("bots.md", folder)
    key = api.call("POST", "/keys", {"name": "agent", "inbox_ids": [inbox_id]})["key"]
    env = environment(THREADPOST_API_URL=url, THREADPOST_API_KEY=key)
    command = [CLIENTS_PYTHON, "agent.py"]
    said = subprocess.check_output(command, cwd=folder, env=env, timeout=120, text=True)
    assert "wait_for_mail" in said and "ada@example.com wrote: This is question." in said
    listed = api.call("GET", f"/inboxes/{inbox_id}/messages?include=text")["items"]
    assert [mail["subject"] for mail in listed] == ["Re: question", "question"]
    assert listed[0]["thread_id"] == listed[1]["thread_id"]


def test_the_official_mcp_client_reads_and_answers_a_mail_in_dev(dev, tmp_path):
    inbox = dev.call("POST", "/inboxes", {"name": "help", "addresses": ["help@example.net"]})
    dev.send(letter("question"))
    assert_the_agent_answers(dev, dev.url, inbox["id"], tmp_path)


def test_the_official_mcp_client_reads_and_answers_a_mail_in_the_stack(stack, inbox, tmp_path):
    stack.receive_by_ses(letter("question", to=inbox.address), [inbox.address])
    with relay_to(stack.api) as url:
        assert_the_agent_answers(stack.api, url, inbox.id, tmp_path)
