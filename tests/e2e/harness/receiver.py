"""Endpoints on loopback, one for each name."""

import json
import threading
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from .basics import eventually


@dataclass
class Post:
    headers: dict
    body: bytes
    status: int = 0

    @cached_property
    def json(self):
        return json.loads(self.body or "null")

    @property
    def subject(self):
        return self.json["data"].get("subject", self.json["type"])


class Server(ThreadingHTTPServer):
    request_queue_size = 256

    def server_bind(self):
        # The base class would look up the machine's name.
        self.socket.bind(self.server_address)
        self.server_port = self.socket.getsockname()[1]


class Receiver:
    def __init__(self, tls=None):
        self._posts, self._answers = defaultdict(list), {}
        self.retry_after = None
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def do_POST(self):
                headers = {name.lower(): value for name, value in self.headers.items()}
                post = Post(headers, self.rfile.read(int(headers.get("content-length", 0))))
                reply = receiver._take(self.path.split("/")[1].split("?")[0], post)
                self.send_response(post.status)
                self.send_header("Content-Length", str(len(reply)))
                if receiver.retry_after and post.status != 200:
                    self.send_header("Retry-After", str(receiver.retry_after))
                self.end_headers()
                self.wfile.write(reply)

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = Server(("127.0.0.1", 0), Handler)
        self._scheme = "https" if tls else "http"
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def _take(self, name, post):
        if isinstance(post.json, dict) and "challenge" in post.json:
            name += ":challenge"
        post.status = self._answers.get(name, lambda _: 200)(post)
        self._posts[name].append(post)
        if name.endswith(":challenge"):
            return json.dumps({"challenge": post.json["challenge"]}).encode()
        return b"thanks" if post.status == 200 else b"not now"

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def url(self, name):
        return f"{self._scheme}://127.0.0.1:{self._server.server_port}/{name}"

    def answer(self, name, status_of):
        self._answers[name] = status_of

    def posts(self, name):
        return list(self._posts[name])

    def tried(self, name):
        return [post.subject for post in self.posts(name)]

    def took(self, name):
        return [post.subject for post in self.posts(name) if post.status == 200]

    def wait(self, name, count):
        eventually(lambda: len(self._posts[name]) >= count)
        return self.posts(name)
