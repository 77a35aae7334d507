"""The release's archives, from a folder outside the checkout and with no Rust on PATH."""

import shutil
import subprocess

import pytest
from harness.basics import ROOT
from harness.mail import letter
from standardwebhooks import Webhook

pytestmark = pytest.mark.dist


@pytest.fixture
def unpacked(tmp_path):
    folder = shutil.copytree(ROOT / "dist", tmp_path / "dist")
    checked = subprocess.check_output(["sha256sum", "--check", "SHA256SUMS"], cwd=folder, text=True)
    assert checked.count(": OK") == 2
    for archive in folder.glob("*.tar.gz"):
        subprocess.run(["tar", "--extract", "--file", archive], cwd=folder, check=True)
    [cli], [bundle] = folder.glob("*-linux/threadpost"), folder.glob("*-stack-x86_64")
    return cli, bundle


def test_the_cli_runs_its_demo(unpacked):
    cli, _ = unpacked
    said = subprocess.check_output([cli, "demo"], cwd=cli.parent, env={}, text=True)
    assert "verified" in said.lower()


def test_the_bundle_deploys_and_delivers(emulator, receiver, unpacked, tmp_path):
    emulator.threadpost, bundle = unpacked
    emulator.env["PATH"] = "/usr/bin:/bin"
    assert not shutil.which("cargo", path=emulator.env["PATH"])
    assert str(ROOT) not in (bundle / "template.yaml").read_text()

    stack = emulator.deploy("released", folder=bundle)
    secret = stack.json("setup", "--url", receiver.url("app"))["webhook"]["secret"]
    (tmp_path / "mail.eml").write_bytes(letter("first"))
    stack.cli("send", tmp_path / "mail.eml")
    [post] = receiver.wait("app", 1)
    assert Webhook(secret).verify(post.body, post.headers)["data"]["subject"] == "first"

    with pytest.raises(AssertionError, match="Architecture"):
        emulator.deploy("released", "Architecture=arm64", folder=bundle)
