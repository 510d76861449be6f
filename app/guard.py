"""The one guard that every request passes, before any route is looked up."""

import secrets
from collections.abc import Callable

from flask import Flask, Response, make_response, redirect, request

HOST = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


class Guard:
    """The token of the launch buys a cookie. It may do so again, since a tab or the browser may be closed."""

    def __init__(self, port: int) -> None:
        self._token, self._pass = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
        self.address = f"http://{HOST}:{port}/?token={self._token}"
        self._hosts = {name if port == 80 else f"{name}:{port}" for name in (HOST, "localhost")}
        # Cookies are not kept apart by port, and two copies may run.
        self._cookie = f"normcheck-{port}"

    def _is_from_here(self) -> bool:
        """A foreign Host is a name rebound to this computer. A browser names the Origin of whatever it posts."""
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        reading = request.method in ("GET", "HEAD")
        return host in self._hosts and (origin == f"http://{host}" or (origin is None and reading))

    def _has_token(self) -> bool:
        return request.method == "GET" and request.path == "/" and _same(request.args.get("token", ""), self._token)

    def _has_cookie(self) -> bool:
        own_page = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        return own_page and _same(request.cookies.get(self._cookie, ""), self._pass)

    def _exchange(self) -> Response:
        response = make_response(redirect("/", 303))
        response.set_cookie(self._cookie, self._pass, httponly=True, samesite="Strict")
        return response

    def protect(self, site: Flask, refusal: Callable[[], str]) -> None:
        @site.before_request
        def admit() -> Response | None:
            if self._is_from_here():
                if self._has_token():
                    return self._exchange()
                if self._has_cookie():
                    return None
            return make_response(refusal(), 403)

        @site.after_request
        def confine(response: Response) -> Response:
            response.headers.update(_HEADERS)
            return response
