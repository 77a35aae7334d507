"""Lets containers reach an emulator that listens only on loopback."""

import contextlib
import ipaddress
import json
import socket
import socketserver
import subprocess
import sys
import threading
from collections.abc import Iterator


def copy(source: socket.socket, sink: socket.socket) -> None:
    with contextlib.suppress(OSError):
        while data := source.recv(65536):
            sink.sendall(data)
        sink.shutdown(socket.SHUT_WR)


def bridge_address() -> str:
    command = ["docker", "network", "inspect", "bridge"]
    try:
        done = subprocess.run(command, capture_output=True, text=True)
    except FileNotFoundError:
        sys.exit("`sam local` needs Docker, and `docker` is not on PATH.")
    if done.returncode:
        sys.exit(f"`sam local` needs Docker, which does not answer: {done.stderr.strip()}")
    config = json.loads(done.stdout)[0]["IPAM"]["Config"][0]
    # Until its first restart, Docker names no gateway, and has the subnet's first address.
    return str(config.get("Gateway") or ipaddress.ip_network(config["Subnet"])[1])


@contextlib.contextmanager
def reachable_from_containers(port: int) -> Iterator[str]:
    """Gives the URL by which a container reaches 127.0.0.1:port."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.create_connection(("127.0.0.1", port)) as emulator:
                threading.Thread(target=copy, args=(self.request, emulator), daemon=True).start()
                copy(emulator, self.request)

    class Server(socketserver.ThreadingTCPServer):
        daemon_threads = True

    address = bridge_address()
    try:
        server = Server((address, 0), Relay)
    except OSError:
        # Docker Desktop's bridge is in a virtual machine, which has a name for this loopback.
        yield f"http://host.docker.internal:{port}"
        return
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{address}:{server.server_address[1]}"
        finally:
            server.shutdown()
