"""The console, in headless Chromium."""

import os
import select
import shutil
import socket
from email.message import EmailMessage
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    # No name reaches a DNS server. One stands for a site that has rebound itself to loopback.
    "--host-resolver-rules=MAP rebound.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
ONE_PIXEL = "data:image/gif;base64,R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7"

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "these tests need `chromium` on PATH; on Debian, apt-get install chromium"
    with sync_playwright() as playwright:
        # Chromium's sandbox does not start as root.
        yield playwright.chromium.launch(
            executable_path=chromium, args=OFFLINE_FLAGS, chromium_sandbox=os.geteuid() != 0
        )


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()


def mail(subject, text="Hello.", html=None, to="help@example.com"):
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = "Ada <ada@example.com>", to, subject
    message["Message-ID"] = "<first@example.com>"
    if html:
        message.set_content(html, subtype="html")
    else:
        message.set_content(text)
    return message


def register(dev, receiver):
    return dev.register(receiver.url("app"), events=["message.received"])


def open_message(page, dev, message):
    """Sends it and opens its page, which reloads until the deliveries have settled."""
    page.goto(f"{dev.url}/console/messages/{dev.send(bytes(message))}?watch=30")
    expect(page.get_by_role("article")).to_be_visible()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def expect_status(page, status):
    expect(page.get_by_text(status, exact=True)).to_be_visible()


def test_a_composed_mail_and_its_follow_up_are_delivered_as_one_thread(page, dev, receiver):
    register(dev, receiver)
    page.goto(dev.url)
    follow(page, "Write a test mail")
    page.get_by_label("Subject").fill("Grüße")
    page.get_by_label("Text").fill("The first.")
    press(page, "Send")
    expect_status(page, "delivered")
    follow(page, "Follow up")
    page.get_by_label("Text").fill("The second.")
    press(page, "Send")
    expect_status(page, "delivered")

    follow(page, "Whole thread")
    expect(page.get_by_role("article")).to_contain_text(["The first.", "The second."])
    subjects = [post.json["data"]["subject"] for post in receiver.wait("app", 2)]
    assert subjects == ["Grüße", "Re: Grüße"]


def test_an_uploaded_mail_gives_back_its_attachment(page, dev, tmp_path):
    message, content = mail("Invoice"), bytes(range(256))
    message.add_attachment(content, "application", "pdf", filename="invoice.pdf")
    (tmp_path / "invoice.eml").write_bytes(bytes(message))
    page.goto(f"{dev.url}/console/compose")
    page.get_by_label(".eml file").set_input_files(tmp_path / "invoice.eml")
    press(page, "Send file")
    with page.expect_download() as download:
        follow(page, "invoice.pdf")
    assert Path(download.value.path()).read_bytes() == content


def test_a_dead_delivery_shows_its_attempts_and_can_be_replayed(page, dev, receiver):
    register(dev, receiver)
    receiver.answer("app", lambda _: 503)
    open_message(page, dev, mail("Unlucky"))
    expect_status(page, "dead")
    expect(page.get_by_text("HTTP 503", exact=True)).to_have_count(7)
    follow(page, "Payload")
    expect(page.locator(".payload")).to_contain_text('"subject": "Unlucky"')

    receiver.answer("app", lambda _: 200)
    press(page, "Replay")
    expect_status(page, "delivered")
    assert len({post.json["id"] for post in receiver.wait("app", 8)}) == 1


def test_a_disabled_endpoint_gets_its_mail_once_enabled(page, dev, receiver):
    register(dev, receiver)
    page.goto(f"{dev.url}/console/endpoints")
    press(page, "Disable")
    expect_status(page, "disabled")
    open_message(page, dev, mail("Patient"))
    expect_status(page, "held")
    assert receiver.posts("app") == []

    follow(page, "Endpoints")
    press(page, "Enable")
    expect_status(page, "active")
    assert receiver.wait("app", 1)[0].json["data"]["subject"] == "Patient"


