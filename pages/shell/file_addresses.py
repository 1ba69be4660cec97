"""Let the address of a download or an upload work only for the visitor to whom it was given.

Streamlit's addresses cannot be guessed, but it serves them to anyone, and they stay in a browser's history.
"""

import re
from collections import OrderedDict
from dataclasses import dataclass, field

import streamlit as st
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pages.shell.admission import refuse
from pages.shell.visitors import owner_of

_ADDRESS = re.compile(rb"/(?:media/[0-9a-f]{16,128}|_stcore/upload_file/[0-9a-f-]{36})")
_MOST_ADDRESSES = 50_000


@dataclass(frozen=True)
class PrivateFiles:
    """Middleware that notes the addresses that go out through each visitor's WebSocket, and refuses all others."""

    app: ASGIApp
    _given: OrderedDict[tuple[str | None, bytes], None] = field(default_factory=OrderedDict)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            send = self._noting(_owner(scope), send)
        elif scope["type"] == "http" and not self._allowed(scope):
            reason = "This address is out of date, or is another visitor's. Reload the dashboard, and try again there."
            return await refuse(scope, reason)(scope, receive, send)
        await self.app(scope, receive, send)

    def _noting(self, owner: str | None, send: Send) -> Send:
        async def note_and_send(message: Message) -> None:
            for address in _ADDRESS.findall(message.get("bytes") or b""):
                self._given[owner, address] = None
                self._given.move_to_end((owner, address))
            while len(self._given) > _MOST_ADDRESSES:
                self._given.popitem(last=False)
            await send(message)

        return note_and_send

    def _allowed(self, scope: Scope) -> bool:
        """A tab that connected with no cookie has no owner, and may have got a cookie since."""
        base = st.get_option("server.baseUrlPath").strip("/")
        path = scope["path"].removeprefix(f"/{base}" if base else "")
        if not path.startswith(("/media/", "/_stcore/upload_file/")):
            return True
        found = _ADDRESS.match(path.encode(errors="replace"))
        return found is not None and any((owner, found[0]) in self._given for owner in (_owner(scope), None))


def _owner(scope: Scope) -> str | None:
    request = HTTPConnection(scope)
    return owner_of(request.headers, request.cookies)
