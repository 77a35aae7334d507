"""Threadpost's API, under `threadpost dev` or deployed on an emulator."""

from json import dumps

from .basics import request


class Api:
    def __init__(self, url, key, port=None):
        self.url, self.key, self.port = url.rstrip("/"), key, port

    def request(self, method, path, body=None, headers=None):
        headers = {"Authorization": f"Bearer {self.key}", **(headers or {})}
        return request(method, self.url + path, port=self.port, headers=headers, body=body)

    def call(self, method, path, json=None):
        body = None if json is None else dumps(json)
        response = self.request(method, path, body, {"Content-Type": "application/json"})
        assert response.status < 300, response
        return response.json

    def send(self, raw, query=""):
        response = self.request("POST", f"/messages?{query}", raw)
        assert response.status == 202, response
        return response.json["id"]

    def register(self, url, **fields):
        return self.call(
            "POST", "/webhooks", {"url": url, "events": ["message.received"], **fields}
        )

    def status(self, webhook):
        return self.call("GET", f"/webhooks/{webhook['id']}")["status"]

    def deliveries(self, webhook, status):
        path = f"/deliveries?webhook_id={webhook['id']}&status={status}&limit=200"
        items, cursor = [], ""
        while cursor is not None:
            page = self.call("GET", f"{path}&cursor={cursor}")
            items, cursor = items + page["items"], page["next_cursor"]
        return items

    def download(self, link):
        response = request("GET", link, port=self.port)
        if response.status == 302:
            return request("GET", response.headers["location"], port=self.port)
        return response