def test_rejected_mail_is_delivered_when_released(page, dev, receiver):
    register(dev, receiver)
    policy = {"defaultAction": "drop"}
    inbox = {"name": "closed", "addresses": ["closed@example.com"], "policy": policy}
    dev.call("POST", "/inboxes", json=inbox)
    message_id = dev.send(bytes(mail("Let me in", to="closed@example.com")))
    page.goto(f"{dev.url}/console/messages/{message_id}?watch=30")
    expect(page.get_by_text("rejected at policy")).to_be_visible()
    follow(page, "Rejected")
    press(page, "Release")
    expect_status(page, "delivered")
    assert receiver.wait("app", 1)[0].json["data"]["subject"] == "Let me in"


def test_text_from_mail_stays_text(page, dev):
    markup = "<img src=x onerror=alert(1)>"
    open_message(page, dev, mail(f"{markup} \u202efdp.exe", text=f"</pre>{markup}\x1b"))
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{markup} ‹U+202E›fdp.exe")
    expect(page.locator(".body")).to_have_text(f"</pre>{markup}‹U+001B›")
    expect(page.locator("img")).to_have_count(0)


@pytest.mark.parametrize("framed", [True, False], ids=["in its frame", "in a tab"])
def test_html_mail_runs_nothing_and_connects_nowhere(page, dev, framed):
    # A bare socket also sees the connections that carry no request.
    with socket.create_server(("127.0.0.1", 0)) as tracker:
        url = f"http://127.0.0.1:{tracker.getsockname()[1]}/"
        html = f"""
            <meta http-equiv="refresh" content="0; url={url}">
            <link rel="preconnect" href="{url}"><link rel="stylesheet" href="{url}">
            <style>
              @import "{url}";
              @font-face {{ font-family: remote; src: url({url}) }}
              h1 {{ color: rgb(0, 128, 0); font-family: remote; background: url({url}) }}
            </style>
            <h1>Untouched</h1><a href="{url}" ping="{url}">Click here</a>
            <img id="embedded" src="{ONE_PIXEL}"><img src="{url}" srcset="{url} 2x">
            <iframe src="{url}"></iframe><object data="{url}"></object>
            <video poster="{url}"></video><svg><image href="{url}"/></svg>
            <script>document.querySelector("h1").textContent = "Ran"; fetch("{url}")</script>
        """
        open_message(page, dev, mail("Newsletter", html=html))
        body = page.frame_locator("iframe")
        if not framed:
            page.goto(dev.url + page.locator("iframe").get_attribute("src"))
            body = page
        body.get_by_text("Click here").click()
        page.wait_for_load_state("networkidle")

        expect(body.locator("h1")).to_have_text("Untouched")
        expect(body.locator("h1")).to_have_css("color", "rgb(0, 128, 0)")
        expect(body.locator("#embedded")).to_have_js_property("naturalWidth", 1)
        assert body.locator("h1").evaluate("() => window.origin") == "null"
        assert select.select([tracker], [], [], 0)[0] == [], "something connected"


def test_a_site_on_another_port_cannot_read_frame_or_post(page, dev, receiver):
    webhook = register(dev, receiver)
    endpoints = f"{dev.url}/console/endpoints"
    page.goto(receiver.url("site"))

    read = "url => fetch(url).then(answer => answer.text(), () => 'refused')"
    assert page.evaluate(read, endpoints) == "refused"

    embed = """src => new Promise(onload =>
        document.body.append(Object.assign(document.createElement("iframe"), {src, onload}))
    ).then(() => null)"""
    page.evaluate(embed, endpoints)
    assert webhook["id"] not in page.frames[1].content()

    post = """action => document.body
        .appendChild(Object.assign(document.createElement("form"), {action, method: "post"}))
        .submit()"""
    page.evaluate(post, f"{endpoints}/{webhook['id']}/disable")
    expect(page.get_by_role("alert")).to_contain_text("own pages")
    assert dev.call("GET", f"/webhooks/{webhook['id']}")["status"] == "active"


def test_a_name_rebound_to_loopback_is_refused(page, dev):
    answer = page.goto(dev.url.replace("127.0.0.1", "rebound.test") + "/console")
    assert answer.status == 421
    expect(page.get_by_role("alert")).to_contain_text("answers only at")
