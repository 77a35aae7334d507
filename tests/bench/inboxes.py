"""The same work among ten times the inboxes may take half as much CPU time again."""

import contextlib
import statistics
import subprocess
from collections.abc import Callable, Iterator
from itertools import count

import usage
from endpoint import Endpoint, listening
from harness.dev import Dev, running_dev
from harness.mail import letter
from report import Row, ms

SIZES = 1000, 10_000
ROUNDS, REPEATS = 5, 100
LISTS = [
    "/messages",
    "/recent-mail",
    "/emails/receiving",
    "/deliveries?status=delivered",
    "/inboxes",
    "/webhooks",
    "/status",
]


class Product:
    """A `threadpost dev` with a key for each of its inboxes, and an endpoint for every tenth."""

    def __init__(self, dev: Dev, endpoint: Endpoint, inboxes: int) -> None:
        self.dev, self.endpoint, self.numbers, self.mails = dev, endpoint, count(), 0
        dev.register(endpoint.url, verify=False)
        for number in range(inboxes):
            inbox_id, _ = self.add_customer()
            if number % 10 == 0:
                dev.register(f"{endpoint.url}?{number}", inbox_ids=[inbox_id], verify=False)

    def add_customer(self) -> tuple[str, str]:
        address = f"customer-{next(self.numbers)}@example.net"
        inbox = self.dev.call("POST", "/inboxes", {"name": address, "addresses": [address]})
        self.dev.call("POST", "/keys", {"name": address, "inbox_ids": [inbox["id"]]})
        return inbox["id"], address

    def sign_up_and_take_a_mail(self) -> None:
        _, address = self.add_customer()
        self.mails += 1
        self.dev.send(letter(f"mail-{self.mails}", to=address))
        self.endpoint.wait_for(self.mails)

    def read_lists(self) -> None:
        for path in LISTS:
            self.dev.call("GET", path)

    def cpu_of(self, work: Callable[["Product"], None]) -> float:
        before = usage.of_running(self.dev.pid, 0).cpu
        for _ in range(REPEATS):
            work(self)
        return (usage.of_running(self.dev.pid, 0).cpu - before) / REPEATS


def tenfold() -> Iterator[Row]:
    with contextlib.ExitStack() as running:
        products = [
            Product(
                running.enter_context(running_dev(stderr=subprocess.DEVNULL)),
                running.enter_context(listening()),
                size,
            )
            for size in SIZES
        ]
        for what, work in [
            ("a sign-up and its mail", Product.sign_up_and_take_a_mail),
            (f"a page of {len(LISTS)} lists", Product.read_lists),
        ]:
            rounds = [[product.cpu_of(work) for product in products] for _ in range(ROUNDS)]
            small, large = map(statistics.median, zip(*rounds, strict=True))
            title = f"{SIZES[1]:,} / {SIZES[0]:,} inboxes: {what}"
            yield Row(title, ms(large, small), large / small, at_most=1.5)
