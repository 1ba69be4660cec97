"""Tell visitors apart, so that each finds their own work and nobody else's.

A browser holds a random token in a cookie. The token is never in an address, so a shared link shares nothing, and
only its hash is stored, so a backup lets nobody in.
"""

import base64
import hashlib
import json
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pipefail_core.cli.app_settings import studies_folder, user_header

_TOKEN = re.compile("[0-9a-f]{64}")
_LONGEST_COOKIE_SECONDS = 400 * 24 * 3600
"""Browsers keep no cookie for longer."""


def current_owner() -> str | None:
    """Whose work this page shows: 64 hexadecimal digits, or None for a browser that sent no cookie."""
    return owner_of(st.context.headers, st.context.cookies)


def owner_of(headers: Mapping[str, str], cookies: Mapping[str, str]) -> str | None:
    """The owner for a request. `headers` must ignore the case of names."""
    if header := user_header():
        person = headers.get(header, "").strip()
        return _digest("person", person) if person else None
    token = token_in(cookies)
    return _digest("browser", token, _basic_name(headers)) if token else None


def token_in(cookies: Mapping[str, str]) -> str | None:
    token = cookies.get(_cookie_name(), "")
    return token if isinstance(token, str) and _TOKEN.fullmatch(token) else None


def _cookie_name() -> str:
    """Cookies ignore the port, so a dashboard that keeps nothing must not cut short the cookie of one that does."""
    return "pipefail_browser" if studies_folder() else "pipefail_visit"


def _basic_name(headers: Mapping[str, str]) -> str:
    """The name given to a proxy's password prompt, which keeps apart people who take turns at one browser.

    It is not checked here, so it only divides a browser's work, and never opens another browser's.
    """
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return ""
    try:
        return base64.b64decode(credentials).partition(b":")[0].decode("latin-1")
    except ValueError:
        return credentials


def _digest(*parts: str) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


@dataclass(frozen=True)
class VisitorCookie:
    """Middleware that gives a browser its token with the first page, and renews it with every later one."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == 200:
                headers = MutableHeaders(scope=message)
                if headers.get("content-type", "").startswith("text/html"):
                    headers.append("set-cookie", _cookie(HTTPConnection(scope)))
                    headers["cache-control"] = "no-store"
            await send(message)

        # A browser leaves its cookie out of another site's form post, and a new token would then replace it.
        wanted = scope["type"] == "http" and scope["method"] == "GET" and not user_header()
        await self.app(scope, receive, with_cookie if wanted else send)


def _cookie(request: HTTPConnection) -> str:
    token = token_in(request.cookies) or secrets.token_hex(32)
    parts = [f"{_cookie_name()}={token}", "Path=/", "HttpOnly", "SameSite=Lax"]
    if studies_folder():
        parts.append(f"Max-Age={_LONGEST_COOKIE_SECONDS}")
    if request.scope["scheme"] == "https":
        parts.append("Secure")
    return "; ".join(parts)
