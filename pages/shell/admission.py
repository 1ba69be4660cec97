"""Turn away requests that another web site made, and those that went round the sign-in."""

from dataclasses import dataclass
from urllib.parse import urlsplit

import streamlit as st
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from pipefail_core.cli.app_settings import is_loopback, user_header


@dataclass(frozen=True)
class Admission:
    """Middleware that refuses a request, with the reason, before Streamlit sees it."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        reason = _refusal(HTTPConnection(scope)) if scope["type"] in ("http", "websocket") else None
        await (refuse(scope, reason) if reason else self.app)(scope, receive, send)


def refuse(scope: Scope, reason: str) -> ASGIApp:
    return PlainTextResponse(reason, 403) if scope["type"] == "http" else WebSocketClose(1008)


def _refusal(request: HTTPConnection) -> str | None:
    if _foreign_host(request):
        return (
            "Pipefail does not answer under this name. Open it at 127.0.0.1 or localhost. "
            "A proxy in front of it must send the header X-Forwarded-Proto."
        )
    if request.scope["type"] == "websocket" and _foreign_origin(request):
        return "Another site may not connect to Pipefail."
    header = user_header()
    if header and not request.scope["path"].endswith("/_stcore/health"):
        names = request.headers.getlist(header)
        if len(names) != 1 or not names[0].strip():
            return (
                f"Pipefail does not know who you are. Open it through your sign-in page. If you did, tell your "
                f"administrator that the proxy must send the header {header}, once, with your name."
            )
    return None


def _foreign_host(request: HTTPConnection) -> bool:
    """A site can point its own name at this machine, and its scripts would then pass for the dashboard's.

    A proxy's name cannot be known, so a proxy is told by X-Forwarded-Proto. A script can add that header to a fetch,
    which gets it only the empty page. It cannot add it to a WebSocket, through which alone work is reached.
    """
    if not is_loopback(st.get_option("server.address") or "") or "x-forwarded-proto" in request.headers:
        return False
    name = _host_name(request.headers.get("host", ""))
    return not is_loopback(name) and name not in _configured_names()


def _foreign_origin(request: HTTPConnection) -> bool:
    """Streamlit would let in any port of this machine, and ask a web service for its public address to judge others."""
    origin = request.headers.get("origin")
    if origin is None or origin.partition("://")[2] == request.headers.get("host"):
        return False
    return _host_name(origin) not in _configured_names()


def _configured_names() -> set[str]:
    """The public names that Streamlit's own settings give, for a proxy that does not pass on Host."""
    addresses = [st.get_option("browser.serverAddress"), *st.get_option("server.corsAllowedOrigins")]
    return {name for name in map(_host_name, addresses) if name and not is_loopback(name)}


def _host_name(address: str) -> str:
    """Of a Host header or an origin; empty if it is malformed."""
    try:
        return urlsplit(address.strip() if "://" in address else f"//{address}").hostname or ""
    except ValueError:
        return ""
