"""The release's archives, from a folder outside the checkout and with no Rust on PATH."""

import json
import re
import shutil
import subprocess

import pytest
from harness.basics import ROOT
from harness.mail import letter
from harness.stack import Stack
from standardwebhooks import Webhook

pytestmark = pytest.mark.dist


@pytest.fixture
def unpacked(tmp_path):
    folder = shutil.copytree(ROOT / "dist", tmp_path / "dist")
    checked = subprocess.check_output(["sha256sum", "--check", "SHA256SUMS"], cwd=folder, text=True)
    assert checked.count(": OK") == 3
    for archive in folder.glob("*.tar.gz"):
        subprocess.run(["tar", "--extract", "--file", archive], cwd=folder, check=True)
    [cli], [bundle] = folder.glob("*-linux/threadpost"), folder.glob("*-stack-x86_64")
    return cli, bundle


def test_the_cli_runs_its_demo(unpacked):
    cli, _ = unpacked
    said = subprocess.check_output([cli, "demo"], cwd=cli.parent, env={}, text=True)
    assert "verified" in said.lower()


def test_the_cli_runs_on_a_processor_without_avx(unpacked):
    cli, _ = unpacked
    command = ["qemu-x86_64", "-cpu", "qemu64", cli, "parse", ROOT / "infra/cli/mail/3-invoice.eml"]
    assert json.loads(subprocess.check_output(command))["data"]["attachments"]


def test_the_documented_cdk_app_deploys_the_plain_template(emulator, unpacked):
    emulator.threadpost, bundle = unpacked
    [folder] = bundle.parent.glob("*-cloudformation-x86_64")
    emulator.client("s3").create_bucket(Bucket="my-code")
    for archive in folder.glob("code/*.zip"):
        emulator.client("s3").upload_file(archive, "my-code", f"threadpost/{archive.name}")
    [app] = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/guides/deploying-without-sam.md").read_text(), re.S
    )
    # MiniStack refuses to publish under the roles that the CDK's bootstrap makes.
    own_credentials = '"threadpost", synthesizer=cdk.CliCredentialsStackSynthesizer())'
    (folder / "app.py").write_text(app.replace('"threadpost")', own_credentials))

    env = emulator.env | {"CDK_DISABLE_CLI_TELEMETRY": "true", "CDK_DISABLE_VERSION_CHECK": "true"}
    env |= {"CDK_S3_FORCE_PATH_STYLE": "true", "CDK_HOME": str(folder / "cdk")}
    cdk = [ROOT / ".tools/cdk/node_modules/.bin/cdk", "--no-notices"]
    cdk += ["--app", f"{ROOT}/.tools/cdk/bin/python app.py"]
    deploy = ["deploy", "--require-approval", "never"]
    for parameter in ["CodeBucket=my-code", "MailDomain=example.net", "LookUpDns=false"]:
        deploy += ["--parameters", parameter]
    for words in [["bootstrap"], deploy]:
        subprocess.run([*cdk, *words], cwd=folder, env=env, check=True)
    with Stack(emulator, "threadpost").receiving() as stack:
        assert stack.json("selftest")["failed"] is None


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
