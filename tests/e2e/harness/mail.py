"""Test mail."""

from email.message import EmailMessage
from email.policy import SMTP


def letter(name, to="help@example.net", citing=(), files=(), **headers):
    """`name` is its subject and the start of its Message-ID."""
    mail = EmailMessage(policy=SMTP)
    fields = {"From": "Ada Reed <ada@example.com>", "To": to, "Subject": name}
    fields["Message-ID"] = f"<{name}@example.com>"
    if citing:
        fields["References"] = " ".join(f"<{other}@example.com>" for other in citing)
    fields.update({key.replace("_", "-"): value for key, value in headers.items()})
    for key, value in fields.items():
        mail[key] = value
    mail.set_content(f"This is {name}.")
    for filename, content in files:
        mail.add_attachment(content, "application", "octet-stream", filename=filename)
    return mail.as_bytes()
