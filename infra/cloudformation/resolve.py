"""A template as CloudFormation would deploy it with given parameters, as far as conditions go."""

from collections.abc import Mapping
from typing import Any

from .expand import Template

KEY = "arn:aws:kms:us-east-1:111122223333:key/0f3a"
# The parameters that a security review asks for, and those that add a resource or a right.
HARDENED = {
    "MailDomain": "in.example.com",
    "CanaryAddress": "canary@in.example.com",
    "PermissionsBoundary": "arn:aws:iam::111122223333:policy/boundary",
    "KmsKeyArn": KEY,
    "ApiAuthType": "AWS_IAM",
    "PublicUrl": "https://mail.example.com",
    "AccessLogBucket": "access-logs",
    "RequireInboundTls": "true",
    "ExtraKmsKeyArns": f"{KEY}-old",
    "VpcSubnetIds": "subnet-0a",
    "VpcSecurityGroupIds": "sg-0a",
    "AllowReplies": "true",
    "AllowedEndpointQueues": "arn:aws:sqs:us-east-1:111122223333:mail",
    "AllowedEndpointBuckets": "acme-archive",
    "AlarmEmail": "ops@example.com",
}
ABSENT = {"Ref": "AWS::NoValue"}


def resolve(template: Template, given: Mapping[str, str]) -> Template:
    """Gives the resources, with each `Fn::If` decided and each parameter's value put in."""
    values = {name: one.get("Default", name) for name, one in template["Parameters"].items()}
    values |= given

    def holds(condition: Any) -> bool:
        [(kind, operands)] = condition.items()
        match kind:
            case "Condition":
                return holds(template["Conditions"][operands])
            case "Fn::Equals":
                return bool(value(operands[0]) == value(operands[1]))
            case "Fn::Not":
                return not holds(operands[0])
            case "Fn::And":
                return all(map(holds, operands))
        raise ValueError(f"the template's conditions use {kind}, which is not known here")

    def value(node: Any) -> Any:
        match node:
            case {"Fn::If": [name, then, otherwise]}:
                return value(then if holds({"Condition": name}) else otherwise)
            case {"Ref": "AWS::AccountId"}:
                return "111122223333"
            case {"Ref": name} if name in values:
                return values[name]
            case dict():
                entries = ((key, value(one)) for key, one in node.items())
                return {key: one for key, one in entries if one != ABSENT}
            case list():
                return [one for one in map(value, node) if one != ABSENT]
        return node

    resources = {
        name: value({key: part for key, part in resource.items() if key != "Condition"})
        for name, resource in template["Resources"].items()
        if "Condition" not in resource or holds({"Condition": resource["Condition"]})
    }
    return {"Resources": resources}
