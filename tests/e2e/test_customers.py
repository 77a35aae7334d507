"""An inbox for each customer, through the CLI."""

import json

from harness.api import Api
from harness.basics import eventually
from harness.mail import letter


def test_a_key_of_dev_has_only_its_inbox_and_its_scopes(dev):
    own, other = (dev.json("inboxes", "create", name, f"{name}@example.net") for name in "ab")
    made = dev.json("keys", "create", "--inbox", "a", "--scope", "read,reply")
    assert (made["inbox_ids"], made["scopes"]) == ([own["id"]], ["read", "reply"])
    mail = dev.send(letter("hello", to="a@example.net"))
    consumer = Api(dev.url, made["key"])
    eventually(lambda: consumer.request("GET", f"/messages/{mail}").status == 200)
    assert consumer.request("GET", f"/inboxes/{other['id']}/threads").status == 404

    def post(path, **body):
        headers = {"Content-Type": "application/json"}
        return consumer.request("POST", path, json.dumps({"text": "Hi"} | body), headers)

    assert post(f"/messages/{mail}/reply").status == 201
    forced = post(f"/messages/{mail}/reply", force=True)
    new = post("/send", to=["bo@example.com"], subject="Hi", **{"from": "a@example.net"})
    assert (forced.status, new.status) == (403, 403)
    assert "`force`" in forced.json["detail"] and "`send`" in new.json["detail"]

    assert [key["id"] for key in dev.json("keys", "list")] == [made["id"]]
    dev.cli("keys", "revoke", made["id"])
    assert consumer.request("GET", f"/messages/{mail}").status == 401
    assert "only consumer keys" in dev.cli("keys", "create", fails=True).stderr


def test_dev_gives_the_same_ids_and_keys_at_each_start(start_dev, receiver):
    def start():
        dev = start_dev("--forward-to", receiver.url("app"))
        twins = [dev.json("inboxes", "create", "a", f"{n}@example.net")["id"] for n in range(2)]
        key = dev.json("keys", "create", "--inbox", twins[0], "--name", "app")
        return [*twins, dev.started["webhook"]["id"], key["id"], key["key"]]

    first = start()
    assert start() == first and len(set(first)) == 5


def test_an_overlap_is_warned_of_and_inboxes_are_looked_up(dev):
    assert dev.cli("inboxes", "create", "ada", "ada@example.net").stderr == ""
    warned = dev.cli("inboxes", "create", "all", "*@example.net").stderr
    assert 'warning: *@example.net overlaps ada@example.net of the inbox "ada"' in warned

    def names(*flags):
        return [inbox["name"] for inbox in dev.json("inboxes", "list", *flags)]

    assert names("--address", "Ada@Example.net") == names("--name", "ada") == ["ada"]
    assert names("--address", "bo@example.net") == []
    assert names() == ["catch-all", "ada", "all"]
    cut = dev.cli("inboxes", "list", "--limit", "2")
    assert "*@example.net" not in cut.stdout and "more than these 2" in cut.stdout + cut.stderr


def test_ten_thousand_inboxes_are_applied_and_exported(dev, tmp_path):
    path = tmp_path / "threadpost.yaml"
    entries = (f"- {{name: c{n}, addresses: [c{n}@example.net]}}\n" for n in range(10_000))
    path.write_text("inboxes:\n" + "".join(entries))
    applied = dev.cli("apply", path)
    assert "Made 10000 changes" in applied.stdout.replace(",", "")
    assert " of 10000 changes" in applied.stderr

    path.write_text(dev.cli("export").stdout)
    assert path.read_text().count("@example.net") == 10_000
    assert dev.json("apply", path, "--prune")["changes"] == []
