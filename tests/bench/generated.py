"""Mail to measure on. The same arguments always give the same bytes."""

import base64
import quopri
import random
from collections.abc import Iterable

MB = 1_000_000
SENTENCE = "the order we sent on Tuesday has not come, could you look into it für uns — café"
WORDS = SENTENCE.split()


def prose(size: int, seed: int = 0) -> str:
    chance = random.Random(seed)
    lines = [" ".join(chance.choices(WORDS, k=12)) + ".\n" for _ in range(min(size // 60, 500) + 1)]
    return "".join(chance.choices(lines, k=size // 58 + 1))


def markup(size: int, seed: int = 0) -> str:
    cell = '<tr><td style="padding:4px"><a href="https://example.com/">{}</a> &amp; on</td></tr>\n'
    rows = "".join(map(cell.format, prose(size * 10 // 24, seed).splitlines()))
    return f"<html><body><table>\n{rows}</table></body></html>\n"


def text_part(text: str, subtype: str = "plain", encoding: str = "8bit") -> bytes:
    body = quopri.encodestring(text.encode()) if encoding == "quoted-printable" else text.encode()
    head = f"Content-Type: text/{subtype}; charset=utf-8\nContent-Transfer-Encoding: {encoding}"
    return f"{head}\n\n".encode() + body


def file_part(encoded_size: int, seed: int = 0) -> bytes:
    head = f'Content-Type: application/pdf; name="{seed}.pdf"\nContent-Transfer-Encoding: base64'
    content = random.Random(seed).randbytes(encoded_size * 57 // 78)
    return f"{head}\n\n".encode() + base64.encodebytes(content)


def multipart(subtype: str, parts: Iterable[bytes]) -> bytes:
    head = f'Content-Type: multipart/{subtype}; boundary="={subtype}="\n\n'.encode()
    line = f"--={subtype}=".encode()
    return head + b"".join(line + b"\n" + part + b"\n" for part in parts) + line + b"--\n"


def mail(name: str, part: bytes = b"\nHello.\n", **more_headers: str) -> bytes:
    """`name` is its subject and the start of its Message-ID."""
    headers = {
        "Received": "from out.example.com ([192.0.2.1])\n by mx.example.net with ESMTPS id 7;"
        "\n Tue, 14 Jul 2026 08:00:01 +0000",
        "From": "=?utf-8?Q?Ada_R=C3=A9ed?= <ada@example.com>",
        "To": "help@example.net",
        "Subject": name,
        "Date": "Tue, 14 Jul 2026 10:00:00 +0200",
        "Message-ID": f"<{name}@example.com>",
        "MIME-Version": "1.0",
    } | more_headers
    head = "".join(f"{key}: {value}\n" for key, value in headers.items())
    return (head.encode() + part).replace(b"\n", b"\r\n")


def everyday(seed: int) -> bytes:
    """A note, a reply, a newsletter or a mail with a file, of 1 to 40 KB."""
    size = random.Random(seed).randrange(300, 4000)
    text = prose(size, seed)
    quoted = "".join(f"> {line}\n" for line in text.splitlines())
    reply = f"Thanks!\n\n-- \nAda\n\nOn Monday, Ben <ben@example.org> wrote:\n{quoted}"
    html = text_part(markup(size * 4, seed), "html", "quoted-printable")
    shapes = [
        text_part(text),
        text_part(reply, encoding="quoted-printable"),
        multipart("alternative", [text_part(text), html]),
        multipart("mixed", [text_part(text), file_part(size * 9, seed)]),
    ]
    return mail(f"mail-{seed}", shapes[seed % len(shapes)])


def with_files(size: int, count: int = 5) -> bytes:
    files = (file_part(size // count, seed) for seed in range(count))
    return mail("files", multipart("mixed", [text_part("Attached.\n"), *files]))


def with_files_and_a_long_line(size: int) -> bytes:
    """No mail server has to take such a line, so a forward cannot pass this body on as it is."""
    return with_files(size) + b"x" * 2000 + b"\r\n"


def with_text(size: int) -> bytes:
    return mail("text", text_part(prose(size)))


def with_html(size: int) -> bytes:
    return mail("html", text_part(markup(size), "html"))


def with_cyrillic(size: int) -> bytes:
    """It nearly doubles as UTF-8, which brings 40 MB close to the limit on an event."""
    line = ("заказ, отправленный во вторник, " * 2 + "\n").encode("koi8-r")
    head = b"Content-Type: text/plain; charset=koi8-r\n\n"
    return mail("cyrillic", head + line * (size // (len(line) + 1)))


def with_control_characters(size: int) -> bytes:
    """Each takes six bytes as JSON, so 40 MB is announced as too large."""
    return mail("control", text_part(("\x01" * 98 + "\n") * (size // 100)))


def with_recipients(count: int) -> bytes:
    return mail("many", To=",\n ".join(f"Reader {n} <r{n}@example.net>" for n in range(count)))


def in_thread(thread: int, place: int) -> bytes:
    """It cites the thread's first mail and the ten before itself, as mail programs do."""
    cited = sorted({0, *range(max(place - 10, 0), place)} - {place})
    references = " ".join(f"<t{thread}-{one}@example.com>" for one in cited)
    return mail(f"t{thread}-{place}", References=references)
