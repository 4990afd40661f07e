"""Calling a running Rollbook, wherever on loopback it is."""

import http.client
import json
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from email.message import Message
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from .processes import expect, free_port, listening

API = "/api/admin/user.php"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@dataclass
class Reply:
    status: int
    headers: Message
    text: str

    def must_be(self, status: int) -> "Reply":
        expect(self.status, status, f"the status of {self.text[:300]!r}")
        return self

    def json(self) -> Any:
        return json.loads(self.text)


@dataclass
class Service:
    port: int
    key: str
    host: str | None = None
    """The Host header, by which an emulated gateway picks the API."""

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    @property
    def settings(self) -> dict[str, str]:
        """The environment of a client command."""
        return {"ROLLBOOK_URL": self.url, "ROLLBOOK_API_KEY": self.key}

    def send(self, method: str, path: str, body: str = "", headers: Mapping[str, str] | None = None) -> Reply:
        host = {"Host": self.host} if self.host else {}
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=40)) as connection:
            connection.request(method, path, body.encode() or None, {**host, **(headers or {})})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode())

    def call(self, action: str, **parameters: object) -> Reply:
        """A POST of a form, with JSON back. A `key` among the parameters replaces the service's own."""
        return self.send(
            "POST", API, urlencode({"action": action, "key": self.key, "format": "json", **parameters}), FORM
        )


@dataclass
class Local:
    service: Service
    data: Path
    pid: int


@contextmanager
def local_server(binary: Path, data: Path | None = None) -> Iterator[Local]:
    """`rollbook serve` on a new data folder, which lasts only as long as the block unless one is given."""
    port = free_port()
    with tempfile.TemporaryDirectory() as scratch:
        data = data or Path(scratch)
        with listening([binary, "serve", "--listen", f"127.0.0.1:{port}", "--data", data], port) as pid:
            # The port opens before the key is made, and the first reply comes after.
            Service(port, "").send("GET", "/health").must_be(200)
            yield Local(Service(port, (data / "api-key").read_text().strip()), data, pid)
