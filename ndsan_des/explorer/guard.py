"""What every request has to pass, so that only the user's own browser tab gets in.

Other programs and users on the machine lack the token. A page from the web lacks it too, and shows
itself by its Origin, or by its Host if it has had its own name pointed at the loopback address.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BYTES = 16_000_000  # in a request, which holds two texts of a model

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Serves an app under /TOKEN/, so that each relative address in its page carries the token."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._token = app, secrets.token_urlsafe(24)
        suffixes = [f":{port}", ""] if port == 80 else [f":{port}"]
        self._hosts = [name + end for name in ("127.0.0.1", "localhost") for end in suffixes]
        self._ticket: str | None = None
        self.address = f"http://{self._hosts[0]}/{self._token}/"

    def ticket(self) -> str:
        """An address that works once. Other users can read the command that starts a browser."""
        self._ticket = secrets.token_urlsafe(24)
        return f"http://{self._hosts[0]}/{self._ticket}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._diversion(scope) or self._app
        await answer({**scope, "root_path": f"/{self._token}"}, receive, send_with_headers)

    def _diversion(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        hosts, length = headers.getlist("host"), headers.get("content-length", "0")
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return PlainTextResponse("This server answers only to its own address.", 403)
        if any(origin != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
            return PlainTextResponse("This server answers only its own page.", 403)
        _, given, *rest = (scope["path"] if scope["path"][:1] == "/" else "/").split("/")
        if self._ticket and _is_same(given, self._ticket):
            self._ticket = None
            return RedirectResponse(f"/{self._token}/")
        if not _is_same(given, self._token):
            return PlainTextResponse("Open the whole address that ndsan explore printed.", 403)
        if not rest:
            return RedirectResponse(f"/{self._token}/")
        if "transfer-encoding" in headers:
            return PlainTextResponse("A request has to state its length.", 411)
        if int(length) > MOST_BYTES:
            return PlainTextResponse(f"A request may have {MOST_BYTES:,} bytes.", 413)
        return None


def _is_same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
