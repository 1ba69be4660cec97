"""Tell browsers apart by a cookie, so that a reload finds its own work and nobody else's.

The work stays in this process's memory. The token is never in an address, so a shared link shares nothing.
"""

import hmac
import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_COOKIE = "pipefail_"
_SECRET = secrets.token_bytes(32)


def new_token(nonce: str = "") -> str:
    """Signed, so that nobody can choose a token and plant it."""
    nonce = nonce or secrets.token_hex(24)
    return f"{nonce}.{hmac.new(_SECRET, nonce.encode(), 'sha256').hexdigest()}"


def token_in(cookies: Mapping[str, str]) -> str | None:
    for name, value in cookies.items():
        if (
            name.startswith(_COOKIE)
            and value.isascii()
            and hmac.compare_digest(value, new_token(value.partition(".")[0]))
        ):
            return value
    return None


@dataclass(frozen=True)
class VisitorCookie:
    """Middleware that gives a browser its token with the first page."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("content-type", "").startswith("text/html"):
                    # Cookies ignore the port, and two dashboards on one machine must not overwrite each other's.
                    name, secure = f"{_COOKIE}{scope['server'][1]}", "; Secure" if scope["scheme"] == "https" else ""
                    headers.append("set-cookie", f"{name}={new_token()}; Path=/; HttpOnly; SameSite=Lax{secure}")
                    headers["cache-control"] = "no-store"
            await send(message)

        known = scope["type"] != "http" or token_in(HTTPConnection(scope).cookies)
        await self.app(scope, receive, send if known else with_cookie)


@dataclass
class Shelf:
    """Work by token. What lies unused for `seconds` is forgotten, as is the oldest beyond the `most`."""

    most: int = 24
    seconds: float = 12 * 3600
    _kept: OrderedDict[str, tuple[float, Any]] = field(default_factory=OrderedDict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def get(self, token: str) -> Any:
        with self._lock:
            self._forget()
            return self._kept.get(token, (0, None))[1]

    def put(self, token: str, work: Any) -> None:
        with self._lock:
            self._kept[token] = time.monotonic(), work
            self._kept.move_to_end(token)
            self._forget()

    def _forget(self) -> None:
        for token, (used, _) in list(self._kept.items()):
            if len(self._kept) > self.most or time.monotonic() - used > self.seconds:
                del self._kept[token]
