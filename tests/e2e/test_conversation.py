"""On the deployed stack: a conversation keeps one thread through a reply and its bounce."""

import base64

from harness.mail import letter


def test_a_mail_our_reply_its_bounce_and_the_next_mail_share_a_thread(stack, inbox, receiver):
    for domain in ["example.net", "example.com"]:
        stack.client("ses").verify_domain_identity(Domain=domain)
    inbox.register("app", events=["message.received", "message.bounced"])
    inbox.put(letter("question", to=inbox.address))
    asked = receiver.wait("app", 1)[0].json["data"]
    reply = stack.api.call("POST", f"/messages/{asked['id']}/reply", {"text": "It is on its way."})

    mail = {"messageId": reply["ses_message_id"], "source": inbox.address}
    bounce = {"bounceType": "Transient", "bouncedRecipients": [{"emailAddress": "ada@example.com"}]}
    stack.publish("FeedbackTopicArn", {"eventType": "Bounce", "mail": mail, "bounce": bounce})
    receiver.wait("app", 2)
    inbox.put(letter("thanks", In_Reply_To=f"<{reply['message_id']}>"))

    posts = receiver.wait("app", 3)
    assert receiver.tried("app") == ["question", "message.bounced", "thanks"]
    assert {post.json["data"]["thread_id"] for post in posts} == {reply["thread_id"]}
    thread = stack.api.call("GET", f"/threads/{reply['thread_id']}/messages")["items"]
    assert [one["direction"] for one in thread] == ["inbound", "outbound", "inbound"]


def test_a_sent_mail_with_a_file_its_answer_and_our_reply_are_one_thread(stack, inbox, receiver):
    stack.client("ses").verify_domain_identity(Domain="example.net")
    inbox.register("app")
    content = bytes(range(256))
    file = {"filename": "offer.pdf", "content": base64.b64encode(content).decode()}
    mail = {"from": f"Desk <{inbox.address}>", "to": "ada@example.com", "subject": "Offer"}
    sent = stack.api.call("POST", "/send", mail | {"text": "Attached.", "attachments": [file]})
    inbox.put(letter("agreed", to=inbox.address, In_Reply_To=f"<{sent['message_id']}>"))
    answer = receiver.wait("app", 1)[0].json["data"]
    reply = stack.api.call("POST", f"/messages/{answer['id']}/reply", {"text": "Good."})

    thread = stack.api.call("GET", f"/threads/{sent['thread_id']}/messages")["items"]
    assert [one["id"] for one in thread] == [sent["id"], answer["id"], reply["id"]]
    first, _, last = (stack.api.call("GET", f"/messages/{one['id']}") for one in thread)
    assert [first["text"], last["text"]] == ["Attached.", "Good."]
    assert stack.api.download(first["attachments"][0]["url"]).body == content
