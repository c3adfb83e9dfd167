"""Calls to a ward server, as a program would make them."""

import http.client
import json
from typing import Any
from urllib.parse import urljoin, urlsplit

from spot_fetch.errors import TaskError


class WardClient:
    def __init__(self, url: str) -> None:
        self._connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=20)
        self.headers = {"Content-Type": "application/json"}

    def log_in(self, name: str, password: str) -> "WardClient":
        token = self.call("POST", "login", {"name": name, "password": password})["token"]
        self.headers["Authorization"] = f"Bearer {token}"
        return self

    def call(self, method: str, route: str, body: object = None, key: str = "") -> Any:
        """Raises OSError if there is no answer, and TaskError for a refusal."""
        headers = self.headers | ({"Idempotency-Key": key} if key else {})
        try:
            content = None if body is None else json.dumps(body).encode()
            self._connection.request(method, urljoin("/api/v1/", route), content, headers)
            response = self._connection.getresponse()
            reply = response.read()
        except (OSError, http.client.HTTPException) as error:
            self._connection.close()
            raise OSError(f"the server does not answer: {error}") from error
        if response.status >= 300:
            raise TaskError(f"{method} {route}: {response.status} {reply.decode()}")
        return json.loads(reply) if reply[:1] == b"{" else reply
