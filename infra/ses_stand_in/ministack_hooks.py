"""Has MiniStack deploy a template's receipt rule, hand over the mail that it sends, and count
loopback HTTP as TLS.

MiniStack has no public way to do any of these, so this depends on its pinned version.
"""

import threading
from collections.abc import Callable
from typing import Any

import botocore.serialize
import botocore.session
from ministack import app
from ministack.core.iam_evaluator import pin_request_origin
from ministack.services import ses
from ministack.services.cloudformation import provisioners

from .receiver import Receiver

Properties = dict[str, Any]
Provisioned = tuple[str, Properties]

SES_API = botocore.session.get_session().get_service_model("ses")


def call_ses(operation: str, **parameters: Any) -> None:
    """A provisioner runs on MiniStack's event loop, and so cannot call it over HTTP."""
    serializer = botocore.serialize.create_serializer("query")
    form = serializer.serialize_to_request(parameters, SES_API.operation_model(operation))["body"]
    handler = getattr(ses, f"_{botocore.xform_name(operation)}")
    status, _, body = handler({name: [str(value)] for name, value in form.items()})
    if status != 200:
        raise ValueError(f"{operation} failed: {body!r}")


def in_background(work: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=work, args=arguments, daemon=True).start()


def install(receiver: Receiver) -> None:
    def create_set(_id: str, properties: Properties, _stack: str) -> Provisioned:
        call_ses("CreateReceiptRuleSet", **properties)
        return properties["RuleSetName"], {}

    def delete_set(name: str, _properties: Properties) -> None:
        call_ses("DeleteReceiptRuleSet", RuleSetName=name)

    def create_rule(_id: str, properties: Properties, _stack: str) -> Provisioned:
        call_ses("CreateReceiptRule", **properties)
        in_background(receiver.try_out, properties["Rule"])
        return properties["Rule"]["Name"], {}

    def delete_rule(name: str, properties: Properties) -> None:
        call_ses("DeleteReceiptRule", RuleSetName=properties["RuleSetName"], RuleName=name)

    def update_rule(name: str, old: Properties, new: Properties, stack: str) -> Provisioned:
        delete_rule(name, old)
        return create_rule(name, new, stack)

    rule = {"create": create_rule, "update": update_rule, "delete": delete_rule}
    provisioners._RESOURCE_HANDLERS |= {
        "AWS::SES::ReceiptRuleSet": {"create": create_set, "delete": delete_set},
        "AWS::SES::ReceiptRule": rule,
    }
    ses._smtp_relay = lambda *mail: in_background(receiver.receive_from_ses, *mail)
    # The policies of the stack's bucket and of SAM's own refuse every request that lacks TLS.
    app.pin_request_origin = lambda address, _is_tls: pin_request_origin(address, True)
